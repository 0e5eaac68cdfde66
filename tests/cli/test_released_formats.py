"""Files as a release wrote them open in every later one. The samples are never rewritten."""

import json
from pathlib import Path

import pytest

from heatmarket.files.results import parse_outcome
from tests.support.sample_books import saved

FIRST = Path(__file__).parent / "format-1"


def test_a_result_of_the_first_format_still_verifies(cli):
    run = cli("verify", FIRST / "book.json", FIRST / "result.json")
    assert (run.status, run.stderr) == (0, "")


def test_a_book_of_the_first_format_still_clears_to_the_same_welfare_and_fields(cli):
    stored = json.loads((FIRST / "result.json").read_text(encoding="utf-8"))
    result = cli("clear", FIRST / "book.json", "--json").json
    assert result["welfare"] == stored["welfare"]
    assert result.keys() >= stored.keys()


@pytest.mark.parametrize(
    ("name", "rule"),
    [("midpoint", "price-target"), ("store-outbids-cap", "store-price"), ("cold-homes", None)],
)
def test_a_result_is_judged_by_the_rules_of_its_own_format(cli, tmp_path, name, rule):
    """The midpoint is a price of 2,015, between an offer of 30 and a bid at the cap."""
    book, result = FIRST / f"{name}.book.json", FIRST / f"{name}.result.json"
    run = cli("verify", book, result)
    assert (run.status, "this result is of format 1" in run.stdout) == (0, True)
    stored = json.loads(result.read_text(encoding="utf-8"))
    assert parse_outcome(stored).to_dict() == stored
    assert cli("clear", book, "--json").json["prices"] != stored["prices"]
    relabelled = cli("verify", book, saved(tmp_path, stored | {"format_version": 2}))
    assert f"[{rule}]" in relabelled.stderr if rule else relabelled.status == 0


def test_an_open_price_that_a_hair_kept_off_its_target_still_verifies(cli):
    run = cli("verify", FIRST / "off-by-a-hair.book.json", FIRST / "off-by-a-hair.result.json")
    assert (run.status, run.stderr) == (0, "")
