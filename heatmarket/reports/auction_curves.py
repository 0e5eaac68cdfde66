"""Each zone's supply and demand curves, as the data from which the page draws any period.

As on a power exchange, heat that does not follow one period's price stands at the start of its
curve, at the volume accepted: blocks, flexible orders, stores, net flows through pipes, and simple
orders while a limit or condition holds them. So the curves cross at the zone's price.
"""

from typing import Any

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.tolerances import PRICE_NOISE, QUANTITY_NOISE
from heatmarket.book import SimpleOrder
from heatmarket.clearing.results.result import Result
from heatmarket.reports import auction_figures as figures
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
    discharged, charged = figures.stored_mw(result)
    imported = figures.net_import_mw(result)
    zones: dict[str, dict[str, Any]] = {
        zone: {"price": _packed(result.outcome.prices[zone][:count])} for zone in imported
    }
    for side, fixed, sign in (("sell", discharged, 1), ("buy", charged, -1)):
        steps: dict[str, list[Any]] = {zone: [] for zone in zones}
        for order in figures.traders(result, side):
            accepted = result.outcome.accepted_mw[order.id]
            if not isinstance(order, SimpleOrder):
                fixed[order.zone] += accepted
                continue
            prices, widths = _steps_of(result, order)
            is_held = _is_held(result, order, prices, widths)
            fixed[order.zone] += accepted * is_held
            steps[order.zone] += [
                [label(order.id), _packed(price[:count]), _packed((mw * ~is_held)[:count])]
                for price, mw in zip(prices, widths, strict=True)
            ]
        for zone, curves in zones.items():
            fixed_mw = fixed[zone] + (sign * imported[zone]).clip(min=0)
            curves[side] = {"fixed": _packed(fixed_mw[:count]), "steps": steps[zone]}
    return list(zones.values())


def _steps_of(result: Result, order: SimpleOrder) -> tuple[Values, Values]:
    """Prices and MW, with a row for each step."""
    prices, widths = zip(*order.curve, strict=True)
    return (
        np.array([figures.each_period(result, price) for price in prices]),
        np.array([figures.each_period(result, mw) for mw in widths]),
    )


def _is_held(result: Result, order: SimpleOrder, prices: Values, widths: Values) -> Any:
    """The periods in which the order trades other than its steps would at the zone's price."""
    accepted = result.outcome.accepted_mw[order.id]
    margin = order.sign * (result.outcome.prices[order.zone] - prices)
    least = (widths * (margin > PRICE_NOISE)).sum(axis=0)
    most = (widths * (margin >= -PRICE_NOISE)).sum(axis=0)
    return (accepted < least - QUANTITY_NOISE) | (accepted > most + QUANTITY_NOISE)


def _packed(values: Values) -> Any:
    rounded = values.round(4)
    return float(rounded[0]) if (rounded == rounded[0]).all() else rounded.tolist()
