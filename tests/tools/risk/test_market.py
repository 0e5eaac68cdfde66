"""In `write_market` five levels put the price at 22, 26, 30, 34 and 38 EUR/MWh."""

import runpy

import numpy as np
import pytest
import tomli_w
from pytest import approx

from heatmarket.base.errors import ClearingError, InputError
from heatmarket.executor import Executor
from heatmarket.executor.kept_runs import KeptRuns
from heatmarket.files.documents import read_document
from heatmarket.studies.run import run_study
from heatmarket.studies.summary import summarize
from heatmarket.tools.risk.market.run import assess_market
from heatmarket.tools.risk.market.scenarios import Bought, Sold, YearFigures, draw_scenarios
from heatmarket.tools.risk.reader import read_risk
from tests.support.risk_files import ORDERS, shipped, write_market
from tests.support.small_studies import buy, sell

WEIGHTS = np.array([9, 21, 25, 21, 9]) / 85
PRICES = np.array([22, 26, 30, 34, 38])
WORKS_MWH = 4 * 8760


def assessed(path):
    return assess_market(read_risk(path), Executor())


def close_to(spread, expected):
    return abs(spread.mean - expected) < 3 * spread.standard_error


def with_series(folder, **columns):
    """Gives the study a day of series, of which `load` and `gas` are in use."""
    rows = [",".join([f"2026-01-05T{h:02}:00Z", *map(str, columns.values())]) for h in range(24)]
    (folder / "day.csv").write_text("\n".join([",".join(["time", *columns]), *rows]))
    study = read_document(folder / "study.toml")
    study["series"] = {name: {"file": "day.csv", "column": name} for name in ("load", "gas")}
    study["orders"][0]["quantity_mw"], study["producers"][0]["fuel_price"] = "load", "gas"
    (folder / "study.toml").write_text(tomli_w.dumps(study))


def test_the_chance_of_covering_the_cost_and_what_buyers_pay(tmp_path):
    risk = assessed(write_market(tmp_path))
    works, chance = risk.producers["works"], WEIGHTS[2:].sum()
    assert risk.simulated_years == 5
    assert works.interval[0] < chance < works.interval[1]
    assert works.sampling_error == approx(np.sqrt(chance * (1 - chance) / 10_000), rel=0.01)
    assert [level.margin_per_year for level in works.levels] == approx((PRICES - 28) * WORKS_MWH)
    assert [works.margin.percentiles[n] for n in (5, 25, 50, 75, 95)] == approx(PRICES - 28)
    assert close_to(works.margin, 2) and works.margin.tail == approx(-6)
    assert risk.producers["gas"].probability_feasible == 1
    assert close_to(risk.buyers.cost_per_year, 30 * 87_600)
    assert risk.buyers.paid_price.sd == approx(np.sqrt(WEIGHTS @ (PRICES - 30) ** 2), rel=0.02)
    assert risk.buyers.cost_per_year.tail == approx(38 * 87_600)


@pytest.mark.parametrize("price_levels", [4, 7, 12])
def test_the_level_error_covers_the_distance_to_continuous_prices(tmp_path, price_levels):
    works = assessed(write_market(tmp_path, price_levels=price_levels)).producers["works"]
    continuous = 1 - (3 * 0.4**2 - 2 * 0.4**3)
    assert abs(works.probability_feasible - continuous) < works.level_error < 0.8 / price_levels


def test_closures_are_not_taken_for_an_effect_of_prices_that_do_not_move(tmp_path):
    settings = {"prices": {}, "price_levels": 100, "closure_probability": {"works": 0.02}}
    works = assessed(write_market(tmp_path, **settings)).producers["works"]
    assert 0.6 < works.probability_feasible < 0.8
    assert (works.level_error, len(works.levels)) == (0, 1)


class KnownYears:
    """In place of the auctions of `write_market`, which would take seconds for so many levels."""

    def map(self, task, states, **options):
        def year(state):
            margin = (20 + 20 * state.level - 28) * WORKS_MWH
            sold = {} if state.closed else {"works": Sold(margin, WORKS_MWH)}
            return YearFigures(sold, {"A": Bought(0, 0, 0)}, welfare=0, unproven_auctions=0)

        return [year(state) for state in states]


def test_more_levels_lower_the_level_error_though_each_holds_fewer_scenarios(tmp_path):
    for count in (25, 100, 1000):
        path = write_market(tmp_path, price_levels=count, closure_probability={"works": 0.02})
        works = assess_market(read_risk(path), KnownYears()).producers["works"]
        assert 0.3 / count < works.level_error < 0.8 / count
        assert all(np.diff([band.margin_per_year for band in works.levels]) > 0)
        assert sum(band.share for band in works.levels) == approx(1)


def test_too_few_levels_are_noted(tmp_path):
    risk = assessed(write_market(tmp_path, price_levels=2))
    assert "the outer 25 % at each end" in risk.notes()[-1]


def test_with_no_uncertainty_every_scenario_is_the_study_s_own_year(tmp_path):
    plant = {"investment_per_mw": 1e5, "lifetime_years": 7, "tax_rate": 0.2}
    risk = assessed(write_market(tmp_path, plant, prices={}, draws=10))
    own = summarize(run_study(risk.market.study)).producers["works"]
    works = risk.producers["works"]
    assert (risk.simulated_years, works.probability_feasible) == (1, own.feasible)
    assert works.margin_per_year.percentiles == approx([own.margin_per_year] * 101)
    assert works.margin.mean == approx(own.margin)


@pytest.mark.parametrize("lifetime", [8, 20, 30])
def test_a_closure_costs_what_the_cash_flows_say(tmp_path, lifetime):
    plant = {"investment_per_mw": 1e5, "lifetime_years": lifetime}
    if lifetime > 20:  # The same cost to its owner, after a grant.
        plant |= {"investment_per_mw": 2e5, "grant_share": 0.5}
    path = write_market(tmp_path, plant, prices={}, closure_probability={"works": 0.05}, draws=200)
    risk, margins = assessed(path), []
    all_years_run = draw_scenarios(risk.market).histories.years_run["works"]
    worth = 1.05 ** -np.arange(60.0)
    for years_run in all_years_run:
        eur = 30 * WORKS_MWH * worth[1 : years_run + 1].sum() - 28 * WORKS_MWH * worth[1:21].sum()
        if years_run < 20:
            eur -= 4e5 * worth[: max(years_run, 1) : lifetime].sum()
        else:
            eur -= 4e5 / worth[1 : lifetime + 1].sum() * worth[1:21].sum()
        margins.append(eur / worth[1:21].sum())
    works = risk.producers["works"]
    assert works.margin_per_year.mean == approx(np.mean(margins))
    assert works.probability_feasible == np.mean(np.array(margins) >= 0)
    assert works.probability_closed == approx(1 - 0.95**20, abs=0.1)
    assert risk.simulated_years == 2


def test_a_closure_goes_through_the_auction_to_everyone_else(tmp_path):
    orders = [sell("import", 1, 6)]
    settings = {"prices": {}, "closure_probability": {"import": 0.5}, "horizon_years": 1}
    risk = assessed(write_market(tmp_path, {"variable_om": 1}, orders=orders, **settings))
    paid = risk.buyers.paid_price.percentiles
    assert paid[0] < paid[100] == approx(30)
    assert risk.producers["works"].interval[0] < 0.5 < risk.producers["works"].interval[1]
    assert risk.producers["gas"].margin.mean == approx(0)
    assert (
        risk.producers["gas"].probability_feasible == risk.producers["works"].probability_feasible
    )


def test_each_year_draws_its_weather_and_a_price_may_multiply_a_series(tmp_path):
    cold = {"name": "cold", "series": {"load": {"column": "cold"}, "gas": {"scale": 2}}}
    prices = {"gas": {"series": "gas", "low": 0.5, "high": 0.5}}
    path = write_market(tmp_path, prices=prices, years=[{"name": "usual", "weight": 3}, cold])
    with_series(tmp_path, load=10, gas=40, cold=30)
    risk, shares = assessed(path), 1.05 ** -np.arange(20.0) / (1.05 ** -np.arange(20.0)).sum()
    usual_eur, cold_eur = 10 * 20 * 8760, 24 * 100 * 8760
    assert risk.simulated_years == 2
    assert close_to(risk.buyers.cost_per_year, 0.75 * usual_eur + 0.25 * cold_eur)
    one_year_sd = (cold_eur - usual_eur) * np.sqrt(0.75 * 0.25)
    assert risk.buyers.cost_per_year.sd == approx(one_year_sd * np.linalg.norm(shares), rel=0.03)
    assert close_to(risk.buyers.unserved_mwh_per_year, 0.25 * 6 * 8760)


def test_a_year_holds_only_its_own_series_and_is_run_again_when_they_change(tmp_path):
    years = [{"name": "usual"}, {"name": "cold", "series": {"load": {"column": "cold"}}}]
    path = write_market(tmp_path, prices={}, years=years)
    for cold, tally in ((12, {"done": 2}), (13, {"done": 1, "reused": 1})):
        with_series(tmp_path, load=10, gas=40, cold=cold)
        market, executor = read_risk(path), Executor(cache=KeptRuns(tmp_path / "kept"))
        cost = assess_market(market, executor).buyers.cost_per_year
        assert [list(series) for series in market.years] == [[], ["load"]]
        assert executor.tally == tally and close_to(cost, (10 + cold) / 2 * 40 * 8760)


def test_years_in_which_an_obligation_gave_way_are_counted(tmp_path):
    orders = [buy(24, name="must", min_total_mwh=23 * 24)]
    path = write_market(tmp_path, orders=orders, closure_probability={"works": 0.1})
    assert "simulated years, an obligation could not be met" in " ".join(assessed(path).caveats())


def test_a_year_with_no_valid_result_is_named(tmp_path, nothing_gives_way):
    orders = [buy(24, name="must", min_total_mwh=23 * 24)]
    path = write_market(tmp_path, orders=orders, closure_probability={"works": 0.1})
    with pytest.raises(ClearingError, match=r"at price level 0\.1 without works: the auction for"):
        assessed(path)


def test_a_fixed_bid_that_does_not_follow_its_costs_is_noted(tmp_path):
    prices = {"upkeep": {"low": 1, "high": 2, "fields": ["works.variable_om"]}}
    market = read_risk(write_market(tmp_path, {"marginal_bid": 3}, prices=prices))
    assert "its marginal_bid does not" in " ".join(market.notes)


def test_so_is_one_whose_costs_follow_a_series(tmp_path):
    prices = {"gas": {"low": 0.5, "high": 1.5, "series": "gas"}}
    path = write_market(tmp_path, {"marginal_bid": 3, "variable_om": "gas"}, prices=prices)
    with_series(tmp_path, load=10, gas=40)
    note = "works's costs move with the price level, but its marginal_bid does not."
    assert [each for each in read_risk(path).notes if "costs move" in each] == [note]


def test_a_number_that_takes_the_place_of_a_series_is_noted(tmp_path):
    path = write_market(tmp_path)
    assert read_risk(path).notes == ()
    with_series(tmp_path, load=10, gas=40)
    assert "in place of the series in gas.fuel_price" in " ".join(read_risk(path).notes)


def gas(**fields):
    return {"prices": {"gas": {"low": 20, "high": 40, "fields": ["gas.fuel_price"], **fields}}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (gas(fields=["gas.fuel"]), "did you mean 'gas.fuel_price'"),
        (gas(fields=["gas.total_bid"]), "would have no effect; its bidding is marginal"),
        (gas(fields=["gas.co2_price"]), "'gas.co2_price' would have no effect; state the CO2"),
        (gas(fields=[]), "needs either fields or series"),
        (gas(fields=[], series="power"), "'power' is not a series in use"),
        (gas(high=9000), "at the highest prices, producer 'gas', bid"),
        ({"prices": dict.fromkeys("ab", gas()["prices"]["gas"])}, "already moves with 'a'"),
        ({"closure_probability": {"town": 0.1}}, "'town' is not a producer or a sell order"),
        (
            {"years": [{"name": "cold", "series": {"lod": {}}}]},
            "year 'cold': 'lod' is not a series",
        ),
        ({"study": "nowhere.toml"}, "nowhere.toml: does not exist"),
        ({"format_version": 2}, "upgrade heatmarket"),
        ({"draw": 5}, "did you mean 'draws'"),
    ],
)
def test_a_fault_is_named_before_any_run(tmp_path, changes, message):
    with pytest.raises(InputError) as refusal:
        read_risk(write_market(tmp_path, **changes))
    assert message in str(refusal.value)


@pytest.mark.slow
def test_sisak_s_middle_level_is_its_own_study_and_54_years_suffice():
    market = shipped("sisak")
    states = draw_scenarios(market).states
    assert len(states) == 9 * 3 * 2
    [middle] = (s for s in states if s.level == 0.5 and not (s.series or s.closed))
    for moved, own in zip(middle.as_study().orders, market.study.orders, strict=True):
        np.testing.assert_allclose(moved.price, own.price)
    recipe = runpy.run_path(str(ORDERS / "sisak" / "make_series.py"))
    _, cold, mild = market.years
    for name, values in recipe["other_years"]().items():
        year, column = name.split()[0].split("_", 1)
        np.testing.assert_allclose({"cold": cold, "mild": mild}[year][column], values, rtol=1e-4)
