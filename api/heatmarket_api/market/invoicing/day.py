"""One day's lines, from its plans and its readings. They sum to 0."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.book.orders import traders
from heatmarket.clearing.results.cents import shared_cents, to_cents
from heatmarket.clearing.results.holdings import Holding
from heatmarket.clearing.results.offers import paid_as_bid
from heatmarket_api.market.invoicing import operator_account
from heatmarket_api.market.invoicing.awards import holding_of
from heatmarket_api.market.invoicing.lines import (
    METERED,
    InvoiceLine,
    LineItem,
    LineKind,
    heat_item,
    money_item,
    net_mwh,
    not_empty,
)
from heatmarket_api.market.invoicing.prices import (
    ImbalancePrices,
    imbalance_prices,
    last_prices,
    price_before,
)
from heatmarket_api.market.meters.expected import expected_day
from heatmarket_api.market.meters.views import missing_on
from heatmarket_api.market.names import owner_of
from heatmarket_api.market.network import Network
from heatmarket_api.market.plans import Plan, plans_of_days
from heatmarket_api.market.readings import ByMeter, imbalance_mwh, standing_readings
from heatmarket_api.market.transaction import MarketTransaction


class SettledDay(NamedTuple):
    """Everyone's lines of a day, and the operator's account."""

    day: date
    periods: list[str]
    """The start of each delivered period."""
    lines: list[InvoiceLine]


class _OwnMoney(NamedTuple):
    """The money of one order or meter, which is rounded by itself."""

    participant: str
    cents: int
    items: Iterable[LineItem]


def settled_days(transaction: MarketTransaction, first: date, last: date) -> Iterator[SettledDay]:
    """Each published day of the range, as it stands now."""
    metered = standing_readings(transaction, first, last)
    for day, plans in plans_of_days(transaction, None, first, last):
        traded = [line for n in range(len(plans)) for line in _plan_lines(plans[: n + 1])]
        lines = [*traded, *operator_account.of_plans(transaction, plans, traded)]
        plan = plans[-1]
        readings = metered.get(day, {})
        expected = expected_day(plan)
        off_mwh = imbalance_mwh(expected.planned_mw, readings, plan.period_hours)
        lines += _imbalance_lines(plans, off_mwh, partial(price_before, transaction, day))
        lines += _uplift_and_rebate_lines(plans)
        missing: Counter[str | None] = Counter()
        for gap in missing_on(expected, readings):
            missing[gap["participant"]] += len(gap["periods"])
        lines = [
            replace(line, missing_readings=missing[line.participant] * (line.kind in METERED))
            for line in lines
        ]
        yield SettledDay(day, plan.public["periods"][: plan.delivered_periods], lines)


def _plan_lines(plans: Sequence[Plan]) -> list[InvoiceLine]:
    """The last of these plans settles its change from the one before it."""
    plan, before = plans[-1], plans[-2] if plans[1:] else None
    prices = last_prices([each.public for each in plans])
    what = f"change in re-plan {plan.number}" if before else "planned heat"
    amounts = []
    for name, order in plan.orders.items():
        sold_mw = plan.sold_mw(name)
        if before and name in before.orders:
            sold_mw = sold_mw - before.sold_mw(name)
        price = np.nan_to_num(prices[order.zone])
        item = heat_item(what, _own_id(name), order.zone, plan.period_hours * sold_mw, price)
        amounts.append(_OwnMoney(owner_of(name), to_cents(plan.payments.get(name, 0.0)), [item]))
    lines = _lines(plan.day, "replan" if before else "day_ahead", amounts)
    return [replace(each, mwh=net_mwh(each.items), replan=plan.number or None) for each in lines]


def _imbalance_lines(
    plans: Sequence[Plan], off_mwh: ByMeter, earlier_price: Callable[[], float | None]
) -> list[InvoiceLine]:
    if not (off_mwh := {meter: mwh for meter, mwh in off_mwh.items() if mwh.any()}):
        return []
    day, network = plans[-1].day, plans[-1].network
    prices = imbalance_prices(last_prices([plan.public for plan in plans]), earlier_price)
    amounts = []
    for (participant, zone), mwh in off_mwh.items():
        items = list(_imbalance_items(zone, mwh, prices, network))
        cents = to_cents(float(sum(np.sum(item.amount) for item in items)))
        amounts.append(_OwnMoney(participant, cents, items))
    lines = [replace(each, mwh=net_mwh(each.items)) for each in _lines(day, "imbalance", amounts)]
    return lines + operator_account.of_imbalance(day, lines, off_mwh, network.imbalance_spread)


def _imbalance_items(
    zone: str, mwh: Values, prices: ImbalancePrices, network: Network
) -> Iterator[LineItem]:
    price, is_estimate = prices.prices[zone], prices.is_estimate[zone]
    estimate = "at an estimate, since no price was published"
    if np.isnan(price).any():
        price = np.where(mwh < 0, network.price_cap, 0.0)
        estimate = "at the cap or at 0, since the market has had no price"
    price = price - np.sign(mwh) * network.imbalance_spread
    yield heat_item("metered less planned", None, zone, mwh * ~is_estimate, price)
    yield heat_item(f"metered less planned, {estimate}", None, zone, mwh * is_estimate, price)


def _uplift_and_rebate_lines(plans: Sequence[Plan]) -> list[InvoiceLine]:
    plan = plans[-1]
    sellers = []
    if plan.network.settlement == "pay-as-bid":
        sellers = [order.id for order in traders(plan.orders.values(), "sell")]
    # As bid, a seller's starts are in what it keeps, so it gets no uplift on top.
    made_good = [_uplift(plans, name) for name in sorted(plan.uplift.keys() - sellers)]
    uplift = _lines(plan.day, "uplift", made_good)
    given_back = _lines(plan.day, "rebate", _given_back(plans, sellers))
    return [
        *uplift,
        *_shared_among_buyers(plan, "uplift_charge", uplift),
        *_merged([*given_back, *_shared_among_buyers(plan, "rebate", given_back)]),
    ]


def _uplift(plans: Sequence[Plan], name: str) -> _OwnMoney:
    holding, uplift = holding_of(plans, name), plans[-1].uplift[name]
    place = _own_id(name), plans[-1].orders[name].zone
    items = list(_offer_items(holding, *place))
    items += [heat_item("less its price", *place, -lot.mwh, lot.price) for lot in holding.lots]
    if to_cents(rest_eur := uplift - holding.offered_eur + holding.value_eur):
        what = "for forced hours, linked blocks, a look-ahead or heat bought back"
        items.append(money_item(what, *place, rest_eur))
    return _OwnMoney(owner_of(name), to_cents(uplift), items)


def _given_back(plans: Sequence[Plan], sellers: list[str]) -> Iterator[_OwnMoney]:
    """What takes each seller from the prices to its offer."""
    holdings = {name: holding_of(plans, name) for name in sellers}
    kept_eur = paid_as_bid({name: holding.sale for name, holding in holdings.items()})
    for name, holding in holdings.items():
        place = _own_id(name), plans[-1].orders[name].zone
        paid_cents = sum(to_cents(plan.payments.get(name, 0.0)) for plan in plans)
        cut_eur = kept_eur[name] - holding.offered_eur
        items = [
            *_offer_items(holding, *place),
            money_item("less what its own limits forced in above the price", *place, cut_eur),
            money_item("less its day_ahead and replan amounts", *place, -paid_cents / 100),
        ]
        yield _OwnMoney(owner_of(name), to_cents(kept_eur[name]) - paid_cents, items)


def _offer_items(holding: Holding, order: str, zone: str) -> Iterator[LineItem]:
    for lot in holding.lots:
        yield heat_item("heat at its own offer", order, zone, lot.mwh, lot.offer)
    yield money_item("start", order, zone, holding.start_eur)
    yield money_item("running cost", order, zone, holding.running_eur)
    yield money_item("fixed cost", order, zone, holding.fixed_eur)


def _shared_among_buyers(
    plan: Plan, kind: LineKind, against: Sequence[InvoiceLine]
) -> list[InvoiceLine]:
    """The other side of these lines, by the MWh of the last plan. A store is no buyer."""
    if not (cents := -sum(line.cents for line in against)):
        return []
    bought_mwh: dict[str, Values] = defaultdict(lambda: np.zeros(plan.delivered_periods))
    for order in traders(plan.orders.values(), "buy"):
        bought_mwh[owner_of(order.id)] += plan.period_hours * plan.accepted_mw[order.id]
    sums = {n: float(mwh.sum()) for n, mwh in bought_mwh.items() if mwh.sum() > QUANTITY_NOISE}
    if not sums:
        item = money_item("no buyer had any heat", None, None, cents / 100)
        return [InvoiceLine(None, plan.day, kind, cents, (item,), account="no_buyers")]
    rate = np.full(plan.delivered_periods, -cents / 100 / sum(sums.values()))
    amounts = (
        _OwnMoney(
            name, share, [heat_item("share by heat bought", None, None, -bought_mwh[name], rate)]
        )
        for name, share in shared_cents(cents, sums).items()
    )
    return _lines(plan.day, kind, amounts)


def _lines(day: date, kind: LineKind, amounts: Iterable[_OwnMoney]) -> list[InvoiceLine]:
    lines = (
        InvoiceLine(name, day, kind, cents, not_empty(items)) for name, cents, items in amounts
    )
    return [line for line in _merged(lines) if line.cents or (line.items and kind in METERED)]


def _merged(lines: Iterable[InvoiceLine]) -> list[InvoiceLine]:
    """One for each party, from lines of one day and kind."""
    by_party = defaultdict(list)
    for line in lines:
        by_party[line.participant].append(line)
    return [
        replace(
            own[0],
            cents=sum(line.cents for line in own),
            items=tuple(item for line in own for item in line.items),
        )
        for own in by_party.values()
    ]


def _own_id(name: str) -> str:
    return name.partition("/")[2]
