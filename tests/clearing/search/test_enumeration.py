"""The branch and bound against enumeration, on books of up to 10 blocks under uniform pricing.

A search that cuts off the best selection still gives a valid result, and calls it optimal. No
audit can see that. Each book is cleared twice: as a user would, and without the local search,
which would hide the fault wherever it finds the optimum first.
"""

import functools
import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from heatmarket import clear, read_book
from heatmarket.clearing.search.local import LocalSearch
from tests.support.block_books import FEATURES, block_book
from tests.support.brute_force import selections
from tests.support.enumeration import ranked_candidates
from tests.support.plain_model import PlainModel, value_of

CENT = 0.01
CASES = Path(__file__).parents[2] / "cases" / "enumeration"
# Each file of cases holds books whose optimum is cut off by a search that breaks its rule.
GUARDS = {
    "ramps": "No nogoods with ramps: more supply in one period can raise the price in the next.",
    "pipe-totals": "No nogoods with totals: more flow in one period leaves less for the others.",
    "lossy-store": "No nogoods with a lossy store: their LP would charge and discharge at once.",
    "lossy-pipe": "No nogoods with a lossy pipe: their LP would send heat both ways at once.",
    "divisible-blocks": "No nogoods with divisible blocks: one ratio ties several periods.",
    "parent-blocks": "No nogood is learnt from a parent: a child may cover its loss.",
    "rejected-counterparty": "A nogood names the rejected blocks that would save the loser.",
    "open-price-range": "A nogood needs a loss at all supporting prices, not just the solver's.",
    "reduced-cost-fixing": "A binary is fixed only if its reduced cost exceeds the whole gap.",
    "close-runner-up": "A node is kept even if it can beat the incumbent by less than 1 %.",
}
FAMILIES = {
    "plain": (),
    **{feature: (feature,) for feature in FEATURES},
    "linked": ("parents", "groups", "flexible"),
    "everything": FEATURES,
}
QUICK_SEEDS, SLOW_SEEDS = range(4), range(4, 12)


@dataclass(frozen=True)
class Optimum:
    """The highest welfare with the no-loss rule, and without it."""

    welfare: float
    welfare_with_losses: float

    @property
    def rule_costs_welfare(self):
        return self.welfare < self.welfare_with_losses - CENT


@functools.cache
def optimum_of(book):
    candidates = ranked_candidates(book)
    best = best_with_losses = next(candidates)
    while not best.has_valid_prices():
        best = next(candidates)
    return Optimum(best.welfare, best_with_losses.welfare)


def named_books():
    return [
        pytest.param(book, guard, id=f"{name}-{number}")
        for name, guard in GUARDS.items()
        for number, book in enumerate(json.loads((CASES / f"{name}.json").read_bytes()), start=1)
    ]


def seeded_book(family, seed):
    """Each family has seeds of its own, or their books would be much alike."""
    first_seed = 3000 * list(FAMILIES).index(family)
    return read_book(block_book(first_seed + seed, FAMILIES[family]))


@pytest.fixture(params=["whole-search", "no-local-search"])
def either_search(request, monkeypatch):
    if request.param == "no-local-search":
        monkeypatch.setattr(LocalSearch, "improve", lambda *_, **__: None)
        monkeypatch.setattr(LocalSearch, "anneal", lambda *_, **__: None)


def assert_clears_at_the_optimum(book, hint=""):
    result = clear(book)
    assert (result.status, result.outcome.pricing) == ("optimal", "uniform")
    assert result.welfare == pytest.approx(optimum_of(book).welfare, abs=CENT), hint


@pytest.mark.parametrize(("book", "guard"), named_books())
@pytest.mark.slow
def test_a_book_that_misleads_an_unsound_search_clears_at_its_optimum(book, guard, either_search):
    assert_clears_at_the_optimum(read_book(book), guard)


@pytest.mark.parametrize(
    "seed", [*QUICK_SEEDS, *(pytest.param(seed, marks=pytest.mark.slow) for seed in SLOW_SEEDS)]
)
@pytest.mark.parametrize("family", FAMILIES)
def test_a_seeded_book_clears_at_its_optimum(family, seed, either_search):
    assert_clears_at_the_optimum(seeded_book(family, seed))


def test_a_store_s_other_directions_may_spare_a_loss_and_so_beat_enumeration():
    """Enumeration takes each selection with its best directions, at which these blocks lose."""
    book = read_book(CASES / "other-directions.json")
    result, optimum = clear(book), optimum_of(book)
    assert optimum.welfare + CENT < result.welfare < optimum.welfare_with_losses - CENT
    assert not any(result.outcome.uplift.values())


def test_the_no_loss_rule_costs_welfare_in_a_third_of_the_books_and_in_every_family():
    """Where it costs nothing, the plain optimum is valid and the tree has little to get wrong."""
    families = [
        family
        for family in FAMILIES
        for seed in QUICK_SEEDS
        if optimum_of(seeded_book(family, seed)).rule_costs_welfare
    ]
    assert len(families) >= len(FAMILIES) * len(QUICK_SEEDS) / 3
    assert set(families) == set(FAMILIES)


@pytest.mark.parametrize("seed", range(3))
def test_quick_enumeration_ranks_as_one_plain_model_for_each_selection_does(seed):
    data = block_book(seed, FEATURES)
    later_blocks = [f"block-{k}" for k in range(3, 10)]
    data["orders"] = [order for order in data["orders"] if order["id"] not in later_blocks]
    book = read_book(data)
    models = [PlainModel(book, selection) for selection in selections(book)]
    points = [(model, model.best(model.welfare)) for model in models]
    welfares = [value_of(model.welfare, point) for model, point in points if point]
    ranked = [candidate.welfare for candidate in ranked_candidates(book)]
    assert ranked == pytest.approx(sorted(welfares, reverse=True), abs=1e-6)
