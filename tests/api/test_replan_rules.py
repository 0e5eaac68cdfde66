"""What a re-plan takes over from the plan before it: state, accepted orders and uplift."""

import numpy as np
import pytest

from tests.support.markets import NETWORK, block, buy, ok, sell, tank, unit
from tests.support.replans import DAY, NEXT, Replan, halves

pytestmark = pytest.mark.slow


@pytest.fixture
def backend():
    return "sqlite"


@pytest.fixture
def plant(operator):
    return operator.admit("plant", may_commit=True)


@pytest.fixture
def day(site, plant, homes):
    """`day(load, **orders)` publishes a day of the plant's orders."""

    def publish(load=4, **orders):
        ok(plant.send(DAY, **orders))
        ok(homes.send(DAY, load=load if isinstance(load, dict) else buy(4000, load)))
        site.clear(DAY)
        return site.operator.results(DAY)

    return publish


def mw(result, name):
    return result["accepted_mw"][name if "/" in name else f"plant/{name}"]


def flexible(price, quantity_mw, **more):
    return sell(price, quantity_mw, type="flexible", **more)


def told(result):
    return " ".join(each["text"] for each in result["notices"] + result["concessions"])


def test_ramps_and_totals_go_on_from_the_plan(site, day, plant):
    slow = sell(30, ramp_up_mw_per_h=1, initial_mw=0)
    day(
        wood=sell(10, 1, max_total_mwh=15, ramp_down_mw_per_h=0.01),
        boiler=sell(),
        slow=slow,
        dear=sell(90),
    )
    result = (
        Replan.open(site)
        .cancel(plant, "boiler")
        .send(plant, wood=sell(10, 1, max_total_mwh=15))
        .clear()
    )
    assert sum(mw(result, "wood")) == pytest.approx(15)
    assert mw(result, "slow")[11:15] == [0, 1, 2, 3]


def test_the_networks_limits_and_its_water_go_on_from_the_plan(site, day, plant):
    zones = [
        {"id": "A", "net_export": {"max_total_mwh": 60}},
        {"id": "B", "inertia": {"capacity_mwh": 10, "initial_mwh": 6}},
    ]
    pipes = [NETWORK["pipes"][0] | {"ramp_up_mw_per_h": 1}]
    ok(site.operator.put("", NETWORK | {"zones": zones, "pipes": pipes}))
    day(buy(4000, zone="B"), far=sell(halves(20, 50)), near=sell(40, zone="B"))
    replan = Replan.open(site, 19, levels_mwh={"B:inertia": 0}).send(plant, far=sell(5))
    result = replan.clear()
    assert sum(result["flows_mw"]["AB"]) == pytest.approx(60)
    assert result["levels_mwh"]["B:inertia"][-1] == 6
    assert sum(mw(result, "near")[18:]) == pytest.approx(6 * 4 + 6 - (60 - 52))


def test_accepted_orders_stand_at_any_price_and_earn_no_uplift(site, day, plant):
    before = day(
        10,
        under_way=block(25, 2),
        later=block(25, halves(0, 1, first=18)),
        run=flexible(25, 1, duration_periods=4, first_period=11, last_period=14),
        chp=sell(25, 3, min_mw=2, fixed_cost=50),
        boiler=sell(40),
    )
    result = Replan.open(site).send(plant, windfall=sell(1, 20)).clear()
    for name in ("under_way", "later", "run"):
        assert mw(result, name) == mw(before, name) != [0] * 24
    assert mw(result, "chp") == halves(3, 2)
    assert (result["prices"]["A"], result["uplift_by_participant"]) == (halves(40, 1), {})

    replan = Replan.open(site, 14).cancel(plant, "later", "run")
    result = replan.send(plant, under_way=block(25, 1.5), chp=sell(25, 0)).clear()
    assert mw(result, "under_way") == halves(2, 1.5, first=13)
    assert mw(result, "run")[10:14] == [1, 1, 1, 0]
    assert (any(mw(result, "later")), mw(result, "chp")[12:14]) == (False, [2, 0])


def test_a_block_gives_way_to_a_pipe_outage_at_an_ordinary_price(site, day, plant, homes):
    ok(homes.send(DAY, near=buy(4000, 1)))
    day(buy(4000, 6, "B"), waste=block(10, 5), boiler=sell(30, zone="B"))
    replan = Replan.open(site, capacities={"AB": {"capacity_mw": 0}})
    result = replan.clear()
    assert mw(result, "waste") == halves(5, 1)
    assert result["prices"] == {"A": [30] * 24, "B": [30] * 24}
    assert "its accepted volume gave way by 48 MWh" in told(replan.results(plant))
    assert ok(plant.get("events"))["events"][-1]["kind"] == "order_gave_way"


def test_homes_come_before_a_standing_bid(site, day, plant, homes):
    ok(site.operator.put("", NETWORK | {"pipes": [NETWORK["pipes"][0] | {"loss": 0.2}]}))
    ok(homes.send(DAY, pool=block(50, 3, side="buy")))
    day(buy(4000, 4, "B"), boiler=sell())
    result = Replan.open(site).send(plant, boiler=sell(20, 6)).clear()
    assert (mw(result, "homes/load"), mw(result, "homes/pool")) == ([4] * 24, halves(3, 1))
    assert max(result["prices"]["A"]) == 20


def test_rejected_orders_take_part_if_they_have_not_begun(site, day, plant):
    evening = halves(0, 1, first=18)
    day(
        10,
        boiler=sell(),
        began=block(30, 1),
        later=block(30, evening),
        run=flexible(30, 1, duration_periods=2),
        missed=flexible(30, 1, duration_periods=4, last_period=14),
        parent=block(5, halves(1, 0), exclusive_group="g"),
        rival=block(30, evening, exclusive_group="g"),
        child=block(30, evening, parent="parent"),
        orphan=block(30, evening, parent="began"),
        reserve=sell(30, 1, min_mw=1),
        dear=sell(90),
    )
    result = Replan.open(site).cancel(plant, "boiler").clear()
    running = {name[6:] for name, row in result["accepted_mw"].items() if any(row[12:])}
    assert running == {"load", "later", "run", "child", "reserve", "dear"}
    assert "send it again with 0 in the earlier periods" in told(result)
    result = Replan.open(site).send(plant, began=block(30, halves(0, 1))).clear()
    assert (mw(result, "began"), mw(result, "orphan")) == (halves(0, 1), evening)


def test_a_unit_keeps_its_run_and_its_rest(site, day, plant, homes):
    chp = unit(halves(90, 20, first=10), min_mw=2, min_up_hours=6, min_down_hours=20)
    day(chp=chp, boiler=sell(40))
    result = Replan.open(site).send(plant, boiler=sell(5)).clear()
    assert np.flatnonzero(result["on"]["plant/chp"]).tolist() == list(range(10, 16))
    result = Replan.open(site, 14).send(plant, chp=chp | {"quantity_mw": 0}).clear()
    assert np.flatnonzero(result["on"]["plant/chp"]).tolist() == [10, 11, 12]
    replan = Replan.open(site, 15).send(plant, chp=chp | {"off_for_hours": 99}, boiler=sell(40))
    assert replan.clear()["units"]["plant/chp"]["hours_on"] == 3
    assert [rest["first_period"] for rest in replan.results(plant)["rests"]] == [15]
    ok(plant.send(NEXT, chp=chp | {"price": 20}, boiler=sell(40)))
    ok(homes.send(NEXT, load=buy(4000)))
    site.clear(NEXT)
    assert site.operator.results(NEXT)["on"]["plant/chp"] == halves(0, 1, first=9)


def test_a_replan_earns_a_unit_no_second_uplift(site, day, plant, homes):
    chp = unit(30, min_mw=2, start_cost=100, min_up_hours=30)
    assert day(chp=chp, boiler=sell(40))["uplift"]["plant/chp"] == 100
    greedy = chp | {"price": 3000, "start_cost": 9000, "running_cost_per_h": 500}
    for from_period, order in [(7, chp), (13, greedy), (15, greedy | {"min_mw": 4})]:
        result = Replan.open(site, from_period).send(plant, chp=order).clear()
        assert result["uplift"]["plant/chp"] <= 100
    ok(plant.send(NEXT, chp=greedy, boiler=sell(40)))
    ok(homes.send(NEXT, load=buy(4000)))
    site.clear(NEXT)
    [bid] = ok(site.operator.get(f"auctions/{NEXT}/book"))["earlier_bids"]
    assert (bid["price"], bid["forced_mw"]) == (30, [2] * 6)
    assert site.operator.results(NEXT)["uplift_by_participant"] == {}


def test_a_unit_that_a_replan_starts_is_made_whole_but_not_one_that_trips(site, day, plant):
    spare = unit(50, min_mw=1, start_cost=300)
    day(chp=unit(30, min_mw=2, start_cost=100), spare=spare)
    result = Replan.open(site).cancel(plant, "chp").clear()
    assert result["uplift"] == {"homes/load": 0, "plant/chp": 100, "plant/spare": 300}
    assert result["units"]["plant/spare"]["starts"] == 1


def test_an_order_that_fails_a_replan_is_set_aside(site, day, plant, monkeypatch):
    day(boiler=sell(), spare=sell(45), tank=tank(charge_mw=0))
    replan = Replan.open(site).send(plant, poison=sell(1)).cancel(plant, "boiler").close()
    call = site.process.call

    def failing(function, job, *more):
        if function.endswith("run_job") and "plant/poison" not in job.set_aside:
            raise TimeoutError
        return call(function, job, *more)

    monkeypatch.setattr(site.process, "call", failing)
    assert site.work() == []
    result = replan.results(plant)
    assert mw(result, "spare") == halves(0, 4)
    assert "'plant/poison': it was set aside" in told(result)
