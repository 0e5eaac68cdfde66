"""What a unit's fields come to in each period of a horizon."""

import math
from dataclasses import dataclass

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.tolerances import NEGLIGIBLE
from heatmarket.book import UnitOrder
from heatmarket.clearing.formulation.builder import table


@dataclass(frozen=True)
class UnitLimits:
    """Of one unit. Arrays are by period, and a ramp or limit that it does not have is infinite."""

    most_mw: Values
    least_mw: Values
    is_available: Mask
    shortest_run: int
    shortest_rest: int
    """In periods, and at least 1."""
    run_left: int
    rest_left: int
    """The first periods in which the opening state holds it on, or off."""
    opening_mw: float | None
    """None if it opens on at an output that is not stated."""
    rise_mw: Values
    fall_mw: Values
    """The most by which its output may change into the period, if it is on before and after."""
    start_mw: Values
    """The most that a start may reach."""
    stop_mw: Values
    """The most that it may have had in the period before a stop."""

    def forced_mw(self) -> list[float]:
        """Its least output in each of the first periods in which it cannot yet be off."""
        forced: list[float] = []
        mw = self.opening_mw or 0.0
        for period in range(len(self.most_mw)):
            must_run = period < self.run_left or mw > self.stop_mw[period] + NEGLIGIBLE
            if not (must_run and self.is_available[period]):
                break
            mw = float(max(self.least_mw[period], mw - self.fall_mw[period]))
            forced.append(mw)
        return forced


def unit_limits(unit: UnitOrder, period_count: int, hours: float) -> UnitLimits:
    """Ramps yield to a falling quantity and to a rising minimum. An outage ends a minimum run."""
    most = table([mw for _, mw in unit.curve], period_count).sum(axis=0)
    stated_least = table([unit.min_mw], period_count)[0]
    is_available = (most > 0) & (most >= stated_least - NEGLIGIBLE)
    least = np.minimum(stated_least, most)

    run_left = rest_left = 0
    if unit.on_for_hours is not None:
        until_outage = period_count if is_available.all() else int(is_available.argmin())
        run_left = min(whole_periods(unit.min_up_hours - unit.on_for_hours, hours), until_outage)
    elif unit.off_for_hours is not None:
        rest_left = whole_periods(unit.min_down_hours - unit.off_for_hours, hours)

    opening_mw = unit.initial_mw if unit.opens_on else 0.0
    most_before = np.concatenate([[opening_mw or 0.0], most[:-1]])
    least_before = np.concatenate([[opening_mw or 0.0], least[:-1]])
    up = hours * (np.inf if unit.ramp_up_mw_per_h is None else unit.ramp_up_mw_per_h)
    down = hours * (np.inf if unit.ramp_down_mw_per_h is None else unit.ramp_down_mw_per_h)
    stop_mw = np.maximum(np.concatenate([least[:1], least[:-1]]), down)
    return UnitLimits(
        most_mw=most,
        least_mw=least,
        is_available=is_available,
        shortest_run=max(1, whole_periods(unit.min_up_hours, hours)),
        shortest_rest=max(1, whole_periods(unit.min_down_hours, hours)),
        run_left=run_left,
        rest_left=min(rest_left, period_count),
        opening_mw=opening_mw,
        rise_mw=np.maximum(least - least_before, up),
        fall_mw=np.maximum(most_before - most, down),
        start_mw=np.maximum(least, up),
        stop_mw=np.where(is_available, stop_mw, np.maximum(most_before, down)),
    )


def whole_periods(duration_hours: float, period_hours: float) -> int:
    """Rounded up, and 0 for no time at all. A hair over a whole period counts as that period."""
    return max(0, math.ceil((duration_hours - NEGLIGIBLE) / period_hours))


def starts_and_stops(on: Mask, opens_on: Mask | bool) -> tuple[Mask, Mask]:
    """`on` is by period, or by unit and period with `opens_on` by unit."""
    before = np.concatenate([np.asarray(opens_on)[..., None], on[..., :-1]], axis=-1)
    return on & ~before, before & ~on
