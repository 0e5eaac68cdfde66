from itertools import product

import numpy as np
import pytest
from pytest import approx

from heatmarket.base.errors import InputError
from heatmarket.tools.risk import uncertainty
from heatmarket.tools.risk.distribution import Distribution, wilson_interval
from tests.support.risk_files import BOILER, WASTE_HEAT, flat_risk, flat_study

SOURCES = [WASTE_HEAT | {"id": f"w{n}", "excess_heat_price": 5 * n} for n in range(6)]


def with_sources(count, **changes):
    plants = SOURCES[:count]
    return flat_risk(
        plants=[BOILER, *plants],
        closure_probability={plant["id"]: 0.03 for plant in plants},
        mixes={"all": {"boiler": 10, **{plant["id"]: 2 for plant in plants}}},
        price_levels=3,
        **changes,
    )


def test_every_figure_agrees_with_a_scenario_by_scenario_cash_flow():
    """Two sources, one bought again, with nothing shared between scenarios."""
    horizon, rate, chances = 4, 0.05, {"a": 0.2, "b": 0.1}
    plants = [
        BOILER,
        WASTE_HEAT | {"id": "a", "lifetime_years": 3, "excess_heat_price": 42},
        WASTE_HEAT | {"id": "b", "lifetime_years": 9},
    ]
    sizes, values, weights = {"boiler": 10, "a": 7, "b": 5}, [], []
    for level, *stops in product((1 / 6, 1 / 2, 5 / 6), *[range(horizon + 1)] * 2):
        stop = {"boiler": 0, **dict(zip(chances, stops, strict=True))}
        price = {"boiler": (30 + 15 * level) / 0.88 + 1.4, "a": 42, "b": 20}
        eur = sum(plant["investment_per_mw"] * sizes[plant["id"]] for plant in plants)
        for year in range(1, horizon + 1):
            left_mw, spent = 10, sum(p["fixed_om_per_mw_year"] * sizes[p["id"]] for p in plants)
            for name in sorted(price, key=price.get):
                mw = min(left_mw, sizes[name]) if not 0 < stop[name] <= year else 0
                left_mw, spent = left_mw - mw, spent + 8760 * mw * price[name]
            spent += 440_000 * 7 * (year == 3 and stop["a"] == 0)
            eur += spent / (1 + rate) ** year
        left = {"boiler": 5.3e6 * 21 / 25, "a": 3.08e6 * 2 / 3, "b": 2.2e6 * 5 / 9}
        eur -= sum(left[name] for name in left if stop[name] == 0) / (1 + rate) ** horizon
        values.append(eur / sum(87_600 / (1 + rate) ** year for year in range(1, horizon + 1)))
        odds = [
            s * (1 - s) ** (stop[n] - 1) if stop[n] else (1 - s) ** 4 for n, s in chances.items()
        ]
        weights.append(level * (1 - level) * np.prod(odds))

    settings = {"plants": plants, "mixes": {"m": sizes}, "closure_probability": chances}
    risk = flat_risk(horizon_years=horizon, price_levels=3, **settings)
    cost = risk.mixes["m"].levelized_cost
    assert cost.mean == approx(np.average(values, weights=weights))
    assert cost.sd**2 == approx(np.cov(values, aweights=weights, ddof=0))
    quantiles = np.quantile(values, np.arange(101) / 100, weights=weights, method="inverted_cdf")
    assert cost.percentiles == approx(quantiles)
    excess = np.average(np.maximum(values - quantiles[95], 0), weights=weights)
    assert cost.tail == approx(quantiles[95] + excess / 0.05)
    assert sum(sum(vars(part).values()) for part in risk.mixes["m"].costs.values()) == approx(
        cost.mean
    )
    assert sum(risk.mixes["m"].heat_shares.values()) == approx(1)
    assert (len(values), risk.simulated_years) == (75, 3 * 4)


def test_a_sample_agrees_with_the_full_list_within_its_stated_error(monkeypatch):
    listed = with_sources(3).mixes["all"]
    monkeypatch.setattr(uncertainty, "MOST_LISTED_HISTORIES", 100)
    sampled = with_sources(3).mixes["all"]
    exact, drawn = listed.levelized_cost, sampled.levelized_cost
    assert (listed.is_sampled, sampled.is_sampled, exact.standard_error) == (False, True, 0)
    assert 0 < abs(drawn.mean - exact.mean) < 3 * drawn.standard_error < 0.15
    assert drawn.sd == approx(exact.sd, rel=0.02)


def test_many_sources_are_sampled_by_the_seed_and_each_set_is_simulated_once():
    first, again, other = (with_sources(6, draws=500, seed=seed) for seed in (1, 1, 2))
    assert first.to_dict() == again.to_dict()
    assert first.mixes["all"].levelized_cost != other.mixes["all"].levelized_cost
    assert first.simulated_years <= 3 * 2**6
    assert "500 cases are drawn, with seed 1" in first.notes()[0]


def test_the_frontier_holds_the_mixes_that_none_beats():
    plants = [BOILER, WASTE_HEAT, {"id": "fixed", "fuel_price": 70}]
    sizes = product((0, 5, 10), (0, 4), (0, 5, 10))
    mixes = {
        f"{b} {w} {f}": {"boiler": b, "works": w, "fixed": f} for b, w, f in sizes if b + f >= 10
    }
    risk = flat_risk(plants=plants, mixes=mixes, price_levels=3)
    points = {
        n: np.round([m.levelized_cost.mean, m.levelized_cost.sd], 9) for n, m in risk.mixes.items()
    }
    unbeaten = {
        n for n, p in points.items() if not any(all(q <= p) and any(q < p) for q in points.values())
    }
    assert set(risk.frontier()) == unbeaten and 2 < len(unbeaten) < len(mixes)
    assert all(np.diff([points[name][0] for name in risk.ranking()]) >= 0)


def test_a_restriction_changes_the_ranking_but_not_the_price_paid():
    risk = flat_risk(
        plants=[BOILER, {"id": "works", "excess_heat_price": 60}],
        closure_probability={},
        price_levels=1,
        sweeps=[{"price": "biomass", "ranking_factors": [2]}],
    )
    free, restricted = risk.mixes["both"], risk.sweeps[0].points[0][1]["both"]
    assert (free.heat_shares["works"], restricted.heat_shares["works"]) == approx((0, 0.4))
    rise = restricted.levelized_cost.mean - free.levelized_cost.mean
    assert rise == approx(0.4 * (60 - 37.5 / 0.88 - 1.4))


def test_plants_of_equal_cost_do_not_both_serve_the_same_demand():
    twins = [{"id": name, "fuel_price": "biomass"} for name in ("boiler", "works")]
    mix = flat_risk(plants=twins, price_levels=1, closure_probability={}).mixes["both"]
    assert mix.heat_shares == approx({"boiler": 1, "works": 0})


def test_unserved_heat_is_charged_at_its_price_in_any_length_of_period():
    plants = [{"id": "boiler", "fuel_price": "biomass"}, {"id": "works"}]
    settings = {"plants": plants, "mixes": {"m": {"boiler": 8}}, "unserved_price": 500}
    risk = flat_risk(price_levels=1, period_minutes=15, year=2024, **settings)
    assert risk.mixes["m"].levelized_cost.mean == approx(0.8 * 37.5 + 0.2 * 500)
    assert risk.mixes["m"].unserved_share == approx(0.2)


@pytest.mark.parametrize("year", [1970, 2199])
def test_the_first_and_the_last_year_have_a_calendar(year):
    assert flat_study(year=year, timezone="Europe/Warsaw").system.demand_mw.size == 8760


def test_a_distribution_s_two_tails_and_its_quantiles():
    values = np.arange(1.0, 101)
    costs, margins = (Distribution.of_draws(values, worst_is_high=side) for side in (True, False))
    assert (costs.tail, margins.tail) == approx((98, 3))
    assert costs.percentiles == (1, *range(1, 101))
    assert costs.standard_error == approx(values.std(ddof=1) / 10)


def test_wilson_s_interval():
    """Its ends are the chances from which the share seen lies just 1.96 standard errors away."""
    for share in (0, 7 / 40, 1):
        low, high = wilson_interval(share, 40)
        assert low <= share <= high and high - low > 0.08
        for end in (low, high):
            assert abs(share - end) == approx(1.959964 * np.sqrt(end * (1 - end) / 40))


def boiler(**fields):
    return {"plants": [BOILER | fields, WASTE_HEAT]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mixes": {"m": {"boilr": 10}}}, "mix 'm': 'boilr' is not a plant; did you mean 'boiler'"),
        (
            {"mixes": {"m": {"boiler": 7, "works": 4}}},
            "lacks 3 MW at 2022-01-01 00:00 without 'works'",
        ),
        ({"add_ons": {"1": {}, "11": {}}, "mixes": {"1": {}, "11": {}}}, "2 have the id '111'"),
        ({"closure_probability": {"works": 7}}, "7 % is 0.07"),
        ({"closure_probability": {"work": 0.1}}, "did you mean 'works'"),
        ({"prices": {"biomass": {"low": 45, "high": 30}}}, "above the high of 30; swap them"),
        ({"prices": {"biomass": 30, "gas": 9}}, "price 'gas': would have no effect"),
        ({"sweeps": [{"price": "biomass"}]}, "needs either values or ranking_factors"),
        ({"sweeps": [{"price": "gas", "values": [1]}]}, "sweeps[1].price: 'gas' is not a price"),
        ({"year": 1969}, "year: is 1969"),
        ({"draws": 1}, "draws: is 1; give a number of at least 2"),
        ({"seed": -1}, "seed: is -1"),
        ({"draws": 100_001}, "at most 100,000"),
        ({"demand_mw": 0}, "give some demand"),
        ({"demand_mw": "load"}, "'load' is not a series"),
        ({"demand_mw": float("nan")}, "demand_mw: is nan"),
        (
            {"series": {"load": np.ones(2)}, "demand_mw": "load"},
            "has 2 values; give the 8,760 of 2022",
        ),
        (boiler(fuel_price="biomas"), "not a price or series of this file; did you mean 'biomass'"),
        (boiler(efficiency=88), "plant 'boiler', efficiency: is 88"),
        (boiler(lifetime_years=None), "lifetime_years: is missing"),
        (boiler(rating="power"), "does not always draw any"),
        (boiler(auxiliary_power=0.02), "would cost nothing; add power_price"),
        (boiler(id="works"), "2 have the id 'works'"),
        (boiler(efficency=1), "did you mean 'efficiency'"),
    ],
)
def test_a_fault_is_named_with_its_remedy(changes, message):
    with pytest.raises(InputError) as refusal:
        flat_study(**changes)
    assert message in str(refusal.value)
