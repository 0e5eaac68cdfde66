"""What a producer offered and sold, period by period, and its sums."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.currency import EURO
from heatmarket.economics.shortage import Scarcity

UNIT_REASONS = ("minimum_load", "off")
"""The fields of `Unsold` that only a unit has."""


@dataclass(frozen=True)
class Unsold:
    """MWh that were on offer and found no buyer, by the reason."""

    priced_out: float = 0.0
    no_demand: float = 0.0
    full_pipe: float = 0.0
    own_limits: float = 0.0
    minimum_load: float = 0.0
    """A unit was off, since less than its minimum load was wanted or available."""
    off: float = 0.0
    """A unit was off for another reason, though the price was above its bid."""

    def __add__(self, other: "Unsold") -> "Unsold":
        return Unsold(**{name: mwh + getattr(other, name) for name, mwh in vars(self).items()})


@dataclass(frozen=True)
class Month:
    """One calendar month, or the part of it that the sales cover."""

    month: str
    available_mwh: float
    sold_mwh: float
    revenue: float
    achieved_price: float | None


@dataclass(frozen=True)
class Sales:
    """One value for each period. Days may be missing; they then bear no fixed cost."""

    days: NDArray[np.datetime64]
    """The local delivery day, as `datetime64[D]`."""
    period_hours: float | Values
    available_mw: Values
    sold_mw: Values
    prices: Values
    """In the producer's zone. NaN where there was none, and so no sale."""
    uplift: float | Values = 0.0
    """What it got beside the price, in each period. A day's may stand in any of its periods."""
    on: Mask | None = None
    """Whether it was on, if it sold as a unit."""
    starts: int = 0
    currency: str = EURO
    scarcity: Scarcity | None = None
    """None where the prices come from no market that is known."""

    @property
    def first_day(self) -> date:
        return date.fromisoformat(str(self.days.min()))

    @property
    def last_day(self) -> date:
        return date.fromisoformat(str(self.days.max()))

    def total(self, per_hour: ArrayLike) -> float:
        """MWh from MW, or money from money an hour."""
        return float(np.sum(np.broadcast_to(per_hour, self.days.shape) * self.period_hours))

    def heat_revenue_per_hour(self) -> Values:
        return self.sold_mw * np.nan_to_num(self.prices)

    def revenue_per_hour(self) -> Values:
        """At the prices, and from uplift."""
        return self.heat_revenue_per_hour() + self.uplift / self.period_hours

    def months(self) -> tuple[Month, ...]:
        names, index = np.unique(self.days.astype("datetime64[M]"), return_inverse=True)
        sums = (
            np.bincount(index, per_hour * self.period_hours).tolist()
            for per_hour in (self.available_mw, self.sold_mw, self.revenue_per_hour())
        )
        return tuple(
            Month(str(name), available_mwh, sold_mwh, revenue, per_mwh(revenue, sold_mwh))
            for name, available_mwh, sold_mwh, revenue in zip(names, *sums, strict=True)
        )


# Less than a kWh is a solver's rounding, and no ground for a price.
LEAST_SALE_MWH = 1e-3


def per_mwh(amount: float, energy_mwh: float) -> float | None:
    """A ratio to an amount of heat, or None if there is no heat."""
    return amount / energy_mwh if energy_mwh >= LEAST_SALE_MWH else None
