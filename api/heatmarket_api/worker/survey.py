"""What the ladder of fallbacks goes by: which orders to trust, and how good a result is."""

from collections import defaultdict
from typing import cast

from heatmarket.book import BlockOrder, Book, Order, SimpleOrder
from heatmarket.book.checks import Frame
from heatmarket.book.orders import stated_prices
from heatmarket.book.parse import parse_item
from heatmarket.clearing.results.accounts import energy_mwh, unserved_bids, value_eur
from heatmarket.clearing.results.outcome import Outcome
from heatmarket_api.market.guarantee import burden_of, earliest_first, not_guaranteed
from heatmarket_api.market.names import book_id
from heatmarket_api.market.network import stored_network
from heatmarket_api.worker.job import AuctionJob, Entrant, Merit
from heatmarket_api.worker.outliers import orders_of_magnitude_outside


def entrants_of(job: AuctionJob) -> list[Entrant]:
    """The most trusted first, and each parent before its children.

    Last come orders of absurd scale, and then those that today's rules refuse.
    Of the rest, bids at the cap lead, then other plain orders.
    Among equals, a participant with few orders goes before one with many.
    """
    price_cap = stored_network(job.network).price_cap
    by_owner: dict[str, dict[str, Order]] = defaultdict(dict)
    refused = []
    for version in earliest_first(job.orders):
        if (name := book_id(version.participant, version.id)) in job.left_out:
            continue
        if order := parse_item("order", version.content()["order"], "", Frame(None, None), []):
            by_owner[version.participant][version.id] = cast(Order, order)
        else:
            refused.append(Entrant(name, parent=None, is_guaranteed=True, is_a_need=False))
    ranked = []
    for owner, orders in by_owner.items():
        surplus = set(not_guaranteed(orders.values(), job.guaranteed))
        for name, order in orders.items():
            parent = order.parent if isinstance(order, BlockOrder) else None
            entrant = Entrant(
                id=book_id(owner, name),
                parent=parent and book_id(owner, parent),
                is_guaranteed=name not in surplus,
                is_a_need=_is_a_need(order, price_cap),
            )
            line = _line_of(order, orders)
            excess = max(map(orders_of_magnitude_outside, line))
            kind = not entrant.is_a_need, burden_of(order) is not None
            ranked.append(((excess, *kind, len(orders), owner, len(line), name), entrant))
    return [entrant for _, entrant in sorted(ranked)] + refused


def merit_of(book: Book, outcome: Outcome, delivered_periods: int) -> Merit:
    hours = book.period_hours
    needs = {order.id: order for order in book.orders if _is_a_need(order, book.price_cap)}
    got_mw = {name: outcome.accepted_mw[name][:delivered_periods] for name in needs}
    prices = {zone: row[:delivered_periods] for zone, row in outcome.prices.items()}
    unserved = unserved_bids(book, outcome.accepted_mw, delivered_periods)
    return Merit(
        is_proven=outcome.status == "optimal",
        welfare=outcome.welfare,
        is_short=any(bid.at_cap_mwh for bid in unserved if bid.order in needs),
        served_mwh=sum(energy_mwh(mw, hours) for mw in got_mw.values()),
        paid=sum(float(value_eur(mw, prices[needs[n].zone], hours)) for n, mw in got_mw.items()),
    )


def _is_a_need(order: Order, price_cap: float) -> bool:
    if not isinstance(order, SimpleOrder) or order.side != "buy" or burden_of(order):
        return False
    return price_cap in stated_prices(order)


def _line_of(order: Order, orders: dict[str, Order]) -> list[Order]:
    """The order and its ancestors."""
    line = [order]
    while isinstance(order, BlockOrder) and order.parent in orders and len(line) <= len(orders):
        order = orders[order.parent or ""]
        line.append(order)
    return line
