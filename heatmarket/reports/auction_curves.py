"""Each zone's supply and demand curves, as the data from which the page draws any period.

As on a power exchange, heat that does not follow one period's price stands at the start of its
curve, at the volume accepted: blocks, flexible orders, stores, net flows through pipes, and simple
orders while a limit or condition holds them. So the curves cross at the zone's price.
"""

from typing import Any, assert_never

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.tolerances import PRICE_NOISE, QUANTITY_NOISE
from heatmarket.book import SimpleOrder, UnitOrder
from heatmarket.book.orders import BlockOrder, FlexibleOrder, traders
from heatmarket.clearing.results import accounts
from heatmarket.clearing.results.result import Result
from heatmarket.reports.charts import label

# About 12 MB of page. A larger book has curves for its first periods only.
MOST_CELLS = 1_000_000


def curve_period_count(result: Result) -> int:
    steps = sum(len(order.curve) for order in result.book.orders if isinstance(order, SimpleOrder))
    return min(len(result.outcome.periods), max(1, MOST_CELLS // max(1, steps)))


def zone_curves(result: Result) -> list[dict[str, Any]]:
    """For each zone: `price`, and for `sell` and `buy` the `fixed` MW and the `steps`.

    A step is [order, price, MW]. Each series is one number, or a list by period.
    """
    count = curve_period_count(result)
    book, outcome = result.book, result.outcome
    discharged, charged = accounts.stored_mw(book, outcome.accepted_mw)
    imported = accounts.net_import_mw(book, outcome.flows_mw)
    zones = {zone: {"price": _packed(outcome.prices[zone][:count])} for zone in imported}
    for side, fixed, sign in (("sell", discharged, 1), ("buy", charged, -1)):
        steps: dict[str, list[Any]] = {zone: [] for zone in zones}
        for order in (order for order in traders(book.orders) if order.side == side):
            accepted = outcome.accepted_mw[order.id]
            match order:
                case SimpleOrder() | UnitOrder():
                    prices, widths = accounts.step_tables(order, len(accepted))
                    margins = order.sign * (outcome.prices[order.zone] - prices)
                    is_held = _is_held(accepted, margins, widths)
                    fixed[order.zone] += accepted * is_held
                    steps[order.zone] += [
                        [label(order.id), _packed(price[:count]), _packed((mw * ~is_held)[:count])]
                        for price, mw in zip(prices, widths, strict=True)
                    ]
                case BlockOrder() | FlexibleOrder():
                    fixed[order.zone] += accepted
                case _:
                    assert_never(order)
        for zone, curves in zones.items():
            fixed_mw = fixed[zone] + (sign * imported[zone]).clip(min=0)
            curves[side] = {"fixed": _packed(fixed_mw[:count]), "steps": steps[zone]}
    return list(zones.values())


def _is_held(accepted_mw: Values, margins: Values, widths_mw: Values) -> Mask:
    """By period, whether an order trades other than its steps would at the zone's price.

    `margins` is what each MWh gains at that price. It and `widths_mw` are by step and period.
    """
    least: Values = (widths_mw * (margins > PRICE_NOISE)).sum(axis=0)
    most: Values = (widths_mw * (margins >= -PRICE_NOISE)).sum(axis=0)
    return (accepted_mw < least - QUANTITY_NOISE) | (accepted_mw > most + QUANTITY_NOISE)


def _packed(values: Values) -> Any:
    rounded = values.round(4)
    return float(rounded[0]) if (rounded == rounded[0]).all() else rounded.tolist()
