"""Nobody gains by starting a unit cheaply, and then asking more for the hours that this forces.

The unit truly costs 30 a MWh and 5 an hour. It starts for the first day's dear last two hours.
From then on another seller has heat at 10, so every further hour is a loss.
"""

import csv

import pytest

from tests.support.markets import NETWORK, buy, ok, sell, unit

DAYS = ["2030-01-15", "2030-01-16", "2030-01-17", "2030-01-18"]
CAP = 4000
HONEST = unit(30, 10, min_mw=2, start_cost=100, running_cost_per_h=5, min_up_hours=8)
TRICKS = {
    "the cap": {},
    "running cost": {"price": 30, "running_cost_per_h": 9000},
    "min_mw": {"min_mw": 4},
    "min_up_hours": {"min_up_hours": 999},
    "on_for_hours": {"on_for_hours": 0},
    "initial_mw": {"on_for_hours": 0, "initial_mw": 4, "ramp_down_mw_per_h": 0.01},
    "slow ramp": {"ramp_down_mw_per_h": 0.01},
    "min_total_mwh": {"min_total_mwh": 90},
    "new id": {"id": "other", "on_for_hours": 0},
    "new zone": {"zone": "B"},
}


class Town:
    """A market with one plant for each plan, each in zones of its own with the same prices."""

    def __init__(self, site, plans, days=1, later_prices=10):
        self.site = site
        self.count = 24 * days
        zones = [{"id": f"{name} {zone}"} for name in plans for zone in "AB"]
        ok(site.operator.put("", NETWORK | {"days": days, "zones": zones, "pipes": []}))
        homes = site.operator.admit("homes")
        dear_evening = [10] * 22 + [400] * 2 + [10] * (self.count - 24)
        for day, prices in ((None, later_prices), (DAYS[0], dear_evening)):
            orders = {f"load {z['id']}": buy(CAP, 4, z["id"]) for z in zones}
            orders |= {f"gas {z['id']}": sell(prices, 20, z["id"]) for z in zones}
            ok(homes.send(day, **orders))
        self.plants = {name: site.operator.admit(name, may_commit=True) for name in plans}
        for name, orders in plans.items():
            for day, order in zip(DAYS, orders, strict=False):
                placed = {"id": "chp", **order, "zone": f"{name} {order['zone']}"}
                ok(self.plants[name].post(f"auctions/{day}/orders", [placed]))
        self.days = DAYS[: max(map(len, plans.values()))]
        site.clear(*self.days)

    def profit(self, name):
        """What its statement pays it, less what it truly spends."""
        lines = list(csv.DictReader(self.plants[name].get("statement").text.splitlines()))
        spent = 30 * sum(float(line["sold_mwh"]) for line in lines)
        for day in self.days:
            for account in self.plants[name].results(day)["units"].values():
                spent += 5 * account["hours_on"] + 100 * account["starts"]
        return round(sum(float(line["amount_eur"]) for line in lines) - spent, 2)

    def hours_on(self, name):
        days = (self.plants[name].results(day)["units"].values() for day in self.days)
        return [sum(account["hours_on"] for account in accounts) for accounts in days]


def plans_for(honest, day_count):
    """Each trick is played from the second day on."""
    plans = {"honest": [honest] * day_count}
    for name, trick in TRICKS.items():
        plans[name] = [honest] + [honest | {"price": CAP} | trick] * (day_count - 1)
    return plans


def check_that_no_trick_gains(town):
    assert town.profit("honest") == 0
    assert all(not town.plants["honest"].results(day)["notices"] for day in town.days)
    assert town.profit("the cap") == 0
    for name in TRICKS:
        assert town.profit(name) <= 0, name
        second = town.plants[name].results(DAYS[1])
        assert any(any(on) for on in second["on"].values()), name
        assert "is less than its loss" in second["notices"][-1]["text"], name


def test_bidding_the_cap_for_forced_hours_gains_nothing(site):
    town = Town(site, {"greedy": [HONEST, HONEST | {"price": CAP}]})
    assert (town.hours_on("greedy"), town.profit("greedy")) == ([2, 6], 0)


@pytest.mark.slow
def test_no_trick_gains_against_an_honest_bid(site):
    town = Town(site, plans_for(HONEST, 2))
    assert town.hours_on("honest") == town.hours_on("the cap") == [2, 6]
    check_that_no_trick_gains(town)


@pytest.mark.slow
@pytest.mark.parametrize("horizon_days", [1, 2])
def test_nor_over_a_run_of_several_days_or_with_a_look_ahead(site, horizon_days):
    town = Town(site, plans_for(HONEST | {"min_up_hours": 54}, 4), horizon_days)
    assert town.hours_on("honest") == [2, 24, 24, 4]
    check_that_no_trick_gains(town)


@pytest.mark.parametrize("backend", ["sqlite"])
@pytest.mark.slow
def test_a_restated_state_prolongs_nothing_that_is_made_good(site):
    # Its bid of 40 earns it 20 in each hour that is made good.
    first = HONEST | {"price": 40, "min_up_hours": 30, "ramp_down_mw_per_h": 2}
    plans = {
        "plain": [first] * 3,
        "hours": [first, first | {"on_for_hours": 0}, first],
        "output": [first, first | {"min_mw": 4}, first | {"ramp_down_mw_per_h": 0.01}],
    }
    town = Town(site, plans)
    assert (town.hours_on("plain"), town.hours_on("hours")) == ([2, 24, 4], [2, 24, 6])
    uplift = {n: plant.results(DAYS[2])["uplift"][f"{n}/chp"] for n, plant in town.plants.items()}
    assert uplift == dict.fromkeys(plans, 4 * (2 * 30 + 5))


@pytest.mark.parametrize("backend", ["sqlite"])
@pytest.mark.slow
def test_a_cheap_look_ahead_holds_the_bid_down(site):
    lure = HONEST | {"price": [300] * 24 + [30] * 24}
    town = Town(site, {"lure": [lure, HONEST | {"price": 300}]}, days=2)
    assert town.hours_on("lure") == [2, 6]
    assert town.plants["lure"].results(DAYS[1])["units"]["lure/chp"]["uplift"] == 6 * (2 * 20 + 5)


@pytest.mark.parametrize("backend", ["sqlite"])
@pytest.mark.slow
def test_an_honest_unit_is_made_whole_on_its_way_down(site):
    slow = HONEST | {"min_up_hours": 0, "min_mw": 1, "ramp_down_mw_per_h": 0.1}
    town = Town(site, {"slow": [slow] * 3})
    assert town.hours_on("slow") == [2, 24, 6]
    assert town.profit("slow") == 0


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_ramp_that_the_auction_chooses_is_made_good_but_no_lured_one(site):
    ramping = HONEST | {"min_up_hours": 60, "ramp_down_mw_per_h": 1}
    lure = ramping | {"price": [0] * 23 + [CAP]}
    plans = {"honest": [ramping] * 2, "lure": [ramping, lure]}
    town = Town(site, plans, later_prices=[10] * 8 + [90] + [10] * 15)
    assert town.plants["honest"].results(DAYS[1])["accepted_mw"]["honest/chp"][8:11] == [4, 3, 2]
    assert town.profit("honest") == 0
    assert town.profit("lure") < 0


@pytest.mark.parametrize("backend", ["sqlite"])
@pytest.mark.parametrize(("own_mw", "is_named"), [(995, True), (0, False)])
def test_the_operator_is_warned_of_uplift_that_dwarfs_what_others_pay(site, own_mw, is_named):
    ok(site.operator.admit("homes").send(None, load=buy(CAP, 8), gas=sell(60, 4)))
    ok(site.operator.admit("town", may_commit=True).send(None, chp=HONEST))
    big = unit(0, 1000, min_mw=1000, running_cost_per_h=100_000)
    ok(site.operator.admit("odd", may_commit=True).send(None, big=big, own=buy(200, own_mw)))
    site.clear(DAYS[0])
    warnings = [note for note in site.operator.results(DAYS[0])["notes"] if "of uplift" in note]
    assert [note.partition(" ")[0] for note in warnings] == ["'odd'"] * is_named
