"""The community's linear program: known answers, and the same model written out plainly."""

import shutil
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from heatmarket.lp.solvers.models import ModelSolver
from heatmarket.tools.sizing.community.model import CommunityModel
from heatmarket.tools.sizing.community.problem import (
    CENTRAL,
    IN_BUILDINGS,
    PLANTS,
    PUMPS,
    STORES,
    TECHNOLOGIES,
    USES,
    CommunityProblem,
    Site,
    problem_of,
)
from tests.support.small_plans import community_plan, house


def two_steps(**changes):
    """In kW and EUR/kWh, which the model cannot tell from MW and EUR/MWh."""
    both = np.ones(2)
    limits = dict.fromkeys(IN_BUILDINGS, 0) | {"ground_heat_pump": 20, "store": 50, "pv": 1000}
    problem = CommunityProblem(
        weights=4380 * both,
        previous=np.array([1, 0]),
        sites=(Site("house", np.array([10.0, 0]), 10 * both, limits),),
        central_limits=dict.fromkeys(CENTRAL, 0),
        prices={
            "power": np.array([0.10, 0.02]),
            "grid_fee": 0.05 * both,
            "tariff": 0.045 * both,
            "sell": 0 * both,
        },
        availability=dict.fromkeys(PLANTS, both) | {"pv": np.array([0, 0.25])},
        power_per_heat={
            (pump, use): both / cop
            for pump in PLANTS
            for use, cop in zip(USES, (3, 2.5, 2), strict=True)
        },
        annuities=dict.fromkeys(TECHNOLOGIES, 0) | {"ground_heat_pump": 60, "store": 2, "pv": 70},
        variable_om=dict.fromkeys(PLANTS, 0),
        losses_per_hour=dict.fromkeys(STORES, 0),
        rates_per_hour=dict.fromkeys(STORES, 0.4),
    )
    return replace(problem, **changes)


@pytest.mark.parametrize("solver", ["highs", "cbc", "glpk"])
@pytest.mark.parametrize(
    ("changes", "bought", "cost", "cap_price"),
    [
        ({}, 43_800, 5461, None),
        ({"cap_mwh": 21_900}, 21_900, 5570.5, 0.005),
        ({"cap_mwh": 0}, 0, 5680, None),
        ({"is_connected": False}, 0, 5680, None),
    ],
)
def test_two_steps_of_known_answer(solver, changes, bought, cost, cap_price):
    if solver != "highs" and not shutil.which({"glpk": "glpsol"}.get(solver, solver)):
        pytest.skip(f"{solver} is not installed")
    found = CommunityModel(two_steps(**changes)).solve(ModelSolver(solver))
    built = {name: size for name, size in found.design.sites[0].items() if size}
    assert built == approx({"ground_heat_pump": 20, "store": 25, "pv": 32})
    assert 4380 * found.flows["bought"].sum() == approx(bought)
    assert (found.cost, found.cap_price) == approx((cost, cap_price))


def test_a_peak_limit_holds_in_every_step():
    found = CommunityModel(two_steps(peak_purchase_mw=5)).solve(ModelSolver())
    assert (found.flows["bought"].max(), found.cost) == approx((5, 5570.5))


def test_defaults_follow_the_published_rules():
    """38,000 m2 on four floors, with a peak of 1,617 kW."""
    block = {"id": "all", "space_heat_mw": 1.617, "floor_area_m2": 38_000}
    problem = problem_of(community_plan(buildings=[block], outdoor_c=-26).base, 1, None)
    assert problem.central_limits == approx({"central_heat_pump": 1.617, "central_store": 38.808})
    assert problem.sites[0].limits == approx(
        {
            "ground_heat_pump": 1.617,
            "store": 2.5 * 1.617,
            "exhaust_heat_pump": 38_000 * 2.6 * 0.5 / 3600 * 1.206 * 15 / 1000,
            "pv": 5700 * 0.17 / 1000,
            "collectors": 5700 * 0.7 / 1000,
        }
    )
    assert problem.annuities["ground_heat_pump"] / 1.2e6 == approx(0.094393, abs=5e-7)
    cops = [1 / problem.power_per_heat["ground_heat_pump", use][0] for use in USES]
    assert cops == approx([0.35 * (sink + 273.15) / (sink - 5.5) for sink in (70, 60, 115)])


def test_the_usual_sell_price_follows_the_weather_below_the_tariff():
    plan = community_plan(outdoor_c=[-30, -10, 0, 10, 20, 30] * 4, network={"tariff": 50})
    assert plan.base.network.sell_price[:6] == approx([50, 47, 35, 23, 15, 15])


def plain_cost(problem):
    """With each store's inflow and outflow, and power bought and sold, as variables."""
    model, steps = pyo.ConcreteModel(), range(24)
    model.x, model.rows = pyo.VarList(bounds=(0, None)), pyo.ConstraintList()
    new, add, price, cost = model.x.add, model.rows.add, problem.prices, 0
    spare = [0] * 24

    def built(limits):
        nonlocal cost
        sizes = {name: new() for name in limits}
        for name, size in sizes.items():
            add(size <= limits[name])
            cost += problem.annuities[name] * size
        return sizes

    def stored(name, size):
        level, into, out = ([new() for _ in steps] for _ in range(3))
        for t in steps:
            add(level[t] == (1 - problem.losses_per_hour[name]) * level[t - 1] + into[t] - out[t])
            add(level[t] <= size)
            add(into[t] <= problem.rates_per_hour[name] * size)
            add(out[t] <= problem.rates_per_hour[name] * size)
        return into, out

    for site in problem.sites:
        sizes = built(site.limits)
        add(sizes["pv"] / 0.17 + sizes["collectors"] / 0.7 <= site.limits["pv"] / 0.17)
        into, out = stored("store", sizes["store"])
        for t in steps:
            uses = {"space": "space", "water": "water", "store": "water", "net": "network"}
            heat = {(pump, use): new() for pump in PUMPS for use in uses}
            drawn = {use: new() for use in ("space", "water", "store")}
            supply = {use: drawn[use] + sum(heat[p, use] for p in PUMPS) for use in drawn}
            collected, buy, sell = new(), new(), new()
            for pump in PUMPS:
                add(sum(heat[pump, u] for u in uses) <= problem.availability[pump][t] * sizes[pump])
            add(collected <= problem.availability["collectors"][t] * sizes["collectors"])
            add(supply["space"] == site.space_mw[t])
            add(supply["water"] + out[t] == site.water_mw[t])
            add(into[t] == supply["store"] + collected)
            used = sum(h * problem.power_per_heat[p, uses[u]][t] for (p, u), h in heat.items())
            add(used - problem.availability["pv"][t] * sizes["pv"] == buy - sell)
            spare[t] += sum(heat[p, "net"] for p in PUMPS) - sum(drawn.values())
            paid = (price["power"][t] + price["grid_fee"][t]) * buy - price["power"][t] * sell
            cost += 365 * (3 * sum(heat.values()) + collected + paid)
    sizes = built(problem.central_limits)
    into, out = stored("central_store", sizes["central_store"])
    bought = [new() for _ in steps]
    for t in steps:
        heat, sold = new(), new()
        add(heat <= sizes["central_heat_pump"])
        add(spare[t] + bought[t] + heat + out[t] == sold + into[t])
        power = problem.power_per_heat["central_heat_pump", "network"][t] * heat
        cost += 365 * (2 * heat + (price["power"][t] + price["grid_fee"][t]) * power)
        cost += 365 * (price["tariff"][t] * bought[t] - price["sell"][t] * sold)
    add(365 * sum(bought) <= problem.cap_mwh)
    model.cost = pyo.Objective(expr=cost)
    assert ModelSolver().solve(model) is not None
    return pyo.value(cost)


def test_the_model_equals_its_plain_form_with_every_technology_in_use():
    built, sold_mwh = set(), 0
    for seed in range(6):
        random = np.random.default_rng(seed)
        plants = {n: {"investment_per_mw": random.uniform(5e4, 9e5)} for n in PLANTS}
        for name in ("pv", "collectors"):
            plants[name]["availability"] = (random.random(24) * (random.random(24) > 0.4)).tolist()
        plan = community_plan(
            **plants,
            power={"price": random.uniform(-40, 120, 24).tolist(), "grid_fee": 20},
            network={"tariff": 60, "sell_price": random.uniform(0, 60, 24).tolist()},
            buildings=[house("a", area=900), house("b", 20, 150, 3000)],
        )
        problem = problem_of(plan.base, 365, 30)
        found = CommunityModel(problem).solve(ModelSolver())
        assert found.cost == approx(plain_cost(problem), rel=1e-7)
        places = [*found.design.sites, found.design.central]
        built |= {name for sizes in places for name, size in sizes.items() if size}
        sold_mwh += found.flows["sold"].sum()
    assert (built, sold_mwh > 0) == (set(TECHNOLOGIES), True)
