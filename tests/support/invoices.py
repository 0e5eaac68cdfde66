"""Reading invoices, and what must hold of every one."""

from collections import Counter

import pytest

from tests.support.markets import ok

_SUBJECT = ("participant", "day", "kind", "corrects", "replan", "account")


def read_meters(operator, day, zone="A", /, **net_mw):
    readings = [{"participant": name, "zone": zone, "net_mw": mw} for name, mw in net_mw.items()]
    ok(operator.put(f"auctions/{day}/readings", {"readings": readings}, confirm=True))


def checked(operator, month):
    """Everyone's invoice. Each day sums to 0 with little rounding, and each line to its rows."""
    invoice = ok(operator.get(f"invoices/{month}"))
    traced, cents = Counter(), Counter()
    for row in ok(operator.get(f"invoices/{month}/details"))["details"]:
        traced[tuple(row[name] for name in _SUBJECT)] += row["amount"]
        if row["price"] is not None:
            assert row["amount"] == pytest.approx(row["mwh"] * row["price"], abs=1e-4)
    for line in invoice["lines"]:
        cents[line["day"]] += round(100 * line["amount"])
        behind = traced[tuple(line[name] for name in _SUBJECT)]
        assert line["amount"] == pytest.approx(behind, abs=0.05), line
        assert line["account"] != "rounding" or abs(line["amount"]) <= 0.05, line
    assert invoice["total"] == 0 and not any(cents.values())
    return invoice


def sums(invoice, kind=None, day=None):
    """By participant, or part of the operator's account; with no `kind`, by that and kind."""
    cents = Counter()
    for line in invoice["lines"]:
        if kind in (None, line["kind"]) and day in (None, line["day"]):
            party = line["participant"] or line["account"]
            cents[party if kind else (party, line["kind"])] += round(100 * line["amount"])
    return {key: amount / 100 for key, amount in cents.items()}
