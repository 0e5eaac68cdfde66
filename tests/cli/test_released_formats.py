"""Files as a release wrote them open in every later one. The samples are never rewritten."""

import json
from pathlib import Path

FIRST = Path(__file__).parent / "format-1"


def test_a_result_of_the_first_format_still_verifies(cli):
    run = cli("verify", FIRST / "book.json", FIRST / "result.json")
    assert (run.status, run.stderr) == (0, "")


def test_a_book_of_the_first_format_still_clears_to_the_same_welfare_and_fields(cli):
    stored = json.loads((FIRST / "result.json").read_text(encoding="utf-8"))
    result = cli("clear", FIRST / "book.json", "--json").json
    assert result["welfare"] == stored["welfare"]
    assert result.keys() >= stored.keys()
