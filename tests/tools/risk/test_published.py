"""The findings of Grecu (2024). The series were fitted to them, so this shows consistency only."""

import runpy
from collections import Counter

import numpy as np
import pytest
from pytest import approx

from tests.support.risk_files import ORDERS, shipped, shipped_risk

POLISH = {
    "B1": (81.07, 2.36),
    "B1-air": (87.48, 2.35),
    "B1-wastewater": (88.20, 2.35),
    "B1-both": (94.67, 2.34),
    "B2": (78.83, 2.20),
    "B2-air": (85.28, 2.19),
    "B2-wastewater": (85.28, 2.19),
    "B2-both": (91.77, 2.18),
}
BASES, LETTERS = range(1, 19), "ABCDEFGHIJKLMNOP"


def figures(mixes):
    return {name: (m.levelized_cost.mean, m.levelized_cost.sd) for name, m in mixes.items()}


@pytest.fixture(scope="module")
def poland():
    return shipped_risk("poland", sweeps=[])


@pytest.fixture(scope="module")
def polish_sweeps():
    return [dict(swept.points) for swept in shipped_risk("poland", price_levels=10).sweeps]


@pytest.fixture(scope="module")
def general():
    return shipped_risk("mixes", sweeps=[{"price": "waste_heat", "values": [0]}])


@pytest.fixture(scope="module")
def grid(general):
    """Mean and SD, each by base and add-on."""
    found = figures(general.mixes)
    return np.array([[found[f"{b}{a}"] for a in LETTERS] for b in BASES]).transpose(2, 0, 1)


@pytest.mark.parametrize("name", ["poland", "mixes"])
def test_the_series_follow_their_formulas_and_are_called_stand_ins(name):
    recipe = runpy.run_path(str(ORDERS / name / "make_series.py"))
    table = np.loadtxt(ORDERS / name / "series.csv", delimiter=",", skiprows=1, dtype=str)
    for column, values in zip(table.T[1:], recipe["columns"]().values(), strict=True):
        np.testing.assert_allclose(column.astype(float), values, rtol=1e-4, atol=1e-4)
    demand_mw = shipped(name).system.demand_mw
    expected = {"poland": (11.93, 38_800), "mixes": (100, 270_000)}[name]
    assert (demand_mw.max(), demand_mw.sum()) == approx(expected, rel=1e-5)
    assert "stand-ins, fitted to the published results" in shipped(name).settings.description


@pytest.mark.parametrize("name", POLISH)
def test_the_polish_means_and_sds(poland, name):
    mean, sd = figures(poland.mixes)[name]
    assert mean == approx(POLISH[name][0], rel=0.01)
    assert sd == approx(POLISH[name][1], abs=0.11)


def test_the_polish_stand_ins_give_their_own_known_figures(poland):
    found = figures(poland.mixes)
    assert (*found["B1"], *found["B2"]) == approx((81.26, 2.27, 78.62, 2.15), abs=0.005)


def test_waste_heat_wins_and_each_heat_pump_costs_more_for_a_little_less_risk(poland):
    found = {name: np.array(pair) for name, pair in figures(poland.mixes).items()}
    assert all(found["B2"] < found["B1"])
    for base in ("B1", "B2"):
        for pump in ("air", "wastewater"):
            for before, after in ((base, f"{base}-{pump}"), (f"{base}-{pump}", f"{base}-both")):
                rise, sd_change = found[after] - found[before]
                assert rise == approx(POLISH[after][0] - POLISH[before][0], abs=0.25)
                assert sd_change < 0


def test_the_polish_heat_shares(poland):
    """With both heat pumps, B2's biomass share is 64.96 %: it meets "over 65 %" only if rounded."""
    for name, mix in poland.mixes.items():
        if name.startswith("B1"):
            assert mix.heat_shares["boiler"] > 0.80
        else:
            assert round(mix.heat_shares["boiler"], 3) >= 0.65
            assert mix.heat_shares["foundry"] == approx(0.235, abs=0.0005)


def test_b1_s_capital_and_upkeep_rule_out_the_published_yearly_heat(poland):
    eur = 38_800 * sum(c.capital + c.fixed_om for c in poland.mixes["B1"].costs.values())
    assert eur == approx(2_044_000, abs=500)
    assert round(eur / 25_600) == 80


def test_the_shared_pipe_is_charged_once(poland):
    def pipes_eur(name):
        costs = poland.mixes[name].costs
        yearly = sum(costs[part].capital for part in costs if "pipe" in part) * 38_800
        return yearly * (1 - 1.032**-20) / 0.032

    assert pipes_eur("B1-wastewater") == approx(260 * 1500, rel=1e-5)
    assert (pipes_eur("B2"), pipes_eur("B2-wastewater")) == approx((1660 * 867,) * 2, rel=1e-5)


def test_the_mean_rises_with_the_waste_heat_price_and_the_sd_is_lowest_at_20(polish_sweeps):
    means, sds = np.transpose([figures(mixes)["B2"] for mixes in polish_sweeps[0].values()])
    rises = np.diff(means)
    assert list(polish_sweeps[0]) == [0, 10, 20, 30, 40]
    assert rises.min() > 0 and rises[-1] < rises[:-1].min() / 2
    assert sds.argmin() == 2


def test_restricting_biomass_raises_the_cost_until_heat_pumps_pay(polish_sweeps):
    def curve(name):
        mixes = [point[name] for point in polish_sweeps[1].values()]
        return [m.heat_shares["boiler"] for m in mixes], [m.levelized_cost.mean for m in mixes]

    def cost_at(share, name):
        shares, means = curve(name)
        return np.interp(-share, -np.array(shares), means, right=np.inf)

    for name in POLISH:
        shares, means = curve(name)
        assert all(np.diff(shares) < 0) and all(np.diff(means) > 0)
    choices = ("B2", "B2-wastewater", "B2-both")
    cheapest = [min(choices, key=lambda name: cost_at(share, name)) for share in (0.65, 0.5, 0.35)]
    assert cheapest == list(choices)


def test_the_general_model_has_18_bases_and_16_add_ons():
    mixes = dict(shipped("mixes").settings.all_mixes())
    assert list(mixes) == [f"{base}{letter}" for base in BASES for letter in LETTERS]
    assert mixes["3A"] == {"biomass_boiler": 66.67, "electric_boiler": 66.67}
    assert mixes["18K"] == {"biomass_boiler": 100, "air_hp": 3.97, "datacenter_hp": 2.43}


def test_the_general_stand_ins_give_their_own_known_figures():
    two = {
        "18A": {"biomass_boiler": 100},
        "5P": dict(shipped("mixes").settings.all_mixes())["5P"],
    }
    found = figures(shipped_risk("mixes", mixes=two, add_ons={}, sweeps=[]).mixes)
    assert (*found["18A"], *found["5P"]) == approx((77.27, 4.08, 76.84, 2.17), abs=0.005)


def usual_letter(add_ons):
    return LETTERS[Counter(add_ons).most_common(1)[0][0]]


def spread(values):
    return values.min(), values.mean(), values.max()


@pytest.mark.slow
def test_the_range_of_the_288_mixes(general, grid):
    mean, sd = grid
    assert spread(mean) == approx((54.88, 94.79, 137.00), rel=0.05)
    assert spread(sd) == approx((1.00, 2.68, 8.83), rel=0.25)
    assert spread(100 * sd / mean) == approx((0.83, 3.12, 9.87), rel=0.25)
    assert set(general.ranking()[-2:]) == {"10A", "12A"}
    assert np.corrcoef(mean.ravel(), (sd / mean).ravel())[0, 1] == approx(-0.66, abs=0.005)
    # Closures leave only fleets that are among the 288 anyway.
    assert general.simulated_years == 288 * 100 * 2


@pytest.mark.slow
@pytest.mark.parametrize(("chp_mw", "average"), [(0, 66), (33.34, 83), (66.67, 108)])
def test_the_means_rise_with_the_chp_plant(general, chp_mw, average):
    mixes = [mix for mix in general.mixes.values() if mix.capacity_mw.get("chp", 0) == chp_mw]
    assert np.mean([mix.levelized_cost.mean for mix in mixes]) == approx(average, abs=0.5)


@pytest.mark.slow
def test_what_each_add_on_does(grid):
    mean, sd = grid
    assert (mean[:, 1::2] < mean[:, ::2]).all()
    assert (np.diff(mean[:, [LETTERS.index(letter) for letter in "CEI"]]) > 0).all()
    assert (usual_letter(mean.argmin(1)), usual_letter(mean.argmax(1))) == ("D", "A")
    assert usual_letter(sd.argmin(1)) == usual_letter((sd / mean).argmin(1)) == "P"
    # The published C is the riskiest here only relative to the mean, as the manual says.
    assert (usual_letter((sd / mean).argmax(1)), usual_letter(sd.argmax(1))) == ("C", "A")


@pytest.mark.slow
def test_free_waste_heat_cuts_the_mean_and_always_raises_the_sd(general):
    paid, free = figures(general.mixes), figures(general.sweeps[0].points[0][1])
    names = [name for name, mix in general.mixes.items() if "industry" in mix.capacity_mw]
    mean_change, sd_change = np.transpose([np.subtract(free[name], paid[name]) for name in names])
    assert (-mean_change.max(), -mean_change.min()) == approx((3.3, 4.5), abs=0.05)
    assert len(names) == 144 and sd_change.min() > 0
