"""Who has bid for a day, and heat on offer against usual demand. No price of that day is read."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from heatmarket.base.arrays import Indices, Values
from heatmarket.base.errors import listed, quote
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book import Book, Order, SimpleOrder, StorageOrder, parse_book
from heatmarket.book.calendar import MINUTES_A_DAY, clock_periods
from heatmarket.book.orders import traders
from heatmarket.book.stores import Store
from heatmarket.clearing.results.accounts import step_tables
from heatmarket.clearing.results.notes import energy_words
from heatmarket.files.tables.reading import counted
from heatmarket_api.market.capacities import capacities_of
from heatmarket_api.market.names import book_id
from heatmarket_api.market.network import ONE_DAY, Network, delivered_period_count
from heatmarket_api.market.order_store import STANDING, OrderVersion, active_versions, last_versions
from heatmarket_api.market.participants import AdmittedParticipant, all_participants
from heatmarket_api.market.plans import DayPlans, Plan
from heatmarket_api.market.transaction import MarketTransaction
from heatmarket_api.market.watching.reach import lacking_mw, offered_by_zone, total_by_zone
from heatmarket_api.market.watching.usual import (
    LITTLE_DEMAND,
    USUAL_DAYS,
    earlier_days,
    orders_by_owner,
    period_words,
)
from heatmarket_api.store.documents import StoredDocument, stored_order

_FINEST_MINUTES = 15
_DECIMALS = 6

_Role = tuple[str, str]
"""A zone, and what is done there: sell, buy or store."""


def bidders_view(transaction: MarketTransaction, day: date) -> StoredDocument:
    network = transaction.network_of(day, transaction.auction(day))
    versions = active_versions(transaction, day)
    earlier = earlier_days(transaction, day, USUAL_DAYS)
    orders = orders_by_owner(_order(each, network, day) for each in versions)
    habits = _habits(earlier)
    participants = [
        _participant(each, orders.get(each.id, []), versions, habits[each.id], len(earlier))
        for each in all_participants(transaction)
    ]
    zones = list(_zones(_network_book(transaction, network, day), orders, earlier))
    concerns = [each for each in participants if each["missing"]]
    concerns += [each for each in zones if each["short_periods"] or each["has_few_bids"]]
    return {
        "day": day,
        "usual_days": len(earlier),
        "warnings": [each["text"] for each in concerns],
        "participants": participants,
        "zones": zones,
    }


def unreachable_bids(transaction: MarketTransaction, day: date) -> dict[str, list[int]]:
    """By zone, the periods in which the offers could not reach all that is bid for, at any price.

    A cold day's bids, or a new market's, show what no usual demand does.
    """
    network = transaction.network_of(day, transaction.auction(day))
    book = _network_book(transaction, network, day)
    orders = orders_by_owner(_order(o, network, day) for o in active_versions(transaction, day))
    offered_mw, bid_mw = _both_sides(book, orders)
    stores = _stores(book, orders, earlier_days(transaction, day, 1))
    count = delivered_period_count(book)
    return {
        zone: (np.flatnonzero(np.minimum(mw, bid_mw[zone])[:count]) + 1).tolist()
        for zone, mw in lacking_mw(book, offered_mw, stores, bid_mw).items()
    }


def missing_roles(transaction: MarketTransaction, participant: str, day: date) -> list[_Role]:
    """What one participant usually bids for, and has no order for on `day`."""
    earlier = earlier_days(transaction, day, USUAL_DAYS, participant)
    versions = last_versions(transaction, day, participant=participant)
    sent = _roles(each.order() for each in versions if each.status == "active")
    return sorted(_usual_roles(_habits(earlier)[participant], len(earlier)) - sent)


def _order(version: OrderVersion, network: Network, day: date) -> Order:
    fields = version.content(network.layout(day))["order"]
    return stored_order(fields | {"id": book_id(version.participant, version.id)})


def _network_book(transaction: MarketTransaction, network: Network, day: date) -> Book:
    data = network.empty_book(day)
    stated = capacities_of(transaction, day)
    pipes = [
        pipe | network.layout(day).fit(stated.get(pipe["id"], {})) | {"min_flow_mw": 0.0}
        for pipe in data["pipes"]
    ]
    return parse_book(data | {"pipes": pipes})


def _roles(orders: Iterable[Order]) -> set[_Role]:
    return {(o.zone, "store" if isinstance(o, StorageOrder) else o.side) for o in orders}


def _habits(earlier: list[DayPlans]) -> dict[str, Counter[_Role]]:
    """By participant, on how many of the days it had each role."""
    habits: dict[str, Counter[_Role]] = defaultdict(Counter)
    for _, plans in earlier:
        for owner, own in orders_by_owner(plans[-1].orders.values()).items():
            habits[owner].update(_roles(own))
    return habits


def _usual_roles(habits: Counter[_Role], day_count: int) -> set[_Role]:
    return {role for role, days in habits.items() if 2 * days >= day_count}


def _participant(
    participant: AdmittedParticipant,
    orders: list[Order],
    versions: list[OrderVersion],
    habits: Counter[_Role],
    day_count: int,
) -> StoredDocument:
    own = [each for each in versions if each.participant == participant.id]
    standing = sum(each.scope == STANDING for each in own)
    usual = _usual_roles(habits, day_count)
    missing = sorted(usual - _roles(orders))
    text = f"{quote(participant.id)} has {counted(len(own), 'order') if own else 'no order'}"
    text += f" ({standing} standing)" * bool(standing) + " and is suspended" * participant.suspended
    if missing:
        roles = listed([f"{role} in zone {quote(zone)}" for zone, role in missing])
        text += (
            f", but none to {roles}, as it usually has" if own else f", but usually bids to {roles}"
        )
    return {
        "participant": participant.id,
        "has_bid": bool(own),
        "usually_bids": bool(usual),
        "orders": len(own),
        "standing_orders": standing,
        "last_submitted_at": max((each.submitted_at for each in own), default=None),
        "missing": [{"zone": zone, "role": role} for zone, role in missing],
        "text": f"{text}.",
    }


def _both_sides(book: Book, orders: dict[str, list[Order]]) -> Iterator[dict[str, Values]]:
    """By zone: what is offered, and then what is bid for."""
    return (
        total_by_zone(book, (offered_by_zone(o, side, book.period_count) for o in orders.values()))
        for side in ("sell", "buy")
    )


def _zones(
    book: Book, orders: dict[str, list[Order]], earlier: list[DayPlans]
) -> Iterator[StoredDocument]:
    count, hours = delivered_period_count(book), book.period_hours
    offered_mw, bid_mw = _both_sides(book, orders)
    usual_mw = _usual_demand(book, count, [plans[-1] for _, plans in earlier])
    demand_mw = {zone: np.pad(mw, (0, book.period_count - count)) for zone, mw in usual_mw.items()}
    lack_mw = lacking_mw(book, offered_mw, _stores(book, orders, earlier), demand_mw)
    for zone in offered_mw:
        series = {
            "offered_mw": offered_mw[zone][:count],
            "bid_mw": bid_mw[zone][:count],
            "usual_demand_mw": usual_mw.get(zone),
            "short_mw": lack_mw[zone][:count],
        }
        mwh = {name: float(mw.sum()) * hours for name, mw in series.items() if mw is not None}
        short_periods = (np.flatnonzero(lack_mw[zone][:count]) + 1).tolist()
        has_few_bids = mwh["bid_mw"] < LITTLE_DEMAND * mwh.get("usual_demand_mw", 0.0)
        yield {
            "zone": zone,
            **{name: mw if mw is None else mw.round(_DECIMALS) for name, mw in series.items()},
            "short_periods": short_periods,
            "has_few_bids": has_few_bids,
            "text": _zone_sentence(zone, mwh, short_periods, has_few_bids),
        }


def _zone_sentence(zone: str, mwh: dict[str, float], short: list[int], has_few_bids: bool) -> str:
    text = f"In zone {quote(zone)}, {mwh['offered_mw']:,.1f} MWh are offered and "
    text += f"{'only ' * has_few_bids}{mwh['bid_mw']:,.1f} bid for"
    if "usual_demand_mw" in mwh:
        text += f", against a usual demand of {mwh['usual_demand_mw']:,.1f}."
    else:
        text += "; no earlier day shows a demand there."
    if short:
        lack = energy_words(mwh["short_mw"])
        text += f" Even with pipes and stores, {lack} would be short, in {period_words(short)}."
    return text


def _stores(
    book: Book, orders: dict[str, list[Order]], earlier: list[DayPlans]
) -> list[tuple[str, Store]]:
    """A tank that states no level opens where the day before ends, if that is known."""
    stores = [(zone, store) for _, zone, store in book.stores()]
    eve = (
        earlier[-1].plans[-1]
        if earlier and earlier[-1].day + ONE_DAY == book.delivery_day
        else None
    )
    for owner, own in orders.items():
        levels = eve.entries.get(owner, {}).get("levels_mwh", {}) if eve else {}
        for tank in (order for order in own if isinstance(order, StorageOrder)):
            carried = {}
            if eve and tank.initial_mwh is None and tank.id in levels:
                carried["initial_mwh"] = levels[tank.id][eve.delivered_periods - 1]
            stores.append((tank.zone, tank.model_copy(update=carried)))
    return stores


def _usual_demand(book: Book, count: int, plans: list[Plan]) -> dict[str, Values]:
    """By zone and delivered period: the median at that time of day, of the days with any."""
    by_zone = defaultdict(list)
    for plan in plans:
        for zone, mw in _demand(plan).items():
            if mw.max() > QUANTITY_NOISE:
                by_zone[zone].append(_by_quarter_hour(plan, mw))
    slots = clock_periods(book.delivery_day, book.period_starts()[:count], book.period_minutes)
    quarters = book.period_minutes // _FINEST_MINUTES
    return {
        zone.id: np.median(by_zone[zone.id], axis=0).reshape(-1, quarters).mean(axis=1)[slots]
        for zone in book.zones
        if zone.id in by_zone
    }


def _demand(plan: Plan) -> dict[str, Values]:
    """By zone: what buyers got, and what they went without though they bid the cap."""
    count, horizon = plan.delivered_periods, len(plan.public["periods"])
    demand: dict[str, Values] = defaultdict(lambda: np.zeros(count))
    for order in traders(plan.orders.values(), "buy"):
        wanted_mw = plan.accepted_mw[order.id]
        if isinstance(order, SimpleOrder):
            prices, mw = step_tables(order, horizon)
            at_cap_mw = (mw * (prices >= plan.network.price_cap)).sum(axis=0)
            wanted_mw = np.maximum(wanted_mw, at_cap_mw[:count])
        demand[order.zone] += wanted_mw
    return demand


def _by_quarter_hour(plan: Plan, mw: Values) -> Values:
    """On a day of 24 hours. The hour that a short day lacks repeats the one before."""
    zone, minutes = ZoneInfo(plan.network.timezone), plan.network.period_minutes
    starts = (datetime.fromisoformat(each).astimezone(zone) for each in plan.public["periods"])
    slots, first = np.unique(clock_periods(plan.day, starts, minutes)[: len(mw)], return_index=True)
    wanted = np.arange(0, MINUTES_A_DAY, _FINEST_MINUTES) // minutes
    periods: Indices = first[(np.searchsorted(slots, wanted, "right") - 1).clip(min=0)]
    return mw[periods]
