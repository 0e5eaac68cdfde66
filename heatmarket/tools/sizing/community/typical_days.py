"""A few days that stand for the year: the means of like days, and the two that peak."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy.cluster.vq import kmeans2

from heatmarket.base.arrays import Indices, Values
from heatmarket.tools.sizing.community.problem import CommunityProblem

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
            prices={name: self.means(each) for name, each in problem.prices.items()},
            availability={name: self.means(each) for name, each in problem.availability.items()},
            power_per_heat={key: self.means(each) for key, each in problem.power_per_heat.items()},
        )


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
    """Each point's cluster, in the best of several runs of k-means++ from a fixed seed."""
    random = np.random.default_rng(0)
    count = min(count, len(np.unique(points, axis=0)))
    with warnings.catch_warnings():
        # An empty cluster only makes one typical day fewer.
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        runs = [_k_means_run(points, count, random) for _ in range(_STARTS)]
    _, labels = min(runs, key=lambda run: run[0])
    return labels


def _k_means_run(points: Values, count: int, random: np.random.Generator) -> tuple[float, Indices]:
    """The sum of squared distances to the centres, and each point's cluster."""
    centres, labels = kmeans2(points, count, iter=1, minit="++", rng=random)
    # `kmeans2` never stops early, so it is asked for one round at a time.
    for _ in range(_MOST_ROUNDS):
        earlier = labels
        centres, labels = kmeans2(points, centres[np.unique(labels)], iter=1, minit="matrix")
        if (labels == earlier).all():
            break
    return float(((points - centres[labels]) ** 2).sum()), labels
