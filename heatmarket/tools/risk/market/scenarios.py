"""Monte Carlo scenarios of a market, and the distinct years that they are made of."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from heatmarket.base.arrays import Indices, Values
from heatmarket.base.errors import ClearingError
from heatmarket.economics.finance import levelizing_weights, years_in
from heatmarket.studies.events import EventKind
from heatmarket.studies.run import run_study
from heatmarket.studies.summary import summarize
from heatmarket.tools.risk.market.inputs import MarketRiskSettings, MarketStudy, ScenarioYear
from heatmarket.tools.risk.uncertainty import ClosureHistories, price_levels


@dataclass(frozen=True, eq=False)
class MonteCarloScenarios:
    """Each has its price levels and one history of closures, and draws each of its years anew."""

    level_count: int
    levels: Indices
    """By scenario, the number of its common price level."""
    own_levels: dict[str, Indices]
    """The same for each price that moves apart."""
    histories: ClosureHistories
    states: list[ScenarioYear]
    path: Indices
    """The state that holds, by scenario and year."""
    path_together: Indices
    """The one that would hold if every price stood at the common level."""

    def together(self) -> "MonteCarloScenarios":
        """The same scenarios, but for the spread between prices."""
        return replace(self, own_levels={}, path=self.path_together)

    def levelized(self, by_state: list[float], discount_rate: float) -> Values:
        """For each scenario, the yearly amount that has the same present value as its own years."""
        weights = levelizing_weights(discount_rate, self.histories.horizon_years)
        return np.asarray(np.array(by_state)[self.path] @ weights)


def draw_scenarios(market: MarketStudy) -> MonteCarloScenarios:
    settings = market.settings
    levels, level_weights = price_levels(settings.level_count)
    drawn_levels = settings.generator("prices").choice(levels.size, settings.draws, p=level_weights)
    weights = np.array([year.weight for year in settings.years] or [1.0])
    shape = (settings.draws, settings.horizon_years)
    years = settings.generator("years").choice(weights.size, shape, p=weights / weights.sum())
    histories = ClosureHistories.sampled(settings, settings.sources_at_risk)
    closed_sets, closed = histories.closed_sets()
    own_levels = {name: _own_levels(settings, name, drawn_levels) for name in settings.prices_apart}
    sizes = (levels.size, weights.size, len(closed_sets), *[levels.size] * len(own_levels))
    codes = [
        np.ravel_multi_index(
            (drawn_levels[:, None], years, closed, *(n[:, None] for n in own)), sizes
        )
        for own in (own_levels.values(), [drawn_levels] * len(own_levels))
    ]
    distinct, paths = np.unique(codes, return_inverse=True)
    states = [
        ScenarioYear(
            market.study,
            settings.prices,
            float(levels[level]),
            closed_sets[gone],
            market.years[year],
            dict(zip(own_levels, levels[own].tolist(), strict=True)),
        )
        for level, year, gone, *own in zip(*np.unravel_index(distinct, sizes), strict=True)
    ]
    return MonteCarloScenarios(levels.size, drawn_levels, own_levels, histories, states, *paths)


def _own_levels(settings: MarketRiskSettings, name: str, common: Indices) -> Indices:
    """Levels with the weights of the common ones, tied to them by a Gaussian copula."""
    # SciPy is slow to import, and most studies do without it.
    from scipy.special import ndtr, ndtri

    weights = price_levels(settings.level_count)[1]
    below = np.cumsum(weights) - weights
    within = settings.generator("within a level").uniform(size=common.size)
    common_score = ndtri(below[common] + within * weights[common])
    correlation = settings.prices_apart[name]
    noise = settings.generator(f"price {name}").standard_normal(common.size)
    score = correlation * common_score + np.sqrt(1 - correlation**2) * noise
    levels: Indices = np.searchsorted(below, ndtr(score), side="right") - 1
    return levels


class Sold(NamedTuple):
    margin_eur: float
    heat_mwh: float
    uplift_eur: float = 0.0
    starts: float = 0.0
    shortage_eur: float = 0.0
    """The part of the margin that a shortage's prices bring."""


class Bought(NamedTuple):
    cost_eur: float
    served_mwh: float
    unserved_mwh: float


_NOTHING_BOUGHT = Bought(0.0, 0.0, 0.0)


@dataclass(frozen=True)
class YearFigures:
    """The little that is kept of a simulated year. Amounts are for one year."""

    producers: dict[str, Sold]
    zones: dict[str, Bought]
    welfare: float
    """By which the benchmark sees that one worker and two agree."""
    unproven_auctions: int
    events: tuple[EventKind, ...] = ()
    """The kinds that happened."""
    standing_loss_eur: float = 0.0
    demand: Bought = _NOTHING_BOUGHT
    """The whole cost of heat, and what bids above 0 got and lacked."""


def simulate_year(time_limit: float | None, solver: str, state: ScenarioYear) -> YearFigures:
    study = state.as_study()
    try:
        summary = summarize(run_study(study, time_limit=time_limit, solver=solver))
    except ClearingError as error:
        closed = f" without {', '.join(sorted(state.closed))}" if state.closed else ""
        apart = "".join(f", {name} at {level:.3g}" for name, level in state.own_levels.items())
        raise ClearingError(f"at price level {state.level:.3g}{apart}{closed}: {error}") from None
    years = years_in(study.settings.start, study.settings.day_count)
    return YearFigures(
        producers={
            name: Sold(
                report.margin_per_year,
                report.sold_mwh / years,
                report.uplift / years,
                report.starts / years,
                report.margin_per_year - (report.without_shortage or report).margin_per_year,
            )
            for name, report in summary.producers.items()
        },
        zones={
            name: Bought(z.demand_cost / years, z.served_mwh / years, z.unserved_mwh / years)
            for name, z in summary.zones.items()
        },
        welfare=summary.welfare / years,
        unproven_auctions=len(summary.gaps()["unproven"]),
        events=tuple(sorted({event.kind for event in summary.run.events})),
        demand=Bought(
            summary.heat_cost.total / years,
            summary.heat_cost.delivered_mwh / years,
            sum(summary.unmet_demand_mwh().values()) / years,
        ),
        standing_loss_eur=summary.standing_loss.cost / years,
    )
