"""The choice of a design: heat pump or none and the pipe, and then the store."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from heatmarket.tools.assessment.case import Case, GivenPrices
from heatmarket.tools.assessment.model.evaluation import (
    SATURATED,
    DesignEvaluation,
    DesignEvaluator,
    best_of,
    carries_as_much,
)
from heatmarket.tools.assessment.model.plant import Design, Plant, pinch_of, utmost
from heatmarket.tools.assessment.model.selling import sell_at
from heatmarket.tools.assessment.model.stores import sweep
from heatmarket.tools.assessment.sources.network import NOMINAL_DIAMETERS
from heatmarket.tools.assessment.sources.pinch import Pinch

_LARGEST_DN_ALWAYS_TRIED = 150


@dataclass(frozen=True)
class DesignChoice:
    connections: list[DesignEvaluation]
    """With no store: each pipe, without and with a heat pump."""
    stores: list[DesignEvaluation]
    """By volume, each with one or more connections. Empty if no store was asked for."""
    exchanger_mwh: dict[int, float]
    """By DN: all that an exchanger alone could give, with preheating."""

    @property
    def connection(self) -> DesignEvaluation:
        return best_of(trial for trial in self.connections if not trial.is_estimate)

    @property
    def best(self) -> DesignEvaluation:
        return best_of(self.stores) if self.stores else self.connection

    @property
    def best_of_each_store(self) -> list[DesignEvaluation]:
        return [best_of(same) for _, same in groupby(self.stores, lambda t: t.design.store_m3)]

    @property
    def furthest(self) -> DesignEvaluation:
        """Far away a narrower pipe may do better, so this need not be the best."""
        is_store_optional = not all(trial.design.store_m3 for trial in self.stores or [self.best])
        trials = [self.best, *self.stores, *(self.connections if is_store_optional else ())]
        return max((trial for trial in trials if not trial.is_estimate), key=_reach_m)

    @property
    def dn_by_heat(self) -> int | None:
        """The rule of Dorotić et al. (2022): the most exchanger heat for each mm of pipe."""
        dn = max(self.exchanger_mwh, key=lambda dn: self.exchanger_mwh[dn] / dn)
        return dn if self.exchanger_mwh[dn] else None

    def best_with(self, heat_pump: bool) -> DesignEvaluation | None:
        exact = [
            t for t in self.connections if t.design.heat_pump == heat_pump and not t.is_estimate
        ]
        return best_of(exact) if exact else None


def choose(market: DesignEvaluator) -> DesignChoice:
    case, pinch = market.case, pinch_of(market.case)
    sizes = sorted(set(case.settings.design.pipe_dn or _standard_sizes(case, pinch)))
    kinds = (
        [False, True]
        if case.settings.design.heat_pump is None
        else [case.settings.design.heat_pump]
    )
    designs = [Design(heat_pump, dn) for heat_pump in kinds for dn in sizes]
    plants = [Plant.of(case, pinch, design) for design in designs]
    connections = _in_auctions(market, plants) if market.has_auctions else market.try_out(plants)
    exchanger_mwh = {dn: _heat_mwh(case, pinch, dn, heat_pump=False) for dn in sizes}
    choice = DesignChoice(connections, [], exchanger_mwh)
    worthwhile = [trial for trial in connections if not _is_too_wide(trial, connections)]
    return replace(choice, stores=sweep(market, choice.connection, worthwhile))


def _standard_sizes(case: Case, pinch: Pinch) -> list[int]:
    """DN 25 to 150, and on while a wider pipe would carry more."""
    sizes = [dn for dn in NOMINAL_DIAMETERS if dn <= _LARGEST_DN_ALWAYS_TRIED]
    most_mwh = _heat_mwh(case, pinch, NOMINAL_DIAMETERS[-1], heat_pump=True)
    for dn in NOMINAL_DIAMETERS[len(sizes) :]:
        if _heat_mwh(case, pinch, sizes[-1], heat_pump=True) >= SATURATED * most_mwh:
            break
        sizes.append(dn)
    return sizes


def _heat_mwh(case: Case, pinch: Pinch, dn: int, *, heat_pump: bool) -> float:
    return case.mwh(utmost(case, pinch, Design(heat_pump, dn)).delivered_kw)


def _in_auctions(market: DesignEvaluator, plants: list[Plant]) -> list[DesignEvaluation]:
    """Estimate all, and clear the best of each kind and any other that might beat them.

    A source can only lower the prices that it meets, so an estimate is taken as an upper bound.
    """
    trials = {plant.design: market.screen(plant) for plant in plants}
    waiting = [trial for trial in trials.values() if not _is_too_wide(trial, trials.values())]
    kinds = ([t for t in waiting if t.design.heat_pump == each] for each in (False, True))
    wanted = [best_of(kind) for kind in kinds if kind]
    while wanted:
        trials |= {trial.design: trial for trial in market.try_out([t.plant for t in wanted])}
        waiting = [trial for trial in waiting if trial not in wanted]
        wanted = _most_promising(waiting, [t for t in trials.values() if not t.is_estimate])
    return list(_with_lowered_prices(trials.values()))


def _with_lowered_prices(trials: Iterable[DesignEvaluation]) -> Iterator[DesignEvaluation]:
    """Each estimate anew, at the prices of the last narrower pipe of its kind that was cleared."""
    cleared: dict[bool, GivenPrices] = {}
    for trial in trials:
        if not trial.is_estimate:
            cleared[trial.design.heat_pump] = trial.dispatch.market
        elif given := cleared.get(trial.design.heat_pump):
            yield replace(trial, dispatch=sell_at(given, trial.plant.offer))
            continue
        yield trial


def _most_promising(
    estimates: list[DesignEvaluation], cleared: list[DesignEvaluation]
) -> list[DesignEvaluation]:
    best = best_of([*cleared, *estimates])
    furthest = max([*cleared, *estimates], key=_reach_m)
    return [trial for trial in dict.fromkeys([best, furthest]) if trial.is_estimate]


def _is_too_wide(trial: DesignEvaluation, others: Iterable[DesignEvaluation]) -> bool:
    design = trial.design
    return any(
        other.design.heat_pump == design.heat_pump
        and other.design.pipe_dn < design.pipe_dn
        and carries_as_much(other, trial)
        for other in others
    )


def _reach_m(trial: DesignEvaluation) -> float:
    return math.inf if trial.max_distance_m is None else trial.max_distance_m
