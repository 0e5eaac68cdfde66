"""One day's lines, from its plans and its readings. They sum to 0."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.clearing.results.cents import to_cents
from heatmarket_api.market.invoicing import operator_account
from heatmarket_api.market.invoicing.lines import (
    METERED,
    InvoiceLine,
    LineItem,
    OwnMoney,
    heat_item,
    lines_of,
    net_mwh,
)
from heatmarket_api.market.invoicing.prices import (
    ImbalancePrices,
    imbalance_prices,
    last_prices,
    price_before,
)
from heatmarket_api.market.invoicing.resales import resale_notes
from heatmarket_api.market.invoicing.uplift_and_rebate import uplift_and_rebate_lines
from heatmarket_api.market.meters.doubts import warning_about
from heatmarket_api.market.meters.expected import ExpectedDay, expected_day
from heatmarket_api.market.meters.views import missing_on
from heatmarket_api.market.names import own_id_of, owner_of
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
    notes: Sequence[str] = ()
    """For the operator to look into before closing. They are not stored."""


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
        lines += uplift_and_rebate_lines(plans, readings, off_mwh)
        missing: Counter[str | None] = Counter()
        for gap in missing_on(expected, readings):
            missing[gap["participant"]] += len(gap["periods"])
        lines = [
            replace(line, missing_readings=missing[line.participant] * (line.kind in METERED))
            for line in lines
        ]
        periods = plan.public["periods"][: plan.delivered_periods]
        notes = [*_doubt_notes(expected, readings), *resale_notes(plans)]
        yield SettledDay(day, periods, lines, notes)


def _doubt_notes(expected: ExpectedDay, readings: ByMeter) -> Iterator[str]:
    """One for the day at most. Its readings' reply has them all."""
    warnings = (warning_about(expected, meter, net_mw) for meter, net_mw in readings.items())
    if doubts := list(filter(None, warnings)):
        more = f" (and {len(doubts) - 1} more that day)" * (len(doubts) > 1)
        yield f"A reading may be a slip{more}: {doubts[0]}."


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
        item = heat_item(what, own_id_of(name), order.zone, plan.period_hours * sold_mw, price)
        amounts.append(OwnMoney(owner_of(name), to_cents(plan.payments.get(name, 0.0)), [item]))
    lines = lines_of(plan.day, "replan" if before else "day_ahead", amounts)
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
        amounts.append(OwnMoney(participant, cents, items))
    lines = [replace(each, mwh=net_mwh(each.items)) for each in lines_of(day, "imbalance", amounts)]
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
