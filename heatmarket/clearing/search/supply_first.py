"""Supply comes first: where a rule would leave heat wanted at the cap unserved, it gives way.

Two rules can do that. The no-loss rule can reject the plant that is needed. And a store that bids
the cap for its final level can outbid homes that lie behind a pipe's loss or tariff.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from heatmarket.book import Book
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.formulation.elastic import elastic_program
from heatmarket.clearing.formulation.model import KWH
from heatmarket.clearing.formulation.stores import most_for_a_shortfall
from heatmarket.clearing.search.plan import SearchResult, search
from heatmarket.lp.deadline import Deadline
from heatmarket.lp.solvers import IntegerSolver
from heatmarket.lp.solvers.highs import WarmSolver


class _UnservedAtCap(NamedTuple):
    """The MWh that buyers and that stores want at the cap, and do not get."""

    buyers: float
    stores: float


def search_supply_first(
    model: ClearingModel,
    solver: WarmSolver,
    deadline: Deadline,
    chosen: IntegerSolver | None = None,
) -> SearchResult:
    """The result that is to be published. Its model tells which rules gave way."""
    run = partial(search, solver=solver, deadline=deadline, chosen=chosen)
    if not model.book.supply_first:
        return run(model)
    unserved = partial(_unserved_mwh, solver)
    may_yield = _with_stores_yielding(model) is not None
    found = run(model, may_be_redone=model.forbids_losses or may_yield)
    if model.forbids_losses and (uniform := _short_under_uniform(found, run)):
        welfare_book = model.book.model_copy(update={"pricing": "welfare"})
        welfare = run(replace(model, book=welfare_book), may_be_redone=may_yield)
        if welfare.dispatch and _is_less(unserved(welfare), unserved(uniform)):
            found = welfare
    if may_yield and found.dispatch and unserved(found).buyers >= KWH:
        yielded = run(_with_stores_yielding(found.model) or found.model, hint=found.selection)
        if yielded.dispatch and unserved(yielded).buyers <= unserved(found).buyers - KWH:
            found = yielded
    return found


def _short_under_uniform(
    found: SearchResult, run: Callable[[ClearingModel], SearchResult]
) -> SearchResult | None:
    """The uniform result, if it is short. Where obligations allow none, that with all waived."""
    if found.is_infeasible:
        elastic = elastic_program(found.model)
        waived = elastic.with_penalties(elastic.program, lambda constraint: 0.0)
        found = run(found.model.with_program(waived))
    if found.dispatch and found.model.unserved_at_cap_mwh(found.dispatch.solution.values) >= KWH:
        return found
    return None


def _is_less(unserved: _UnservedAtCap, other: _UnservedAtCap) -> bool:
    """Whether buyers at the cap get a kWh more, or no less and the stores at the cap that much."""
    gain_mwh = other.buyers - unserved.buyers
    return gain_mwh >= KWH or (gain_mwh > -KWH and gain_mwh + other.stores - unserved.stores >= KWH)


def _unserved_mwh(solver: WarmSolver, found: SearchResult) -> _UnservedAtCap:
    """After ties have gone to the buyers."""
    assert found.dispatch is not None
    values = found.tie_break.serving_most(solver, found.dispatch.solution)
    return _UnservedAtCap(
        found.model.unserved_bids_mwh(values), found.model.missed_levels_mwh(values)
    )


def _with_stores_yielding(model: ClearingModel) -> ClearingModel | None:
    """The model in which no store outbids any buyer at the cap. None if none does as it is."""
    stores = model.stores
    if not stores.shortfall.size:
        return None
    cap = least_cap_through_pipes(model.book)
    most = np.array([most_for_a_shortfall(store, cap) for store in stores.aiming])
    if not (most < model.program.cost[stores.shortfall]).any():
        return None
    cost = model.program.cost.copy()
    cost[stores.shortfall] = np.minimum(cost[stores.shortfall], most)
    return replace(model, program=replace(model.program, cost=cost), stores_yield=True)


def least_cap_through_pipes(book: Book) -> float:
    """The least that a bid at the cap can be worth in another zone, on the worst of all routes."""
    share_kept, tariffs = worst_route(book)
    return book.price_cap * share_kept - tariffs


def worst_route(book: Book) -> tuple[float, float]:
    """Bounds for any route between two zones: the least share that arrives, the most tariffs."""
    longest = len(book.zones) - 1
    losses = sorted((pipe.loss for pipe in book.pipes), reverse=True)[:longest]
    tariffs = sorted((pipe.tariff for pipe in book.pipes), reverse=True)[:longest]
    return math.prod(1 - loss for loss in losses), sum(tariffs)
