"""A weighted sample in a few figures, and how far sampling leaves them in doubt."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Self

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.base.tolerances import FLOAT_NOISE

PERCENTS = (1, 5, 25, 50, 75, 95, 99)
TAIL_SHARE = 0.05
_Z_OF_95_PERCENT = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Distribution:
    mean: float
    sd: float
    standard_error: float
    """Of the mean. It is 0 where nothing is sampled."""
    percentiles: tuple[float, ...]
    """For 0 to 100 %: the least value at or below which that share of the weight lies."""
    tail: float
    """The mean of the worst 5 %."""

    @classmethod
    def of(
        cls, values: Values, weights: Values, standard_error: float, *, worst_is_high: bool = True
    ) -> Self:
        order = np.argsort(values, axis=None)
        values, weights = values.ravel()[order], weights.ravel()[order] / weights.sum()
        mean, below = float(np.sum(weights * values)), np.cumsum(weights)
        # Summed weights carry rounding, which must not push a quantile on to the next value.
        places = np.searchsorted(below, np.arange(100) / 100 - FLOAT_NOISE)
        worse = 1 - below if worst_is_high else below - weights
        in_tail = np.clip(TAIL_SHARE - worse, 0, weights)
        return cls(
            mean=mean,
            sd=math.sqrt(np.sum(weights * (values - mean) ** 2)),
            standard_error=standard_error,
            percentiles=(*values[places].tolist(), float(values[-1])),
            tail=float(np.sum(in_tail * values) / in_tail.sum()),
        )

    @classmethod
    def of_draws(cls, values: Values, *, worst_is_high: bool = True) -> Self:
        return cls.of(
            values, np.ones(values.size), error_of_mean(values), worst_is_high=worst_is_high
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "mean": self.mean,
            "sd": self.sd,
            "standard_error": self.standard_error,
            "min": self.percentiles[0],
            "max": self.percentiles[100],
            "quantiles": {f"p{percent}": self.percentiles[percent] for percent in PERCENTS},
            "tail": self.tail,
        }

    def to_row(self) -> dict[str, Any]:
        """The same with no nesting, for a table."""
        row = self.to_dict()
        quantiles = row.pop("quantiles")
        return {**row, **quantiles}


def error_of_mean(draws: Values) -> float:
    return float(draws.std(ddof=1)) / math.sqrt(draws.size) if draws.size > 1 else math.nan


def wilson_interval(share: float, count: int) -> tuple[float, float]:
    """The 95 % interval of a sampled probability (Wilson 1927). It has width at 0 and 1 too."""
    pull = _Z_OF_95_PERCENT**2 / count
    middle = share + pull / 2
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    low, high = (middle - half) / (1 + pull), (middle + half) / (1 + pull)
    return (low if share > 0 else 0.0), (high if share < 1 else 1.0)
