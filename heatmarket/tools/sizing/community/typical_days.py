"""A few days that stand for the year: the means of like days, and the two that peak."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from heatmarket.base.arrays import Indices, Values
from heatmarket.tools.sizing.community.problem import CommunityProblem

KeyT = TypeVar("KeyT")

HOURS = 24
_DEMAND_WEIGHT = 2
_STARTS = 10
_MOST_ROUNDS = 100


@dataclass(frozen=True, eq=False)
class TypicalDays:
    """Each group lists the days, of 24 hours from the first midnight, that one day stands for."""

    groups: tuple[Indices, ...]

    def means(self, hourly: Values) -> Values:
        days = _by_day(hourly)
        return np.concatenate([days[group].mean(axis=0) for group in self.groups])

    def with_own(self, days: Indices) -> "TypicalDays":
        """With each of these days taken out of its group, to stand for itself."""
        rest = (np.setdiff1d(group, days) for group in self.groups)
        return TypicalDays((*(group for group in rest if group.size), *days.reshape(-1, 1)))

    def reduce(self, problem: CommunityProblem) -> CommunityProblem:
        """The problem on these days. A store ends each of them as it began."""
        counts = np.repeat([len(group) for group in self.groups], HOURS)
        steps = np.arange(counts.size).reshape(-1, HOURS)
        return replace(
            problem,
            weights=counts * (problem.weights.sum() / counts.sum()),
            previous=np.roll(steps, 1, axis=1).ravel(),
            sites=tuple(
                replace(s, space_mw=self.means(s.space_mw), water_mw=self.means(s.water_mw))
                for s in problem.sites
            ),
            prices=self._each(problem.prices),
            availability=self._each(problem.availability),
            power_per_heat=self._each(problem.power_per_heat),
        )

    def _each(self, series: Mapping[KeyT, Values]) -> dict[KeyT, Values]:
        return {key: self.means(hourly) for key, hourly in series.items()}


def typical_days(problem: CommunityProblem, count: int) -> TypicalDays | None:
    """`count` means by k-means, and the days with the peak hour and the most heat.

    None if the problem has no more days than that.
    """
    demand = _by_day(np.sum([site.demand_mw for site in problem.sites], axis=0))
    if len(demand) <= count + 2:
        return None
    peaks = np.unique([demand.max(axis=1).argmax(), demand.sum(axis=1).argmax()])
    others = np.setdiff1d(np.arange(len(demand)), peaks)
    sun = problem.availability["pv"] + problem.availability["collectors"]
    drivers = (problem.prices["power"], sun, problem.prices["tariff"])
    features = np.hstack(
        [_DEMAND_WEIGHT * _standardised(demand), *(_standardised(_by_day(d)) for d in drivers)]
    )
    labels = _k_means(features[others], count)
    groups = [others[labels == label] for label in np.unique(labels)]
    return TypicalDays((*groups, *peaks.reshape(-1, 1)))


def worst_days(hourly: Values, count: int) -> Indices:
    """Those with the largest sums above 0."""
    sums = _by_day(hourly).sum(axis=1)
    return np.argsort(-sums, kind="stable")[: min(count, np.count_nonzero(sums))]


def _by_day(hourly: Values) -> Values:
    return hourly[: hourly.size // HOURS * HOURS].reshape(-1, HOURS)


def _standardised(values: Values) -> Values:
    return (values - values.mean()) / values.std() if np.ptp(values) else np.zeros_like(values)


def _k_means(points: Values, count: int) -> Indices:
    """Lloyd's algorithm from the starts of Arthur and Vassilvitskii (2007), with a fixed seed."""
    random = np.random.default_rng(0)
    runs = (_settled(points, _spread_centres(points, count, random)) for _ in range(_STARTS))
    return min(runs, key=lambda run: run[0])[1]


def _spread_centres(points: Values, count: int, random: np.random.Generator) -> Values:
    chosen = [int(random.integers(len(points)))]
    nearest = ((points - points[chosen[0]]) ** 2).sum(axis=1)
    while len(chosen) < count and nearest.any():
        chosen.append(int(random.choice(len(points), p=nearest / nearest.sum())))
        nearest = np.minimum(nearest, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
    return points[chosen]


def _settled(points: Values, centres: Values) -> tuple[float, Indices]:
    """The sum of squared distances to the centres, and each point's centre."""
    labels = np.full(len(points), -1)
    for _ in range(_MOST_ROUNDS):
        distances = ((points[:, None] - centres) ** 2).sum(axis=2)
        labels, earlier = distances.argmin(axis=1), labels
        if (labels == earlier).all():
            break
        centres = np.array([points[labels == label].mean(axis=0) for label in np.unique(labels)])
    return float(distances.min(axis=1).sum()), labels
