"""Readings that look like a slip: the wrong sign, the wrong unit, or the wrong party."""

from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.errors import quote
from heatmarket.base.tolerances import QUANTITY_NOISE
from heatmarket.clearing.results.notes import energy_words
from heatmarket_api.market.meters.expected import ExpectedDay
from heatmarket_api.market.readings import Meter

# kW for MW is a factor of 1,000, and a register is larger still.
_SURELY_TOO_LARGE = 50
# GJ for MWh is a factor of 3.6, and a quarter-hour's MWh for MW is one of 4.
_ODD_FACTOR = 3
_MIRRORS_WITHIN = 0.5
"""A share of the plan, by which the reading with its sign turned may differ from it."""
_OWN_USE = 0.05
"""A share of a plant's size, which it may draw while it stands still."""

_CHECK_THE_UNIT = "check its unit, and whether it is a register"
_CHECK_THE_SIGN = (
    "delivery into the network is positive here; if the meter counts heat taken as positive, "
    "say positive=taken, or positive=by-side for sellers' and buyers' meters together"
)


class Doubt(NamedTuple):
    """What is odd about a reading. If it `is_sure`, the reading needs a confirmation."""

    problem: str
    remedy: str
    is_sure: bool


def place_of(expected: ExpectedDay, meter: Meter) -> str:
    return f"{quote(meter.participant)} in zone {quote(meter.zone)} on {expected.day}"


def warning_about(expected: ExpectedDay, meter: Meter, net_mw: Values) -> str | None:
    """For the operator alone, since it may tell of others' volumes."""
    doubt = doubt_about(expected, meter, net_mw)
    return doubt and f"{place_of(expected, meter)} {doubt.problem}; {doubt.remedy}"


def doubt_about(expected: ExpectedDay, meter: Meter, net_mw: Values) -> Doubt | None:
    """The gravest one. `net_mw` is by delivered period, and NaN where missing."""
    if not (np.abs(net_mw) > QUANTITY_NOISE).any():
        return _of_nothing(expected, meter, net_mw)
    return (
        _of_size(expected, meter, net_mw)
        or _of_party(expected, meter)
        or _of_sign(expected, meter, net_mw)
        or _of_amount(expected, meter, net_mw)
    )


def _of_nothing(expected: ExpectedDay, meter: Meter, net_mw: Values) -> Doubt | None:
    """A meter that is out of order often reads 0."""
    doubt = _of_amount(expected, meter, net_mw) if meter in expected.planned_mw else None
    remedy = "if the meter was out of order, send null for those periods, or an estimate"
    return doubt and doubt._replace(remedy=remedy)


def _of_size(expected: ExpectedDay, meter: Meter, net_mw: Values) -> Doubt | None:
    size_mw, whose = max(expected.most_mw.get(meter, {}).values(), default=0.0), "its own"
    if not size_mw:
        sizes = (max(sides.values()) for sides in expected.most_mw.values())
        size_mw, whose = max(sizes, default=0.0), "any participant's"
    peak = int(np.nanargmax(np.abs(net_mw)))
    if not size_mw or abs(net_mw[peak]) <= _ODD_FACTOR * size_mw:
        return None
    problem = (
        f"reads {net_mw[peak]:,.6g} MW in period {peak + 1}, while {whose} orders reach "
        f"{size_mw:,.6g} MW at most"
    )
    return Doubt(problem, _CHECK_THE_UNIT, abs(net_mw[peak]) > _SURELY_TOO_LARGE * size_mw)


def _of_party(expected: ExpectedDay, meter: Meter) -> Doubt | None:
    if meter in expected.planned_mw:
        return None
    problem = "has a reading but had no order there, so all of it is imbalance"
    return Doubt(problem, "check its sign, and take it back if it is another's", False)


def _of_sign(expected: ExpectedDay, meter: Meter, net_mw: Values) -> Doubt | None:
    metered, planned = _where_read(net_mw, expected.planned_mw[meter])
    if np.abs(metered + planned).sum() < _MIRRORS_WITHIN * np.abs(planned).sum():
        at = int(np.abs(planned).argmax())
        problem = (
            f"reads the opposite of its plan, such as {metered[at]:,.6g} MW where "
            f"{planned[at]:,.6g} were planned"
        )
        return Doubt(problem, _CHECK_THE_SIGN, True)
    most_mw = expected.most_mw[meter]
    mean_mw = float(metered.mean())
    side, other_side = ("sell", "buy") if mean_mw > 0 else ("buy", "sell")
    if most_mw[side] or abs(mean_mw) <= _OWN_USE * most_mw[other_side]:
        return None
    does = "delivers" if mean_mw > 0 else "takes"
    problem = f"{does} {abs(mean_mw):,.6g} MW on average, though it has no order to {side}"
    return Doubt(problem, _CHECK_THE_SIGN, False)


def _of_amount(expected: ExpectedDay, meter: Meter, net_mw: Values) -> Doubt | None:
    hours = expected.network.period_hours
    both = _where_read(net_mw, expected.planned_mw[meter])
    metered, planned = (float(np.abs(mw).sum()) * hours for mw in both)
    if planned <= QUANTITY_NOISE or 1 / _ODD_FACTOR <= metered / planned <= _ODD_FACTOR:
        return None
    problem = f"reads {energy_words(metered)} where {energy_words(planned)} were planned"
    return Doubt(problem, "unless that is what happened, check its unit", False)


def _where_read(net_mw: Values, planned_mw: Values) -> tuple[Values, Values]:
    is_read = ~np.isnan(net_mw)
    return net_mw[is_read], planned_mw[is_read]
