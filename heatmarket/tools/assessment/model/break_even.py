"""The lowest temperature at which a source would pay, on its own network and on others."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import groupby

import numpy as np

from heatmarket.tools.assessment.case import Case, GivenPrices
from heatmarket.tools.assessment.model.choice import DesignChoice
from heatmarket.tools.assessment.model.evaluation import DesignEvaluation, DesignEvaluator
from heatmarket.tools.assessment.model.plant import Design, Plant
from heatmarket.tools.assessment.model.ranking import most_profitable
from heatmarket.tools.assessment.model.selling import sell_at
from heatmarket.tools.assessment.sources.network import Temperatures

_SUPPLIES_C = (50.0, 65.0, 80.0, 95.0, 110.0)
_LEAST_RISE_K = 20.0
_COLDEST_OUTLET_C = 1.0
_RESOLUTION_K = 1.0


@dataclass(frozen=True)
class BreakEvenSource:
    """The coolest that the source could be and still pay. Temperatures are means, by its heat."""

    supply_c: float
    return_c: float
    is_own_network: bool
    lowest_source_c: float | None
    """Of its hot end. None if it pays at no temperature."""
    pays_at_any: bool
    """It still pays with its cold end just above freezing, where the search ends."""


def lowest_that_pays(
    pays: Callable[[float], bool], low: float, high: float, resolution: float
) -> float | None:
    """By bisection: a value that pays, at most `resolution` above one that does not, or `low`."""
    if pays(low):
        return low
    if not pays(high):
        return None
    while high - low > resolution:
        middle = (low + high) / 2
        low, high = (low, middle) if pays(middle) else (middle, high)
    return high


def break_evens(evaluator: DesignEvaluator, choice: DesignChoice) -> list[BreakEvenSource]:
    """For its own network, and for some whose temperatures are constant."""
    case, first = evaluator.case, choice.connection.design
    prices = {each.design: _prices_met(evaluator, each) for each in choice.connections}
    ones, return_c = np.ones_like(case.power_price), case.mean(case.network.return_c)
    constant = (
        Temperatures(ones * c, ones * min(return_c, c - _LEAST_RISE_K)) for c in _SUPPLIES_C
    )
    networks = (case.network, *constant)
    cases = (case.with_temperatures(case.heat, network) for network in networks)
    searches = (_BreakEvenSearch(c, prices, choice.best.plant.granted_design) for c in cases)
    return [each.break_even(first, is_own=each.case.network is case.network) for each in searches]


def _prices_met(evaluator: DesignEvaluator, evaluation: DesignEvaluation) -> GivenPrices:
    """Those that a connection met. Where it sold nothing, those that its first heat would meet."""
    dispatch = evaluation.dispatch
    prices = np.where(dispatch.sold_mw > 0, dispatch.prices, evaluator.before_source.prices)
    return GivenPrices(prices, dispatch.demand_mw)


class _BreakEvenSearch:
    """A source on one network, made warmer or cooler as a whole."""

    def __init__(
        self, case: Case, prices: Mapping[Design, GivenPrices], granted_design: Design | None
    ) -> None:
        self.case, self._prices, self._granted_design = case, prices, granted_design
        self._shifted = lru_cache(maxsize=1)(self._shifted_anew)

    def break_even(self, first: Design, *, is_own: bool) -> BreakEvenSource:
        case = self.case
        coolest_k = min(_COLDEST_OUTLET_C - case.mean(case.heat.cold_c), 0.0)
        shift_k = self._lowest_shift_k(first, coolest_k)
        return BreakEvenSource(
            supply_c=case.mean(case.network.supply_c),
            return_c=case.mean(case.network.return_c),
            is_own_network=is_own,
            lowest_source_c=None if shift_k is None else case.mean(case.heat.hot_c) + shift_k,
            pays_at_any=shift_k == coolest_k,
        )

    def _lowest_shift_k(self, first: Design, coolest_k: float) -> float | None:
        """Follow one design down as far as it pays, and then any that still pays a step lower."""
        design, lowest_k = first, None
        trying_k = 0.0 if self._pays(first, 0.0) else self._ample_shift_k()
        while lowest_k != coolest_k:
            if not self._pays(design, trying_k):
                best = most_profitable(self._connections(trying_k))
                if not best.pays:
                    break
                design = best.design
            pays = partial(self._pays, design)
            lowest_k = lowest_that_pays(pays, coolest_k, trying_k, _RESOLUTION_K)
            assert lowest_k is not None
            trying_k = max(lowest_k - _RESOLUTION_K, coolest_k)
        return lowest_k

    def _ample_shift_k(self) -> float:
        """From here on an exchanger takes all the heat, so a warmer source gains nothing."""
        heat, network = self.case.heat, self.case.network
        short_k = np.maximum(network.supply_c - heat.hot_c, network.return_c - heat.cold_c)
        approach_k = self.case.settings.design.approach_k
        return max(float(short_k[heat.heat_kw > 0].max()) + approach_k + 0.01, 0.0)

    def _connections(self, shift_k: float) -> Iterator[DesignEvaluation]:
        """Each kind with ever wider pipes, until one carries no more."""
        for _, designs in groupby(self._prices, key=lambda design: design.heat_pump):
            narrower = None
            for evaluation in (self._evaluate(design, shift_k) for design in designs):
                if narrower and narrower.plant.carries_as_much(evaluation.plant):
                    break
                yield (narrower := evaluation)

    def _pays(self, design: Design, shift_k: float) -> bool:
        return self._evaluate(design, shift_k).pays

    def _evaluate(self, design: Design, shift_k: float) -> DesignEvaluation:
        plant = Plant.of(self._shifted(shift_k), design, self._granted_design)
        return DesignEvaluation(plant, sell_at(self._prices[design], plant.offer))

    def _shifted_anew(self, shift_k: float) -> Case:
        return self.case.with_temperatures(self.case.heat.warmer_by(shift_k), self.case.network)
