"""The engine against brute force and against itself, on seeded random books."""

import functools
import math
import shutil

import numpy as np
import pyomo.environ as pyomo
import pytest

from heatmarket.base.errors import InfeasibleError
from heatmarket.book import parse_book
from heatmarket.clearing.auction import clear
from heatmarket.clearing.audit import audit
from heatmarket.clearing.pyomo_model import to_pyomo
from tests.support.brute_force import (
    Duals,
    price_target,
    selection_of,
    winners,
    with_stores_yielding,
)
from tests.support.plain_model import TINY, PlainModel, value_of
from tests.support.random_books import random_book, random_unit_book, shuffled

CENT = 0.01


def outcome_of(book, **options):
    try:
        return clear(book, **options).outcome
    except InfeasibleError:
        return None


class Case:
    """A book, and what the engine and brute force make of it."""

    def __init__(self, data):
        self.data, self.book = data, parse_book(data)
        self.outcome = outcome_of(self.book)
        self.stated = self.book
        if self.outcome and self.outcome.stores_yielded:
            self.book = with_stores_yielding(self.book)
        if self.outcome:
            self.book = self.book.model_copy(update={"pricing": self.outcome.pricing})
            self.model = PlainModel(
                self.book, selection_of(self.book, self.outcome), self.outcome.on
            )
            self.point = self.model.point_of(self.outcome)

    @functools.cached_property
    def winners(self):
        return winners(self.book)

    def duals(self):
        held = self.outcome.shadow_prices.held_idle
        periods = {(key, period - 1) for key in held for period in held[key]}
        duals = Duals(self.model, self.point, periods)
        return duals.forbid_losses() if self.book.pricing == "uniform" else duals

    def prices(self):
        return {
            ("price", zone, t): price
            for zone, prices in self.outcome.prices.items()
            for t, price in enumerate(prices)
            if not math.isnan(price)
        }


def clears_exactly_when_brute_force_does(case):
    assert (case.outcome is not None) == bool(case.winners)


def passes_the_audit(case):
    assert audit(case.stated, case.outcome) == []


def has_the_best_welfare(case):
    assert case.outcome.status == "optimal"
    assert case.outcome.welfare == pytest.approx(case.winners[0].welfare, abs=CENT)


def puts_supply_first(case):
    """Equal selections may serve the cap differently, so the rule is checked where they agree."""
    if case.stated.pricing == "uniform" and not case.outcome.stores_yielded:
        uniform, welfare = (
            [each.served_at_cap_mwh() for each in winners(case.stated.model_copy(update=terms))]
            for terms in ({}, {"pricing": "welfare"})
        )
        has_final_level = any(store.final_min_mwh for _, _, store in case.stated.stores())
        if not uniform or min(welfare) > max(uniform) + 0.0011:
            assert case.outcome.pricing == "welfare"
        elif max(welfare) < min(uniform) + 0.0009 and not has_final_level:
            assert case.outcome.pricing == "uniform"


def gives_buyers_the_most(case):
    most_mwh = max(winner.most_bought_mwh() for winner in case.winners)
    assert value_of(case.model.bought, case.point) == pytest.approx(most_mwh, abs=1e-4)


def moves_no_heat_for_nothing(case):
    """No flow, charge or discharge can shrink unless another grows or someone is worse off."""
    model, point = case.model, case.point
    moves = [name for name in point if name[0] in ("forward", "reverse", "charge", "discharge")]
    bounds = {name: (model.bounds[name][0], point[name] + 1e-9) for name in moves}
    # Sharing a curtailment between zones is a reason to move heat.
    at_cap = model.hours * case.book.price_cap
    bounds |= {
        name: (point[name] - 1e-9, model.bounds[name][1])
        for name in model.bought
        if model.welfare[name] == at_cap
    }
    kept = [(aim, value_of(aim, point) - 1e-6, math.inf) for aim in (model.welfare, model.bought)]
    least = model.best(dict.fromkeys(moves, -1), kept, bounds)
    assert sum(point[name] - least[name] for name in moves) < 1e-3


def holds_nothing_idle_without_need(case):
    if case.outcome.shadow_prices.held_idle:
        assert not Duals(case.model, case.point).exist()


def keeps_prices_within_limits_if_it_can(case):
    limits = dict.fromkeys(case.prices(), (case.book.price_floor, case.book.price_cap))
    assert case.outcome.prices_within_limits == case.duals().exist(limits)


def is_null_where_nothing_sets_the_price(case):
    """With no heat and no order to bound it, a price is published only if no other would do."""
    for name, price in case.prices().items():
        moves = any(case.point[each] * mwh for each, mwh in case.model.rows[name][0].items())
        if not moves and price_target(case.model, case.point, *name[1:]) is None:
            for other in ((-math.inf, price - CENT), (price + CENT, math.inf)):
                assert not case.duals().exist({name: other})


def has_the_least_squares_prices(case):
    """Prices are nearest to their targets if no supporting direction leads towards them."""
    floor, cap = case.book.price_floor, case.book.price_cap
    if not case.outcome.prices_within_limits:
        floor, cap = -math.inf, math.inf
    pull, bounds = {}, {}
    for name, price in case.prices().items():
        target = price_target(case.model, case.point, *name[1:])
        reach = TINY if target is None else 1
        bounds[name] = (max(floor, price - reach), min(cap, price + reach))
        pull[name] = 0 if target is None else target - price
    nearer = case.duals().best(pull, bounds)
    assert nearer is not None
    assert value_of(pull, nearer) - value_of(pull, case.prices()) < 1e-3


def ignores_the_sequence_of_its_lists(case):
    again = outcome_of(parse_book(shuffled(case.data, seed=1)))
    assert again.to_dict() == case.outcome.to_dict()


def agrees_with(solver, case):
    other = outcome_of(case.stated, solver=solver)
    assert (other is None) == (case.outcome is None)
    if other:
        assert other.welfare == pytest.approx(case.outcome.welfare, abs=CENT)
        model = PlainModel(case.book, selection_of(case.book, other))
        bought_mwh = value_of(model.bought, model.point_of(other))
        assert bought_mwh == pytest.approx(value_of(case.model.bought, case.point), abs=1e-4)
        if all(np.allclose(mw, other.accepted_mw[k]) for k, mw in case.outcome.accepted_mw.items()):
            for zone, prices in case.outcome.prices.items():
                assert other.prices[zone] == pytest.approx(prices, abs=1e-4, nan_ok=True)


def has_the_same_optimum_in_pyomo(case):
    model = to_pyomo(case.book)
    solved = pyomo.SolverFactory("cbc").solve(model, load_solutions=False)
    assert pyomo.check_optimal_termination(solved) == bool(case.winners)
    if case.winners:
        model.solutions.load_from(solved)
        (objective,) = model.component_data_objects(pyomo.Objective, active=True)
        assert pyomo.value(objective) == pytest.approx(case.winners[0].welfare, abs=CENT)


PROPERTIES = (
    passes_the_audit,
    has_the_best_welfare,
    puts_supply_first,
    gives_buyers_the_most,
    moves_no_heat_for_nothing,
    holds_nothing_idle_without_need,
    keeps_prices_within_limits_if_it_can,
    is_null_where_nothing_sets_the_price,
    has_the_least_squares_prices,
    ignores_the_sequence_of_its_lists,
)
SOLVERS = {"cbc": "cbc", "glpk": "glpsol"}


def seeds(quick, slow):
    """The first seeds run every time, the next ones with the slow tests."""
    later = (pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, quick + slow))
    return pytest.mark.parametrize("seed", [*range(quick), *later])


def require(solver):
    if not shutil.which(SOLVERS[solver]):
        pytest.skip(f"{solver} is not installed")


@seeds(quick=60, slow=140)
def test_a_random_book_clears_by_the_rules(seed):
    case = Case(random_book(seed))
    clears_exactly_when_brute_force_does(case)
    for check in PROPERTIES if case.outcome else ():
        check(case)


@seeds(quick=10, slow=10)
@pytest.mark.parametrize("solver", SOLVERS)
def test_another_solver_agrees(solver, seed):
    require(solver)
    agrees_with(solver, Case(random_book(seed)))


@seeds(quick=15, slow=35)
def test_the_pyomo_model_has_the_plain_optimum(seed):
    require("cbc")
    terms = {"pricing": "welfare", "supply_first": False}
    has_the_same_optimum_in_pyomo(Case(random_book(seed) | terms))


def test_random_books_use_every_field():
    books = [parse_book(random_book(seed)) for seed in range(250)]
    books += [parse_book(random_unit_book(seed)) for seed in range(50)]
    items = [item for book in books for item in (*book.zones, *book.pipes, *book.orders)]
    stated = {(type(item), field) for item in items for field in item.model_fields_set}
    possible = {(kind, field) for kind in set(map(type, items)) for field in kind.model_fields}
    unused = {field for _, field in possible - stated}
    assert unused <= {"participant", "submitted_at"}, "only blocks give these a meaning"
    assert {book.period_minutes for book in books} == {15, 30, 60}
