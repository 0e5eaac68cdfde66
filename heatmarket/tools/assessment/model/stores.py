"""The sweep of stores, each of which may want another connection than the best without one."""

from collections.abc import Iterator

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.economics.investment import Outlay
from heatmarket.tools.assessment.model.evaluation import (
    DesignEvaluation,
    DesignEvaluator,
    best_of,
)
from heatmarket.tools.assessment.model.plant import Plant


def sweep(
    evaluator: DesignEvaluator, best: DesignEvaluation, connections: list[DesignEvaluation]
) -> list[DesignEvaluation]:
    """Each volume with the `best` connection, and with such others as promise more."""
    volumes = sorted(set(evaluator.case.settings.design.store_m3 or ()))
    if not any(volumes):
        return []
    stores = evaluator.evaluate([best.plant.with_store(m3) for m3 in volumes if m3])
    larger = [each for each in connections if not best.plant.carries_as_much(each.plant)]
    plants = [each.plant.with_store(m3) for m3 in volumes if m3 for each in larger]
    no_store = [] if volumes[0] else [best]
    stores += _while_any_could_win(evaluator, plants, [*no_store, *stores])
    for m3 in filter(None, volumes):
        stores += _narrower_while_it_gains(evaluator, m3, [*no_store, *stores], connections)
    return no_store + sorted(stores, key=lambda each: (each.design.store_m3, each.design))


def _while_any_could_win(
    evaluator: DesignEvaluator, plants: list[Plant], known: list[DesignEvaluation]
) -> list[DesignEvaluation]:
    """A store finds buyers for more heat, so a wider pipe or a pump may pay only beside one."""
    evaluations: list[DesignEvaluation] = []
    while True:
        to_beat = max(each.margin_per_year for each in known + evaluations)
        bounds = {plant: min(_bounds(evaluator, plant, known + evaluations)) for plant in plants}
        plants = sorted((p for p in plants if bounds[p] > to_beat), key=bounds.__getitem__)
        if not plants:
            return evaluations
        evaluations += evaluator.evaluate([plants.pop()])


def _narrower_while_it_gains(
    evaluator: DesignEvaluator,
    store_m3: float,
    known: list[DesignEvaluation],
    connections: list[DesignEvaluation],
) -> list[DesignEvaluation]:
    """A store can also meet the peaks in place of a wide pipe and a large pump."""
    lead = best_of(each for each in known if each.design.store_m3 == store_m3)
    tried, to_beat = {each.design for each in known}, best_of(known).margin_per_year
    evaluations: list[DesignEvaluation] = []
    for plant in (each.plant.with_store(store_m3) for each in reversed(connections)):
        design = plant.design
        if design.heat_pump == lead.design.heat_pump and design.pipe_dn < lead.design.pipe_dn:
            if design in tried or min(_bounds(evaluator, plant, [lead])) <= to_beat:
                break
            evaluations += evaluator.evaluate([plant])
            if evaluations[-1].margin_per_year <= lead.margin_per_year:
                break
            lead = evaluations[-1]
    return evaluations


def _bounds(
    evaluator: DesignEvaluator, plant: Plant, known: list[DesignEvaluation]
) -> Iterator[float]:
    """On its margin: as if all its heat, or all beyond that of a run, sold at the top price.

    In a study less heat may fetch a higher price, so a run that offered more bounds nothing.
    Beside units more heat may do so too: no run is a bound, and any may show the top price.
    """
    case, prices = plant.case, [evaluator.before_source.prices]
    if case.has_units:
        prices += [each.dispatch.prices for each in known]
    top_price = np.nanmax(np.append(prices, 0))
    hours_a_year = case.timeline.period_hours / known[0].feasibility.years

    def worth_eur(plant: Plant) -> Values:
        per_hour = sum(mw * np.maximum(top_price - price, 0) for price, mw in plant.offer.steps)
        return np.asarray(per_hour * hours_a_year)

    def fixed_eur(plant: Plant) -> float:
        return sum(Outlay([asset], case.settings).yearly_cost_eur for asset in plant.assets())

    yield float(worth_eur(plant).sum()) - fixed_eur(plant)
    for other in () if case.has_units else known:
        may_spoil_prices = evaluator.has_auctions and other.plant.offered_mwh > plant.offered_mwh
        if other.design.store_m3 == plant.design.store_m3 and not may_spoil_prices:
            more_eur = float(np.maximum(worth_eur(plant) - worth_eur(other.plant), 0).sum())
            yield other.margin_per_year + more_eur - fixed_eur(plant) + fixed_eur(other.plant)
