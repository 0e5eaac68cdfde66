import json

import pytest

from heatmarket.clearing.auction import clear
from heatmarket.files.books import read_book
from heatmarket.files.results import parse_outcome
from tests.support.sample_books import ROOT, TOWN, bid, book, offer, saved

FORGED = ROOT / "tests" / "cases" / "audit"


@pytest.fixture(scope="module")
def result():
    return clear(read_book(TOWN)).to_dict()


def test_a_result_survives_its_json(result):
    assert parse_outcome(json.loads(json.dumps(result))).to_dict() == result


def test_a_true_result_is_valid(cli, tmp_path, result):
    run = cli("verify", TOWN, saved(tmp_path, result))
    assert (run.status, run.stderr) == (0, "")
    assert "is a valid result" in run.stdout


def test_it_says_what_it_has_not_checked(cli, tmp_path, result):
    path, selection = saved(tmp_path, result), "that the selection of block"
    assert selection in cli("verify", TOWN, path).stdout.partition("Not checked:")[2]
    assert cli("verify", TOWN, path, "--json").json["not_checked"][0].startswith(selection)
    plain = saved(tmp_path, book(offer(), bid(), zones="A"), "plain.json")
    path = saved(tmp_path, cli("clear", plain, "--json").json)
    assert selection not in cli("verify", plain, path).stdout


@pytest.mark.parametrize(
    ("name", "rule"), [("held-idle-pipe", "held-idle"), ("open-price", "price-target")]
)
@pytest.mark.parametrize("claim", [{}, {"format_version": 2}, {"status": "feasible", "gap_eur": 9}])
def test_a_forged_result_is_found(cli, tmp_path, name, rule, claim):
    forged = json.loads((FORGED / f"{name}.result.json").read_text(encoding="utf-8"))
    path = saved(tmp_path, forged | claim)
    run = cli("verify", FORGED / f"{name}.book.json", path, "--json")
    assert run.status == 1
    assert {finding["rule"] for finding in json.loads(run.stdout)["findings"]} == {rule}


def test_another_programs_result_needs_only_the_main_fields(cli, tmp_path):
    lines = ("congestion", "tariffs", "inertia", "uplift", "rounding")
    foreign = {
        "status": "optimal",
        "welfare": 200,
        "gap_eur": 0,
        "periods": ["2026-01-15T00:00:00+00:00"],
        "prices": {"A": [20]},
        "accepted_mw": {"boiler": [5], "homes": [5]},
        "flows_mw": {},
        "levels_mwh": {},
        "payments": {"boiler": 100, "homes": -100},
        "uplift": {"boiler": 0, "homes": 0},
        "operator_account": dict.fromkeys(lines, 0),
        "paradoxically_rejected": [],
    }
    path = saved(tmp_path, book(offer(), bid(), zones="A", periods=1))
    assert cli("verify", path, saved(tmp_path, foreign, "r.json"), "--json").json["valid"]


def test_a_changed_payment_is_found(cli, tmp_path, result):
    payments = {**result["payments"], "brewery": result["payments"]["brewery"] + 1}
    run = cli("verify", TOWN, saved(tmp_path, {**result, "payments": payments}), "--json")
    verdict = json.loads(run.stdout)
    assert (run.status, verdict["valid"]) == (1, False)
    assert ("payment", "order 'brewery'") in [(f["rule"], f["item"]) for f in verdict["findings"]]
    assert "order 'brewery'" in run.stderr


def test_the_result_of_another_book_is_found(cli, tmp_path, result):
    run = cli("verify", saved(tmp_path, book(offer())), saved(tmp_path, result, "result.json"))
    assert (run.status, run.stdout) == (1, "")
    assert "[shape]" in run.stderr


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3, "new": 1}, "is 3, and this release reads up to 2; upgrade"),
        ({"format_version": 1}, 'pricing: is no field of format 1; state "format_version": 2'),
        ({"format_version": "1"}, "format_version: is '1'; give a whole number"),
        ({"welfare": float("nan")}, "welfare: is NaN"),
        ({"flows_mw": {"hill-branch": [1, None]}}, "flows_mw.hill-branch[2]: is null"),
        ({"prices": []}, "prices: is []; give an object"),
        ({"price": {}}, "price: is not a known field; did you mean 'prices'?"),
        ({"operator_account": {}}, "operator_account.congestion: is missing"),
    ],
)
def test_a_malformed_result_is_bad_input(cli, tmp_path, result, change, message):
    run = cli("verify", TOWN, saved(tmp_path, {**result, **change}, "result.json"))
    assert (run.status, run.stdout) == (2, "")
    assert "result.json: " in run.stderr
    assert message in run.stderr


def test_a_book_is_not_taken_for_a_result(cli):
    assert "is an order book, not a result" in cli("verify", TOWN, TOWN).stderr
