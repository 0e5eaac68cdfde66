"""Small invented files of the kinds that users send, each with its right reading."""

import json
from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))
CAUSES = {
    "multiplier_in_words.csv": "tūkst",
    "meter_with_reset.csv": "--cumulative",
    "stamps_without_year.csv": "year is missing",
    "html_named.xls": "save it as .xlsx",
    "book_title_kroner": "kr",
    "book_title_other_day": "2026-01-15",
}


def marked(case):
    marks = [] if case["command"] == "series" else [pytest.mark.slow]
    return pytest.param(case, marks=marks, id=case["file"])


@pytest.mark.parametrize("case", list(map(marked, EXPECTED)))
def test_a_file_is_read_rightly_or_refused_for_its_cause(cli, case):
    run = cli(*case["command"].split(), CASES / case["file"], *case["options"], "--json")
    if case.get("refused"):
        assert run.status == 2
        assert CAUSES[case["file"]] in run.stderr.replace(case["file"], "")
        return
    assert run.status == 0, run.stderr
    found = json.loads(run.stdout)
    if case["command"] == "clear":
        [prices] = found["prices"].values()
        assert prices == pytest.approx([case["price"]] * len(prices))
        # What is sold is also bought.
        found = {"sum": sum(map(sum, found["accepted_mw"].values())) / 2}
    elif case["command"] == "plan map":
        found = {"sum": found["demand_mwh"]}
    assert found["sum"] == pytest.approx(case["sum"])
    exact = [key for key in ("count", "first", "last") if key in case]
    assert [found[key] for key in exact] == [case[key] for key in exact]
