"""Settlement statements: a line for each order and delivery day, and one for any uplift."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from heatmarket.base.arrays import Values
from heatmarket.base.currency import EURO
from heatmarket.book import Order, StorageOrder
from heatmarket.clearing.results.accounts import delivered_share, energy_mwh, value_eur
from heatmarket.clearing.results.cents import to_cents
from heatmarket.files.table_output import Table, csv_text, xlsx_bytes
from heatmarket_api.market import results
from heatmarket_api.market.names import own_id_of, owner_of
from heatmarket_api.market.participants import all_participants
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.store.documents import StoredDocument

_MWH_DECIMALS = 6
_UPLIFT = ":uplift"


class Line(NamedTuple):
    """One line of a statement. `amount_eur` is received; a negative one is paid."""

    day: date
    version: int
    participant: str | None
    order: str
    zone: str | None
    sold_mwh: float | None
    bought_mwh: float | None
    amount_eur: float


def statement_lines(
    transaction: MarketTransaction, participant: str | None, first: date | None, last: date | None
) -> list[Line]:
    """One participant's lines. With None, everyone's and the operator's account: these sum to 0."""
    names = [participant] if participant else [each.id for each in all_participants(transaction)]
    lines = [
        line
        for name in names
        for own in results.own_days(transaction, name, first, last)
        for line in lines_of_day(own, own.orders)
    ]
    if participant is None:
        lines += _account_lines(transaction, first, last, lines)
    return sorted(lines, key=lambda line: (line.day, line.participant is None))


def lines_of_day(own: results.OwnDay, orders: Iterable[Order]) -> Iterator[Line]:
    """Periods that only look ahead are not delivered, and so not paid for."""
    for order in orders:
        yield from lines_of_order(
            (own.day, own.version),
            order,
            _sold_mw(own, order),
            own.period_hours,
            payment_of_day(own, order),
            uplift_of_day(own, order),
        )


def lines_of_order(
    day_and_version: tuple[date, int],
    order: Order,
    sold_mw: Values,
    hours: float,
    payment_eur: float,
    uplift_eur: float,
) -> Iterator[Line]:
    """`sold_mw` is by delivered period, and below 0 where the order buys."""
    sold = round(energy_mwh(sold_mw.clip(min=0), hours), _MWH_DECIMALS)
    bought = round(energy_mwh((-sold_mw).clip(min=0), hours), _MWH_DECIMALS)
    participant, own_id = owner_of(order.id), own_id_of(order.id)
    head = (*day_and_version, participant)
    yield Line(*head, own_id, order.zone, sold, bought, payment_eur)
    if uplift_eur:
        yield Line(*head, own_id + _UPLIFT, order.zone, 0.0, 0.0, uplift_eur)


def payment_of_day(own: results.OwnDay, order: Order) -> float:
    """What an order receives for the delivered periods."""
    if own.delivered_periods == len(own.public["periods"]):
        return float(own.entry["payments"][order.id])
    prices = own.delivered(own.public["prices"][order.zone])
    return to_cents(float(value_eur(_sold_mw(own, order), prices, own.period_hours))) / 100


def _sold_mw(own: results.OwnDay, order: Order) -> Values:
    """By delivered period; below 0 where the order buys."""
    sign = 1 if isinstance(order, StorageOrder) else order.sign
    return sign * own.accepted_mw(order)[: own.delivered_periods]


def uplift_of_day(own: results.OwnDay, order: Order) -> float:
    """A unit's is that of the day. Another order's counts by the share of its heat delivered."""
    if account := own.entry["units"].get(order.id):
        return float(account["uplift"])
    if not (uplift_eur := own.entry["uplift"].get(order.id)):
        return 0.0
    share = delivered_share(own.accepted_mw(order), own.delivered_periods)
    return to_cents(uplift_eur * share) / 100


def statement_csv(lines: list[Line], currency: str) -> str:
    return csv_text(_table(Line._fields, lines, currency))


def statement_xlsx(lines: list[Line], currency: str) -> bytes:
    sheets = {
        "Statement": _table(Line._fields, lines, currency),
        "Totals": _totals(lines, currency),
    }
    if uplift := [line for line in lines if line.order.endswith(_UPLIFT)]:
        sheets["Uplift"] = _totals(uplift, currency)
    return xlsx_bytes(sheets)


def _totals(lines: list[Line], currency: str) -> Table:
    cents: Counter[str | None] = Counter()
    for line in lines:
        cents[line.participant] += to_cents(line.amount_eur)
    totals = [(name or "(operator's account)", amount / 100) for name, amount in cents.items()]
    return _table(("participant", "amount_eur"), totals, currency)


def _table(columns: Sequence[str], rows: Sequence[Sequence[Any]], currency: str) -> Table:
    """`amount_eur` keeps its name, so a last column names any other currency."""
    if currency == EURO:
        return Table(columns, rows)
    return Table((*columns, "currency"), [(*row, currency) for row in rows])


def _account_lines(
    transaction: MarketTransaction, first: date | None, last: date | None, lines: list[Line]
) -> list[Line]:
    paid_cents: Counter[date] = Counter()
    for line in lines:
        paid_cents[line.day] += to_cents(line.amount_eur)
    account_lines = []
    for row in results.operator_days(transaction, first, last):
        for name, eur in _account(json.loads(row.operator_part), -paid_cents[row.day]).items():
            account_lines.append(Line(row.day, row.version, None, name, None, None, None, eur))
    return account_lines


def _account(operator_part: StoredDocument, net_cents: int) -> dict[str, float]:
    """The engine's account spans the horizon, so a day with a look-ahead has fewer lines."""
    if account := operator_part["settled_account"]:
        return dict(account)
    costs = operator_part.get("delivered_costs", {})
    other_cents = net_cents - sum(map(to_cents, costs.values()))
    return {**costs, "other" if costs else "net": other_cents / 100}
