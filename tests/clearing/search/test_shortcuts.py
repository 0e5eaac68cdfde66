"""Each thing that makes the engine fast leaves its results as they are without it."""

import itertools
import random

import pytest

from benchmarks.books import make_book, network_book
from heatmarket import clear, read_book
from heatmarket.clearing import dispatch
from heatmarket.clearing.auction import Auctioneer
from heatmarket.clearing.formulation import ClearingModel, formulate, model, simple
from heatmarket.clearing.search import nogoods
from heatmarket.lp.solvers import highs
from tests.support.tiny_books import book_of, buy, pipe, sell, tank

LOSSY = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}


def assert_same_figures(result, other):
    assert result.welfare == pytest.approx(other.welfare, abs=0.011)
    for name in ("prices", "accepted_mw", "flows_mw"):
        expected = getattr(other, name).to_numpy()
        assert getattr(result, name).to_numpy() == pytest.approx(expected, abs=1e-5, nan_ok=True)


def thin_market(seed):
    """Blocks on both sides that move the price, with links, groups, a tariff and a store."""
    dice = random.Random(seed)
    orders = [tank("tank", dice.choice((0, 4)), 2, loss_per_hour=0.1)]
    for k, zone in enumerate("AB" * 5):
        orders.append(sell(f"s{k}", [dice.randint(5, 70) for _ in range(3)], 4, zone))
        orders.append(buy(f"b{k}", [dice.randint(20, 90) for _ in range(3)], 4, zone))
    for k in range(11):
        links = dice.choice(({}, {}, {}, {"exclusive_group": "g"}, {"parent": "k0"} if k else {}))
        profile = [dice.choice((0, 5, 9)) for _ in range(3)]
        side = dice.choice((sell, sell, buy))
        orders.append(
            side(f"k{k}", dice.randint(25, 55), profile, dice.choice("AB"), kind="block", **links)
        )
    orders.append(sell("run", 35, 7, kind="flexible"))
    link = pipe("AB", 4, reverse_capacity_mw=4, tariff=dice.choice((0, 2)))
    return book_of(*orders, zones="AB", pipes=[link], periods=3)


def test_nogoods_cut_off_no_valid_selection(monkeypatch):
    books, learnt = [thin_market(seed) for seed in range(25)], itertools.count()
    minimised = nogoods.Nogoods._minimised
    monkeypatch.setattr(nogoods.Nogoods, "_minimised", lambda *a: (next(learnt), minimised(*a))[1])
    results = [clear(book) for book in books]
    assert next(learnt) > 20
    monkeypatch.setattr(ClearingModel, "has_monotone_prices", False)
    for book, result in zip(books, results, strict=True):
        assert_same_figures(result, clear(book))


@pytest.mark.parametrize(("seed", "welfare"), [(1, 405_503.25), (2, 340_508.88), (3, 358_024.57)])
def test_forty_blocks_are_proven_at_the_best_welfare_known(seed, welfare):
    result = clear(read_book(make_book("blocks-40", seed)))
    assert (result.status, result.welfare) == ("optimal", welfare)


@pytest.mark.parametrize("seed", range(8))
def test_presolving_the_merit_orders_changes_nothing(seed, monkeypatch):
    dice = random.Random(seed)
    orders = [
        side(f"o{k}", dice.choices(range(0, 90, 3), k=3), dice.choices((0, 1, 2, 5), k=3), zone)
        for k, (side, zone) in enumerate(itertools.product((buy, sell) * 30, "AB"))
    ]
    orders += [tank("tank", 5, 3, **LOSSY), sell("block", 40, 6, kind="block", min_acceptance=0.5)]
    orders += [sell("slow", 30, 8, "B", ramp_up_mw_per_h=1, initial_mw=0)]
    book = book_of(*orders, zones="AB", pipes=[pipe("AB", 4, loss=0.1)], periods=3)
    whole = clear(book)
    monkeypatch.setattr(simple, "_FEWEST_TO_PRESOLVE", 0)
    assert (
        len(formulate(book, presolve=True).steps.columns) < len(formulate(book).steps.columns) / 2
    )
    assert_same_figures(clear(book), whole)


@pytest.mark.parametrize("seed", range(3))
def test_a_guessed_basis_halves_the_iterations_and_changes_nothing(seed, monkeypatch):
    book = read_book(network_book(3, 10, random.Random(seed)))

    def iterations():
        solver = highs.WarmSolver()
        solver.solve(formulate(book).program)
        return solver._highs.getInfo().simplex_iteration_count

    guessed, from_guess = clear(book), iterations()
    monkeypatch.setattr(model, "_FEWEST_TO_GUESS", 10**9)
    assert from_guess < iterations() / 2
    assert_same_figures(guessed, clear(book))


@pytest.mark.parametrize("seed", range(10))
def test_a_guessed_basis_serves_blocks_too(seed, monkeypatch):
    plain = clear(book := thin_market(seed))
    monkeypatch.setattr(model, "_FEWEST_TO_GUESS", 0)
    assert_same_figures(clear(book), plain)


def season(chp_price, periods=720):
    dice = random.Random(1)
    demand = [dice.uniform(0, 6) + 14 * t / periods for t in range(periods)]
    water = {"id": "A", "inertia": {"capacity_mwh": 2, **LOSSY}}
    orders = sell("chp", chp_price, 10), sell("gas", 40, 30, ramp_up_mw_per_h=3)
    stores = tank("pit", 500, 5, "B", **LOSSY), sell("sun", 5, 2, "B", max_total_mwh=periods)
    zones, pipes = [water, "B", "C", "D"], [pipe("BA", 9)]
    return book_of(
        *orders, *stores, buy("town", 60, demand), zones=zones, pipes=pipes, periods=periods
    )


def test_a_start_from_windows_leads_to_the_same_optimum(monkeypatch):
    book = season(chp_price=15)
    assert highs.gains_from_windows(formulate(book).program)
    rolled = clear(book)
    monkeypatch.setattr(highs, "gains_from_windows", lambda program: False)
    cold = clear(book)
    assert rolled.welfare == cold.welfare
    assert rolled.prices.to_numpy() == pytest.approx(cold.prices.to_numpy(), abs=1e-5, nan_ok=True)


def test_without_the_milp_negative_prices_give_a_valid_result_and_a_true_gap(monkeypatch):
    book = season(chp_price=-10, periods=14)
    best = clear(book)
    monkeypatch.setattr(dispatch, "MOST_DIRECTIONS", 0)
    quick = clear(book)
    assert (best.status, quick.status) == ("optimal", "feasible")
    assert quick.welfare <= best.welfare <= quick.welfare + quick.gap_eur


def test_a_warm_solver_gives_what_a_cold_one_does():
    auctioneer = Auctioneer()
    for seed in range(10):
        dice = random.Random(seed)
        demand = [dice.randint(0, 20) for _ in range(12)]
        orders = sell("chp", 15, 10), sell("gas", 40, 30, "B"), buy("town", 60, demand, "B")
        book = book_of(*orders, tank("tank", 9, 4), zones="AB", pipes=[pipe("AB", 12)], periods=12)
        assert_same_figures(auctioneer.clear(book), clear(book))
