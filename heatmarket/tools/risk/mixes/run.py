"""Many plant mixes, ranked by cost and risk, from one year for each price level and fleet."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from heatmarket.base.arrays import Indices, Values
from heatmarket.base.progress import Progress, no_progress
from heatmarket.executor import Executor
from heatmarket.tools.risk.mixes.inputs import MixSettings, Sweep
from heatmarket.tools.risk.mixes.levelized import Mix, MixCost, YearlySums
from heatmarket.tools.risk.mixes.merit_order import FleetSums, HeatSystem, PriceLevel, dispatch
from heatmarket.tools.risk.mixes.study import MixStudy
from heatmarket.tools.risk.uncertainty import FORMAT_VERSION, ClosureHistories, price_levels

# Beyond these, two means, or two SDs, differ only by rounding.
_DECIMALS_COMPARED = 9
# One level alone can take less time than sending and keeping it.
_LEVELS_A_RUN = 10


@dataclass(frozen=True)
class SweepResult:
    """One sweep's results: for each of its settings, every mix."""

    sweep: Sweep
    multiplies_series: bool
    """Whether the price is a series, so that its values are factors and not prices."""
    points: list[tuple[float, dict[str, MixCost]]]

    @property
    def kind(self) -> str:
        return "value" if self.sweep.values else "ranking_factor"

    def to_dict(self) -> dict[str, Any]:
        points = [
            {self.kind: setting, "mixes": {name: _in_brief(mix) for name, mix in mixes.items()}}
            for setting, mixes in self.points
        ]
        return {"price": self.sweep.price, "points": points}


@dataclass(frozen=True, eq=False, repr=False)
class MixRisk:
    study: MixStudy
    mixes: dict[str, MixCost]
    sweeps: list[SweepResult]
    simulated_years: int

    @property
    def price_unit(self) -> str:
        return f"{self.study.settings.currency}/MWh"

    def ranking(self) -> list[str]:
        """By mean cost, and then by SD."""
        return sorted(self.mixes, key=self._standing)

    def frontier(self) -> list[str]:
        """The mixes that no other beats in cost or in risk, and equals in the other."""
        frontier: list[str] = []
        best = (math.inf, math.inf)
        for name in self.ranking():
            if (standing := self._standing(name))[1] < best[1] or standing == best:
                frontier.append(name)
                best = standing
        return frontier

    def notes(self) -> list[str]:
        notes = list(self.study.notes)
        if count := sum(mix.is_sampled for mix in self.mixes.values()):
            settings = self.study.settings
            notes.append(
                f"In {count:,} of the mixes too many sources may close to list every case, so "
                f"{settings.draws:,} cases are drawn, with seed {settings.seed}."
            )
        if short := [name for name, mix in self.mixes.items() if mix.unserved_share]:
            price = self.study.settings.unserved_price or 0
            notes.append(
                f"{len(short):,} of the mixes, first {short[0]}, may leave demand unserved. "
                f"It is charged at {price:,.12g} {self.price_unit}."
            )
        return notes

    def to_dict(self) -> dict[str, Any]:
        """As `heatmarket risk --json` prints it."""
        settings, ranking, frontier = self.study.settings, self.ranking(), self.frontier()
        ranks = {name: rank for rank, name in enumerate(ranking, start=1)}
        stated = ("description", "horizon_years", "discount_rate", "price_levels", "draws", "seed")
        return {
            "format_version": FORMAT_VERSION,
            "name": self.study.name,
            "currency": settings.currency,
            **{name: getattr(settings, name) for name in stated},
            "simulated_years": self.simulated_years,
            "mixes": {
                name: {"rank": ranks[name], "on_frontier": name in frontier, **mix.to_dict()}
                for name, mix in self.mixes.items()
            },
            "ranking": ranking,
            "frontier": frontier,
            "sweeps": [swept.to_dict() for swept in self.sweeps],
            "notes": self.notes(),
        }

    def _standing(self, name: str) -> tuple[float, float]:
        cost = self.mixes[name].levelized_cost
        return round(cost.mean, _DECIMALS_COMPARED), round(cost.sd, _DECIMALS_COMPARED)


def assess_mixes(study: MixStudy, executor: Executor, progress: Progress = no_progress) -> MixRisk:
    settings = study.settings
    mixes, fleets_mw = mixes_and_fleets(study)
    firsts = range(0, settings.price_levels, _LEVELS_A_RUN)
    runs = [case[first : first + _LEVELS_A_RUN] for case in _cases(settings) for first in firsts]
    task = partial(_dispatch_each, study.system, fleets_mw)
    done = executor.map(task, runs, returns=list[FleetSums], progress=progress)
    outputs = [output for run in done for output in run]
    each_case = (
        years_of(outputs[first : first + settings.price_levels], fleets_mw)
        for first in range(0, len(outputs), settings.price_levels)
    )
    costs = ({name: mix.cost(years) for name, mix in mixes.items()} for years in each_case)
    as_stated = next(costs)
    sweeps = [
        SweepResult(
            sweep,
            multiplies_series=settings.prices[sweep.price].series is not None,
            points=[(setting, next(costs)) for setting in sweep.values or sweep.ranking_factors],
        )
        for sweep in settings.sweeps
    ]
    return MixRisk(study, as_stated, sweeps, len(fleets_mw) * len({id(each) for each in outputs}))


def mixes_and_fleets(study: MixStudy) -> tuple[dict[str, Mix], Values]:
    """Each mix, and the MW of every distinct fleet that closures leave of any of them."""
    settings, at_risk = study.settings, study.settings.sources_at_risk
    demand_mwh = float(study.system.demand_mw.sum()) * study.system.period_hours

    @cache
    def closures(
        sources: tuple[str, ...],
    ) -> tuple[ClosureHistories, list[frozenset[str]], Indices]:
        histories = ClosureHistories.of(settings, {name: at_risk[name] for name in sources})
        return histories, *histories.closed_sets()

    mixes: dict[str, Mix] = {}
    rows: dict[tuple[float, ...], int] = {}
    for name, built in settings.all_mixes():
        histories, sets, index = closures(tuple(plant for plant in built if plant in at_risk))
        fleets = [rows.setdefault(_fleet(settings, built, closed), len(rows)) for closed in sets]
        mixes[name] = Mix(settings, demand_mwh, built, histories, np.array(fleets), index)
    return mixes, np.array(list(rows))


def years_of(outputs: list[FleetSums], fleets_mw: Values) -> YearlySums:
    """From one output for each price level."""
    return YearlySums(
        np.stack([output.heat_mwh.reshape(fleets_mw.shape) for output in outputs], axis=1),
        np.stack([output.running_eur.reshape(fleets_mw.shape) for output in outputs], axis=1),
    )


def _dispatch_each(
    system: HeatSystem, fleets_mw: Values, levels: list[PriceLevel]
) -> list[FleetSums]:
    return [dispatch(system, fleets_mw, prices) for prices in levels]


def _fleet(
    settings: MixSettings, built: Mapping[str, float], closed: frozenset[str]
) -> tuple[float, ...]:
    return tuple(
        0.0 if plant.id in closed else built.get(plant.id, 0.0) for plant in settings.plants
    )


def _cases(settings: MixSettings) -> Iterator[list[PriceLevel]]:
    """Every price level: as stated, and then at each setting of each sweep."""
    levels = price_levels(settings.price_levels)[0].tolist()
    yield [PriceLevel(settings.prices, level) for level in levels]
    for sweep in settings.sweeps:
        for value in sweep.values:
            fixed = settings.prices[sweep.price].model_copy(update={"low": value, "high": value})
            yield [PriceLevel(settings.prices | {sweep.price: fixed}, level) for level in levels]
        for factor in sweep.ranking_factors:
            factors = {sweep.price: factor} if factor != 1 else {}
            yield [PriceLevel(settings.prices, level, factors) for level in levels]


def _in_brief(mix: MixCost) -> dict[str, Any]:
    cost = mix.levelized_cost
    return {"mean": cost.mean, "sd": cost.sd, "tail": cost.tail, "heat_shares": mix.heat_shares}
