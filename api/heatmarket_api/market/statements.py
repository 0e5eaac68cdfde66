"""Settlement statements: a line for each order and delivery day, and one for any uplift."""

import json
from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from heatmarket.clearing.results.accounts import delivered_share
from heatmarket.clearing.results.settlement import to_cents
from heatmarket.files.table_output import Table, csv_text, xlsx_bytes
from heatmarket_api.market import results
from heatmarket_api.market.participants import all_participants
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import StoredDocument

_MWH_DECIMALS = 6


class Line(NamedTuple):
    """`amount_eur` is received; a negative one is paid."""

    day: date
    version: int
    participant: str | None
    order: str
    zone: str | None
    sold_mwh: float | None
    bought_mwh: float | None
    amount_eur: float


def statement_lines(
    desk: MarketTransaction, participant: str | None, first: date | None, last: date | None
) -> list[Line]:
    """One participant's lines. With None, everyone's and the operator's account: these sum to 0."""
    names = [participant] if participant else [each.id for each in all_participants(desk)]
    lines = [
        line
        for name in names
        for own in results.own_days(desk, name, first, last)
        for line in lines_of_day(own.day, own.version, own.public, own.entry)
    ]
    if participant is None:
        lines += _account_lines(desk, first, last, lines)
    return sorted(lines, key=lambda line: (line.day, line.participant is None))


def lines_of_day(
    day: date, version: int, public: StoredDocument, entry: StoredDocument
) -> Iterator[Line]:
    """Periods that only look ahead are not delivered, and so not paid for."""
    delivered, hours = public["delivered_periods"], public["period_minutes"] / 60
    for name, order in entry["orders"].items():
        sign = -1 if order.get("side") == "buy" else 1
        sold_mwh = sign * hours * np.array(entry["accepted_mw"][name][:delivered])
        amount_eur = entry["payments"][name]
        if delivered < len(public["periods"]):
            prices = np.array(public["prices"][order["zone"]][:delivered], dtype=float)
            amount_eur = to_cents(float(np.nansum(sold_mwh * prices))) / 100
        sold, bought = (
            round(float(mwh.clip(min=0).sum()), _MWH_DECIMALS) for mwh in (sold_mwh, -sold_mwh)
        )
        participant, _, own_id = name.partition("/")
        yield Line(day, version, participant, own_id, order["zone"], sold, bought, amount_eur)
        if uplift_eur := uplift_of_day(public, entry, name):
            line = f"{own_id}:uplift"
            yield Line(day, version, participant, line, order["zone"], 0.0, 0.0, uplift_eur)


def uplift_of_day(public: StoredDocument, entry: StoredDocument, order: str) -> float:
    """With a look-ahead, an order's uplift counts by the share of its heat that is delivered."""
    if not (uplift_eur := entry["uplift"].get(order)):
        return 0.0
    share = delivered_share(np.array(entry["accepted_mw"][order]), public["delivered_periods"])
    return to_cents(uplift_eur * share) / 100


def statement_csv(lines: list[Line]) -> str:
    return csv_text(Table(Line._fields, lines))


def statement_xlsx(lines: list[Line]) -> bytes:
    cents: Counter[str | None] = Counter()
    for line in lines:
        cents[line.participant] += to_cents(line.amount_eur)
    totals = [(name or "(operator's account)", amount / 100) for name, amount in cents.items()]
    return xlsx_bytes(
        {
            "Statement": Table(Line._fields, lines),
            "Totals": Table(("participant", "amount_eur"), totals),
        }
    )


def _account_lines(
    desk: MarketTransaction, first: date | None, last: date | None, lines: list[Line]
) -> list[Line]:
    paid_cents: Counter[date] = Counter()
    for line in lines:
        paid_cents[line.day] += to_cents(line.amount_eur)
    account_lines = []
    for row in results.operator_days(desk, first, last):
        # The engine's account spans the horizon, so a day with look-ahead has only its net sum.
        account = json.loads(row.operator_part)["settled_account"]
        for name, eur in (account or {"net": -paid_cents[row.day] / 100}).items():
            account_lines.append(Line(row.day, row.version, None, name, None, None, None, eur))
    return account_lines
