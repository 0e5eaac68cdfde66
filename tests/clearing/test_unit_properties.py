"""Units beside blocks, stores, pipes and ramps, against trying every selection and commitment."""

import functools

import numpy as np
import pyomo.environ as pyomo
import pytest

from heatmarket import clear, to_pyomo
from heatmarket.book import parse_book
from heatmarket.clearing.auction import Auctioneer
from heatmarket.clearing.relaxed_auction import clear_with_relaxation
from heatmarket.clearing.results.unit_rests import rests
from tests.clearing import test_properties as rules
from tests.support.brute_force import Candidate, commitments, keeps_its_times, selections
from tests.support.plain_model import PlainModel, value_of
from tests.support.random_books import contested_unit_book, random_unit_book

CENT = 0.01


@functools.cache
def best_welfare_range(book):
    """The least and the most that the rules allow, or None for no result.

    A selection's best commitments may differ in their prices, and any one of them may be taken.
    """
    surely, possibly = [], []
    for selection in selections(book):
        models = [PlainModel(book, selection, commitment) for commitment in commitments(book)]
        solved = [(model, point) for model in models if (point := model.best(model.welfare))]
        candidates = [Candidate(m, point, value_of(m.welfare, point)) for m, point in solved]
        best = max((candidate.welfare for candidate in candidates), default=None)
        valid = [each.has_valid_prices() for each in candidates if each.welfare > best - 1e-6]
        surely += [best] * (bool(valid) and all(valid))
        possibly += [best] * any(valid)
    return max(surely, default=None), max(possibly, default=None)


def has_the_best_welfare(case):
    least, most = best_welfare_range(case.book)
    assert case.outcome.status == "optimal"
    assert (-np.inf if least is None else least) - CENT <= case.outcome.welfare <= most + CENT
    assert value_of(case.model.welfare, case.point) == pytest.approx(case.outcome.welfare, abs=CENT)


def keeps_the_minimum_times(case):
    for unit in units_of(case.book):
        assert keeps_its_times(unit, case.outcome.on[unit.id], case.book.period_hours)


def makes_each_loss_good_and_no_more(case):
    for unit in units_of(case.book):
        own = {name: gain for name, gain in case.model.welfare.items() if name[1] == unit.id}
        loss = -value_of(own, case.point) - case.outcome.payments[unit.id]
        assert case.outcome.uplift[unit.id] == pytest.approx(max(loss, 0), abs=1.001 * CENT)


def tells_why_for_each_period_off(case):
    found = rests(case.book, case.outcome)
    for name, on in case.outcome.on.items():
        spans = [range(r.first_period - 1, r.last_period) for r in found if r.order == name]
        assert [period for span in spans for period in span] == np.flatnonzero(on == 0).tolist()


def units_of(book):
    return [order for order in book.orders if order.type == "unit"]


PROPERTIES = (
    rules.passes_the_audit,
    has_the_best_welfare,
    keeps_the_minimum_times,
    makes_each_loss_good_and_no_more,
    tells_why_for_each_period_off,
    rules.moves_no_heat_for_nothing,
    rules.keeps_prices_within_limits_if_it_can,
    rules.ignores_the_sequence_of_its_lists,
)


@rules.seeds(quick=10, slow=30)
def test_a_random_book_with_units_clears_by_the_rules(seed):
    case = rules.Case(random_unit_book(seed))
    if case.outcome is None:
        assert best_welfare_range(case.book)[0] is None
    for check in PROPERTIES if case.outcome else ():
        check(case)


# In the first two, a block is spared a loss only by a rounded commitment.
@pytest.mark.parametrize(
    "seed", [5774, 5930, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(28))]
)
def test_blocks_that_compete_with_units_are_judged_with_the_units_at_their_best(seed):
    has_the_best_welfare(rules.Case(contested_unit_book(seed)))


@rules.seeds(quick=15, slow=120)
def test_in_a_running_market_every_such_book_clears(seed):
    book = parse_book(random_unit_book(seed) | {"supply_first": True})
    result, relaxed = clear_with_relaxation(Auctioneer(), book)
    cut_short = {limit.id for limit in relaxed if limit.field == "min_up_hours"}
    for unit in units_of(book):
        on = result.outcome.on[unit.id]
        assert unit.id in cut_short or keeps_its_times(unit, on, book.period_hours)


@rules.seeds(quick=3, slow=25)
def test_pyomo_and_another_solver_find_the_same_optimum(seed):
    rules.require("cbc")
    book = parse_book(random_unit_book(seed) | {"pricing": "welfare"})
    outcome = rules.outcome_of(book)
    model = to_pyomo(book)
    solved = pyomo.SolverFactory("cbc").solve(model, load_solutions=False)
    assert pyomo.check_optimal_termination(solved) == bool(outcome)
    if outcome:
        model.solutions.load_from(solved)
        assert pyomo.value(model.welfare) == pytest.approx(outcome.welfare, abs=CENT)
        assert clear(book, solver="cbc").welfare == pytest.approx(outcome.welfare, abs=CENT)
