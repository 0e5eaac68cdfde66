"""Each zone's supply and demand curves, as the data from which the page draws any period.

As on a power exchange, heat that does not follow one period's price stands at the start of its
curve, at the volume accepted: blocks, flexible orders, stores, net flows through pipes, and simple
orders while a limit or condition holds them. So do the standing loss and the minimum load of a unit
that is on. A unit that is off offers nothing. So the curves cross at the zone's price.
"""

from dataclasses import dataclass, field
from typing import Any, assert_never

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.tolerances import PRICE_NOISE, QUANTITY_NOISE
from heatmarket.book import SimpleOrder, UnitOrder
from heatmarket.book.orders import BlockOrder, FlexibleOrder, Side, SteppedOrder, traders
from heatmarket.clearing.formulation.unit_limits import unit_limits
from heatmarket.clearing.results import accounts
from heatmarket.clearing.results.result import Result
from heatmarket.reports.charts import label

# About 12 MB of page. A larger book has curves for its first periods only.
MOST_CELLS = 1_000_000


@dataclass
class _Curve:
    """One side of one zone. Arrays are by period."""

    fixed_mw: Values
    held: list[tuple[str, Values]] = field(default_factory=list)
    """Further MW that trade at any price, each with a name of its own."""
    steps: list[tuple[str, Values, Values]] = field(default_factory=list)

    def add_steps(
        self, order: SteppedOrder, tables: tuple[Values, Values], accepted_mw: Values, price: Values
    ) -> None:
        """`tables` holds the prices and the MW on offer, by step and period."""
        prices, widths_mw = tables
        is_held = _is_held(accepted_mw, order.sign * (price - prices), widths_mw)
        self.fixed_mw = self.fixed_mw + accepted_mw * is_held
        self.steps += [(order.id, p, mw * ~is_held) for p, mw in zip(*tables, strict=True)]

    def packed(self, count: int) -> dict[str, Any]:
        return {
            "fixed": _packed(self.fixed_mw[:count]),
            "held": [[label(name), _packed(mw[:count])] for name, mw in self.held if mw.any()],
            "steps": [
                [label(name), _packed(price[:count]), _packed(mw[:count])]
                for name, price, mw in self.steps
            ],
        }


def curve_period_count(result: Result) -> int:
    stepped = (order for order in result.book.orders if isinstance(order, SteppedOrder))
    steps = sum(len(order.curve) for order in stepped) + len(result.outcome.on)
    return min(len(result.outcome.periods), max(1, MOST_CELLS // max(1, steps)))


def zone_curves(result: Result) -> list[dict[str, Any]]:
    """For each zone: `price`, `units`, and for `sell` and `buy` its `fixed` MW, `held` and `steps`.

    A unit is [order, on], held heat is [name, MW], and a step is [order, price, MW]. Each series is
    one number, or a list by period.
    """
    count, outcome = curve_period_count(result), result.outcome
    supply, demand = _curves(result, "sell"), _curves(result, "buy")
    units: dict[str, list[Any]] = {zone: [] for zone in supply}
    for order in result.book.orders:
        if isinstance(order, UnitOrder):
            units[order.zone].append(
                [order.id, _packed(outcome.on[order.id][:count].astype(float))]
            )
    return [
        {
            "price": _packed(outcome.prices[zone][:count]),
            "units": units[zone],
            "sell": supply[zone].packed(count),
            "buy": demand[zone].packed(count),
        }
        for zone in supply
    ]


def _curves(result: Result, side: Side) -> dict[str, _Curve]:
    """By zone."""
    book, outcome = result.book, result.outcome
    discharged, charged = accounts.stored_mw(book, outcome.accepted_mw)
    stored, sign = (discharged, 1) if side == "sell" else (charged, -1)
    curves = {
        zone: _Curve(stored[zone] + (sign * imported_mw).clip(min=0))
        for zone, imported_mw in accounts.net_import_mw(book, outcome.flows_mw).items()
    }
    if side == "buy":
        for zone, lost_mw in accounts.standing_loss_mw(book).items():
            curves[zone].held.append(("standing loss", lost_mw))
    for order in traders(book.orders, side):
        curve, price = curves[order.zone], outcome.prices[order.zone]
        accepted = outcome.accepted_mw[order.id]
        match order:
            case SimpleOrder():
                curve.add_steps(order, accounts.step_tables(order, len(accepted)), accepted, price)
            case UnitOrder():
                on = outcome.on[order.id]
                least_mw = on * unit_limits(order, len(on), book.period_hours).least_mw
                prices, offered, taken = np.stack(list(accounts.merit_order(order, least_mw)), 1)
                curve.held.append((f"{order.id}, minimum load", least_mw))
                curve.add_steps(order, (prices, on * (offered - taken)), accepted - least_mw, price)
            case BlockOrder() | FlexibleOrder():
                curve.fixed_mw = curve.fixed_mw + accepted
            case _:
                assert_never(order)
    return curves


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
