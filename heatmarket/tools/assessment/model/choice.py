"""The choice of a design: heat pump or none and the pipe, and then the store."""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

from heatmarket.tools.assessment.case import Case, GivenPrices
from heatmarket.tools.assessment.model.evaluation import DesignEvaluation, DesignEvaluator
from heatmarket.tools.assessment.model.plant import SATURATED, Design, Plant, max_recovery
from heatmarket.tools.assessment.model.ranking import best_of, closest, full_size
from heatmarket.tools.assessment.model.selling import sell_at
from heatmarket.tools.assessment.model.stores import sweep
from heatmarket.tools.assessment.sources.network import NOMINAL_DIAMETERS

_LARGEST_DN_ALWAYS_TRIED = 150


@dataclass(frozen=True)
class DesignChoice:
    """Every design that was evaluated."""

    connections: list[DesignEvaluation]
    """With no store: each pipe, without and with a heat pump."""
    stores: list[DesignEvaluation]
    """By volume, each with one or more connections. Empty if no store was asked for."""
    exchanger_mwh: dict[int, float]
    """By DN: all that an exchanger alone could give, with preheating."""

    @cached_property
    def connection(self) -> DesignEvaluation:
        return best_of(_exact(self.connections))

    @cached_property
    def best(self) -> DesignEvaluation:
        return best_of(self.stores) if self.stores else self.connection

    @property
    def best_of_each_store(self) -> list[DesignEvaluation]:
        return [best_of(same) for _, same in groupby(self.stores, lambda e: e.design.store_m3)]

    @property
    def furthest(self) -> DesignEvaluation:
        """Far away a narrower pipe may do better, so this need not be the best."""
        return max(self.candidates, key=_reach_m)

    @property
    def full_size(self) -> DesignEvaluation | None:
        return full_size(self.best, self.candidates)

    @property
    def closest(self) -> DesignEvaluation | None:
        return closest(self.best, self.candidates)

    @property
    def candidates(self) -> list[DesignEvaluation]:
        """All that the file allows and that are no estimate, the best first."""
        is_store_optional = not all(each.design.store_m3 for each in self.stores or [self.best])
        evaluations = [self.best, *self.stores, *(self.connections if is_store_optional else ())]
        return _exact(dict.fromkeys(evaluations))

    @property
    def dn_by_heat(self) -> int | None:
        """The rule of Dorotić et al. (2022): the most exchanger heat for each mm of pipe."""
        dn = max(self.exchanger_mwh, key=lambda dn: self.exchanger_mwh[dn] / dn)
        return dn if self.exchanger_mwh[dn] else None

    @property
    def best_of_each_kind(self) -> list[DesignEvaluation]:
        return [best_of(kind) for kind in by_kind(_exact(self.connections))]

    @property
    def kinds_to_compare(self) -> list[DesignEvaluation]:
        """A design whose heat pump would never run is the exchanger alone once more."""
        first, *others = self.best_of_each_kind
        return [first, *(each for each in others if each.plant.heat_pump_kw)]


def by_kind(evaluations: Collection[DesignEvaluation]) -> list[list[DesignEvaluation]]:
    """Those without a heat pump, and those with one. A kind that has none is left out."""
    kinds = ([e for e in evaluations if e.design.heat_pump == each] for each in (False, True))
    return [kind for kind in kinds if kind]


def choose(evaluator: DesignEvaluator) -> DesignChoice:
    case = evaluator.case
    plants = _plants(case)
    connect = _connections_with_grant if case.settings.grant else _connections
    connections = connect(evaluator, plants)
    sizes = sorted({plant.design.pipe_dn for plant in plants})
    exchanger_mwh = {dn: _heat_mwh(case, dn, heat_pump=False) for dn in sizes}
    choice = DesignChoice(connections, [], exchanger_mwh)
    worthwhile = [each for each in connections if not _is_too_wide(each.plant, plants)]
    return replace(choice, stores=sweep(evaluator, _exact(connections), worthwhile))


def distinct_connection_count(case: Case) -> int:
    """Of those that carry more than any narrower pipe. A pump that never runs changes no offer."""
    plants = _plants(case)
    worthwhile = (plant for plant in plants if not _is_too_wide(plant, plants))
    return len({(plant.design.pipe_dn, plant.heat_pump_kw > 0) for plant in worthwhile})


def _plants(case: Case) -> list[Plant]:
    sizes = sorted(set(case.settings.design.pipe_dn or _standard_sizes(case)))
    stated = case.settings.design.heat_pump
    kinds = [False, True] if stated is None else [stated]
    return [Plant.of(case, Design(heat_pump, dn)) for heat_pump in kinds for dn in sizes]


def _standard_sizes(case: Case) -> list[int]:
    """DN 25 to 150, and on while a wider pipe would carry more."""
    sizes = [dn for dn in NOMINAL_DIAMETERS if dn <= _LARGEST_DN_ALWAYS_TRIED]
    most_mwh = _heat_mwh(case, NOMINAL_DIAMETERS[-1], heat_pump=True)
    for dn in NOMINAL_DIAMETERS[len(sizes) :]:
        if _heat_mwh(case, sizes[-1], heat_pump=True) >= SATURATED * most_mwh:
            break
        sizes.append(dn)
    return sizes


def _heat_mwh(case: Case, dn: int, *, heat_pump: bool) -> float:
    return case.mwh(max_recovery(case, Design(heat_pump, dn)).delivered_kw)


def _connections_with_grant(
    evaluator: DesignEvaluator, plants: list[Plant]
) -> list[DesignEvaluation]:
    """A fixed grant is taken to be meant for the design that leads without it."""
    without = evaluator.case.changed({"grant": 0.0})
    sold = _exact(_connections(evaluator, [replace(plant, case=without) for plant in plants]))
    lead = best_of(sold).design
    granted = {plant.design: replace(plant, granted_design=lead) for plant in plants}
    # A grant is in no bid, so the same heat is sold.
    known = {each.design: replace(each, plant=granted[each.design]) for each in sold}
    if not evaluator.has_auctions:
        return list(known.values())
    known = {design: known.get(design) or evaluator.screen(p) for design, p in granted.items()}
    return _with_promising_cleared(evaluator, known, [])


def _connections(evaluator: DesignEvaluator, plants: list[Plant]) -> list[DesignEvaluation]:
    """In a study: estimate all, and clear the best of each kind and any other that might beat them.

    A source can only lower the prices that it meets, so an estimate is taken as an upper bound.
    But one that makes a cheap unit stop raises them. Beside units, all are therefore cleared.
    """
    if not evaluator.has_auctions:
        return evaluator.evaluate(plants)
    known = {plant.design: evaluator.screen(plant) for plant in plants}
    waiting = _worth_clearing(known.values())
    first = waiting if evaluator.case.has_units else [best_of(kind) for kind in by_kind(waiting)]
    return _with_promising_cleared(evaluator, known, first)


def _with_promising_cleared(
    evaluator: DesignEvaluator,
    known: dict[Design, DesignEvaluation],
    first: list[DesignEvaluation],
) -> list[DesignEvaluation]:
    def promising() -> list[DesignEvaluation]:
        return _most_promising(_worth_clearing(known.values()), _exact(known.values()))

    wanted = first or promising()
    while wanted:
        known = known | {e.design: e for e in evaluator.evaluate([e.plant for e in wanted])}
        wanted = promising()
    return list(_with_lowered_prices(known.values()))


def _worth_clearing(evaluations: Collection[DesignEvaluation]) -> list[DesignEvaluation]:
    plants = [each.plant for each in evaluations]
    return [e for e in evaluations if e.is_estimate and not _is_too_wide(e.plant, plants)]


def _exact(evaluations: Iterable[DesignEvaluation]) -> list[DesignEvaluation]:
    return [each for each in evaluations if not each.is_estimate]


def _with_lowered_prices(evaluations: Iterable[DesignEvaluation]) -> Iterator[DesignEvaluation]:
    """Each estimate anew, at the prices of the last narrower pipe of its kind that was cleared."""
    cleared: dict[bool, GivenPrices] = {}
    for evaluation in evaluations:
        if not evaluation.is_estimate:
            cleared[evaluation.design.heat_pump] = evaluation.dispatch.as_given
        elif given := cleared.get(evaluation.design.heat_pump):
            yield replace(evaluation, dispatch=sell_at(given, evaluation.plant.offer))
            continue
        yield evaluation


def _most_promising(
    estimates: list[DesignEvaluation], cleared: list[DesignEvaluation]
) -> list[DesignEvaluation]:
    known = [*cleared, *estimates]
    best = best_of(known)
    named = [best, max(known, key=_reach_m), full_size(best, known), closest(best, known)]
    return [each for each in dict.fromkeys(named) if each and each.is_estimate]


def _is_too_wide(plant: Plant, others: Iterable[Plant]) -> bool:
    design = plant.design
    return any(
        other.design.heat_pump == design.heat_pump
        and other.design.pipe_dn < design.pipe_dn
        and other.carries_as_much(plant)
        for other in others
    )


def _reach_m(evaluation: DesignEvaluation) -> float:
    return math.inf if evaluation.max_distance_m is None else evaluation.max_distance_m
