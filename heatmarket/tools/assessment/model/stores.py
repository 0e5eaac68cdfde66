"""The sweep of stores, each of which may want another connection than the best without one."""

from collections.abc import Iterator

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.tools.assessment.case import GivenPrices
from heatmarket.tools.assessment.model.evaluation import DesignEvaluation, DesignEvaluator
from heatmarket.tools.assessment.model.plant import Plant
from heatmarket.tools.assessment.model.ranking import best_of, most_profitable
from heatmarket.tools.assessment.model.selling import sell_at


def sweep(
    evaluator: DesignEvaluator, cleared: list[DesignEvaluation], connections: list[DesignEvaluation]
) -> list[DesignEvaluation]:
    """Each volume with the best of the `cleared` connections, and with others that promise more."""
    volumes = sorted(set(evaluator.case.settings.design.store_m3 or ()))
    if not any(volumes):
        return []
    best = most_profitable(cleared)
    stores = evaluator.evaluate([best.plant.with_store(m3) for m3 in volumes if m3])
    larger = [each for each in connections if not best.plant.carries_as_much(each.plant)]
    plants = [each.plant.with_store(m3) for m3 in volumes if m3 for each in larger]
    no_store = [] if volumes[0] else [best_of(cleared)]
    stores += _while_any_could_win(evaluator, plants, [*no_store, *stores])
    for m3 in filter(None, volumes):
        stores += _narrower_while_it_gains(evaluator, m3, [*no_store, *stores], connections)
    if not any(each.pays for each in [*no_store, *stores]):
        for m3 in filter(None, volumes):
            stores += _while_the_price_falls(evaluator, m3, best_of(cleared), stores, connections)
    return no_store + sorted(stores, key=lambda each: (each.design.store_m3, each.design))


def _while_any_could_win(
    evaluator: DesignEvaluator, plants: list[Plant], known: list[DesignEvaluation]
) -> list[DesignEvaluation]:
    """A store finds buyers for more heat, so a wider pipe or a pump may pay only beside one."""
    evaluations: list[DesignEvaluation] = []
    while True:
        to_beat = max(0.0, *(each.margin_per_year for each in known + evaluations))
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
    lead = most_profitable(each for each in known if each.design.store_m3 == store_m3)
    tried = {each.design for each in known}
    to_beat = max(0.0, most_profitable(known).margin_per_year)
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


def _while_the_price_falls(
    evaluator: DesignEvaluator,
    store_m3: float,
    start: DesignEvaluation,
    known: list[DesignEvaluation],
    connections: list[DesignEvaluation],
) -> list[DesignEvaluation]:
    """Where nothing pays: from `start`, wider and narrower pipes while they break even lower."""
    tried = {each.design: each for each in known}

    def with_store(connection: DesignEvaluation) -> DesignEvaluation:
        plant = connection.plant.with_store(store_m3)
        if plant.design not in tried:
            tried[plant.design] = evaluator.evaluate([plant])[0]
        return tried[plant.design]

    kind = [each for each in connections if each.design.heat_pump == start.design.heat_pump]
    wider = [each for each in kind if each.design.pipe_dn > start.design.pipe_dn]
    narrower = [each for each in reversed(kind) if each.design.pipe_dn < start.design.pipe_dn]
    for others in (wider, narrower):
        lead = with_store(start)
        for other in map(with_store, others):
            if best_of([lead, other]) is lead:
                break
            lead = other
    return [each for each in tried.values() if each not in known]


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
    everything = np.full(case.timeline.period_count, np.inf)
    at_top = GivenPrices(np.full_like(everything, top_price), everything)
    hours_a_year = case.timeline.period_hours / case.years

    def top_margin(plant: Plant) -> float:
        return DesignEvaluation(plant, sell_at(at_top, plant.offer)).margin_per_year

    def worth_eur(plant: Plant) -> Values:
        per_hour = sum(mw * np.maximum(top_price - price, 0) for price, mw in plant.offer.steps)
        return np.asarray(per_hour * hours_a_year)

    yield (most := top_margin(plant))
    for other in () if case.has_units else known:
        may_spoil_prices = evaluator.has_auctions and other.plant.offered_mwh > plant.offered_mwh
        if other.design.store_m3 == plant.design.store_m3 and not may_spoil_prices:
            # Where it offers less than the other, that may be heat which found no buyer anyway.
            less_eur = float(np.maximum(worth_eur(other.plant) - worth_eur(plant), 0).sum())
            yield other.margin_per_year + most - top_margin(other.plant) + less_eur
