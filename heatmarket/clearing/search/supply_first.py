"""Supply comes first: where a rule would leave heat wanted at the cap unserved, it gives way.

Two rules can do that. The no-loss rule can reject the plant that is needed. And a store that bids
the cap for its final level can outbid homes that lie behind a pipe's loss or tariff.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from heatmarket.book import Book
from heatmarket.clearing.formulation import ClearingModel
from heatmarket.clearing.formulation.elastic import elastic_program
from heatmarket.clearing.formulation.model import KWH
from heatmarket.clearing.formulation.stores import most_for_a_shortfall
from heatmarket.clearing.search.plan import search
from heatmarket.clearing.search.state import SearchState
from heatmarket.lp.deadline import Deadline
from heatmarket.lp.solvers import IntegerSolver
from heatmarket.lp.solvers.highs import WarmSolver


def search_supply_first(
    market: ClearingModel,
    solver: WarmSolver,
    deadline: Deadline,
    chosen: IntegerSolver | None = None,
) -> SearchState:
    """The search whose best result is to be published. Its market tells which rules gave way."""
    run = partial(search, solver=solver, deadline=deadline, chosen=chosen)
    if not market.book.supply_first:
        return run(market)
    may_switch = market.book.pricing == "uniform" and bool(market.choices.switches.size)
    may_yield = _with_stores_yielding(market) is not None
    judge = run(market, may_be_redone=may_switch or may_yield)
    if may_switch and (uniform := _short_under_uniform(judge, run)):
        welfare_book = market.book.model_copy(update={"pricing": "welfare"})
        welfare = run(replace(market, book=welfare_book), may_be_redone=may_yield)
        if welfare.best and _serves_more(welfare, uniform):
            judge = welfare
    if may_yield and judge.best and _unserved_mwh(judge)[0] >= KWH:
        yielding = _with_stores_yielding(judge.market) or judge.market
        yielded = run(yielding, hint=judge.best_selection)
        if yielded.best and _unserved_mwh(yielded)[0] <= _unserved_mwh(judge)[0] - KWH:
            judge = yielded
    return judge


def _short_under_uniform(
    judge: SearchState, run: Callable[[ClearingModel], SearchState]
) -> SearchState | None:
    """The uniform result, if it is short. Where obligations allow none, that with all waived."""
    if judge.best is None and judge.bound == math.inf:
        obligations = elastic_program(judge.market)
        judge = run(judge.market.with_program(obligations.at_a_price(obligations.program, _free)))
    return judge if judge.best and judge.unserved_at_cap_mwh >= KWH else None


def _free(obligation: object) -> float:
    return 0.0


def _serves_more(judge: SearchState, other: SearchState) -> bool:
    """Whether buyers at the cap get a kWh more, or no less and the stores at the cap that much."""
    (buyers, stores), (others_buyers, others_stores) = _unserved_mwh(judge), _unserved_mwh(other)
    gain_mwh = others_buyers - buyers
    return gain_mwh >= KWH or (gain_mwh > -KWH and gain_mwh + others_stores - stores >= KWH)


def _unserved_mwh(judge: SearchState) -> tuple[float, float]:
    """What buyers and what stores want at the cap and do not get, once buyers have the most."""
    assert judge.best is not None
    values = judge.ties.serving_most(judge.solver, judge.best.solution)
    return judge.market.unserved_bids_mwh(values), judge.market.missed_levels_mwh(values)


def _with_stores_yielding(market: ClearingModel) -> ClearingModel | None:
    """The market in which no store outbids any buyer at the cap. None if none does as it is."""
    stores = market.stores
    if not stores.shortfall.size:
        return None
    cap = _least_cap_through_pipes(market.book)
    most = np.array([most_for_a_shortfall(store, cap) for store in stores.aiming])
    if not (most < market.program.cost[stores.shortfall]).any():
        return None
    cost = market.program.cost.copy()
    cost[stores.shortfall] = np.minimum(cost[stores.shortfall], most)
    return replace(market, program=replace(market.program, cost=cost), stores_yield=True)


def _least_cap_through_pipes(book: Book) -> float:
    """The least that a bid at the cap can be worth in another zone, on the worst of all routes."""
    longest = len(book.zones) - 1
    losses = sorted((pipe.loss for pipe in book.pipes), reverse=True)[:longest]
    tariffs = sorted((pipe.tariff for pipe in book.pipes), reverse=True)[:longest]
    return book.price_cap * math.prod(1 - loss for loss in losses) - sum(tariffs)
