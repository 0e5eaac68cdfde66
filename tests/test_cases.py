"""Auctions with known answers, through the command line: ours, and those that others published.

A case holds a `book`, and either `expected` fields of its result (null: not compared) or how it
is `refused`.
"""

import json
from pathlib import Path

import pytest

from benchmarks import published, validation
from tests.support.sample_books import saved

RULES = sorted(Path(__file__).with_name("cases").glob("*.json"))
PUBLISHED = [*(f"darko-day-{day}" for day in range(1, 8)), "omie-2009-hour"]
LARGER = ["italy-2025-04-01", "italy-2025-04-20", "flixopt-three-days"]
LARGER += ["billund-week-tank", "billund-week-no-tank"]

# Expected values are rounded as their sources print them: money and prices to the cent.
TOLERANCES = {"welfare": 0.02, "prices": 0.006, "payments": 0.011, "uplift": 0.011}
VOLUME_TOLERANCE = 0.002


def assert_agrees(found, expected, place, tolerance):
    if isinstance(expected, dict):
        for key, part in expected.items():
            assert_agrees(found[key], part, f"{place}.{key}", TOLERANCES.get(key, tolerance))
    elif isinstance(expected, list):
        assert len(found) == len(expected), place
        for index, part in enumerate(expected):
            assert_agrees(found[index], part, f"{place}[{index}]", tolerance)
    elif isinstance(expected, str):
        assert found == expected, place
    elif expected is not None:
        assert found == pytest.approx(expected, abs=tolerance, rel=0), place


def check_case(cli, folder, path):
    case = json.loads(path.read_text(encoding="utf-8"))
    book = saved(folder, case["book"])
    run = cli("clear", book, "--json")
    if refusal := case.get("refused"):
        assert (run.status, run.stdout) == (refusal["exit"], "")
        assert [word for word in refusal["words"] if word not in run.stderr] == []
        return
    assert_agrees(run.json, case["expected"], "result", VOLUME_TOLERANCE)
    verdict = cli("verify", book, saved(folder, run.json, "result.json"), "--json")
    assert (verdict.json["valid"], verdict.json["findings"]) == (True, [])


@pytest.mark.parametrize("path", RULES, ids=lambda path: path.stem)
def test_rule(cli, tmp_path, path):
    check_case(cli, tmp_path, path)


@pytest.mark.parametrize(
    "name", [*PUBLISHED, *(pytest.param(name, marks=pytest.mark.slow) for name in LARGER)]
)
def test_published_result(cli, tmp_path, reference_data, name):
    check_case(cli, tmp_path, reference_data / "cases" / "published" / f"{name}.json")


@pytest.mark.slow
def test_the_validation_page_shows_today_s_differences(reference_data):
    page = validation.PAGE.read_text(encoding="utf-8")
    assert validation.with_tables(page, published.tables(reference_data)) == page
