"""A participant's sides, its highest price, and its right to send units."""

import pytest

from heatmarket_api.market.network import Network
from heatmarket_api.market.rights import Rights, right_faults
from heatmarket_api.store.documents import stored_order
from tests.support.browsing import signed_in
from tests.support.markets import (
    NETWORK,
    OPERATOR_TOKEN,
    block,
    buy,
    invalid,
    ok,
    orders_of,
    sell,
    tank,
    unit,
)

DAY, NEXT = "2030-01-15", "2030-01-16"
LAST_HOUR_ONLY = [0] * 23 + [10]


def change(operator, name, **rights):
    return operator.call("PATCH", f"participants/{name}", rights)


def steps(*pairs):
    curve = [{"price": price, "quantity_mw": mw} for price, mw in pairs]
    return {"price": None, "quantity_mw": None, "steps": curve}


@pytest.mark.parametrize(
    ("order", "asked", "field"),
    [
        (sell([20] * 23 + [60]), 60, "price"),
        (sell() | steps((20, 1), (60, 1)), 60, "steps"),
        (block(60), 60, "price"),
        (sell(60, type="flexible"), 60, "price"),
        (sell(20, min_mw=2, fixed_cost=480), 30, "fixed_cost"),
        (sell(20, min_total_mwh=12, fixed_cost=480), 60, "fixed_cost"),
        (unit(20, min_mw=2, running_cost_per_h=30), 35, "running_cost_per_h"),
        (unit(min_mw=2, running_cost_per_h=30) | steps((28, 5), (12, 1)), 35, "running_cost_per_h"),
        (unit(20, min_mw=2, start_cost=80), 60, "start_cost"),
        (unit(20, min_mw=2, start_cost=80, min_up_hours=4, running_cost_per_h=2), 31, "start_cost"),
        (unit(20, min_mw=2, start_cost=480, min_up_hours=168), 30, "start_cost"),
        (unit(20, LAST_HOUR_ONLY, min_mw=2, start_cost=80, min_up_hours=168), 60, "start_cost"),
        (tank(discharge_cost=60, end_value=-9), 60, "discharge_cost"),
        (tank(discharge_cost=10, end_value=25, discharge_efficiency=0.5), 60, "end_value"),
        (tank(end_value=25, final_min_mwh=1, shortfall_price=35), 60, "shortfall_price"),
        (tank(final_min_mwh=1), 4000, "shortfall_price"),
    ],
)
def test_max_price_bounds_all_that_is_asked_for_a_mwh(order, asked, field):
    assert faults_at(asked, order) == []
    [fault] = faults_at(asked - 0.01, order)
    assert fault.place == f"order 'x', {field}"
    assert fault.problem.replace(",", "").startswith(f"asks {asked} EUR/MWh")


@pytest.mark.parametrize(
    "order", [sell(fixed_cost=1), unit(start_cost=1), unit(running_cost_per_h=1)]
)
def test_a_cost_with_no_least_volume_has_no_bound(order):
    [fault] = faults_at(4000, order)
    assert "raise min_mw" in fault.remedy


@pytest.mark.parametrize(
    "order", [buy(4000), tank(discharge_mw=0, end_value=99), unit(20, 0, start_cost=99)]
)
def test_what_sells_nothing_asks_nothing(order):
    assert faults_at(30, order) == []


def faults_at(max_price, order):
    fields = {name: value for name, value in order.items() if value is not None}
    rights = Rights(max_price=max_price, may_commit=True)
    parsed = stored_order({"id": "x", **fields})
    return list(right_faults([parsed], rights, Network.model_validate(NETWORK), 24))


@pytest.mark.parametrize("backend", ["sqlite"])
def test_every_way_in_keeps_to_the_rights(site, operator):
    plant = operator.admit("plant", sides=["sell"], max_price=50)
    for day in (DAY, None):
        for order, expected in [
            (buy(), "you may only sell"),
            (tank(), "a store both buys and sells"),
            (sell(51), "above your max_price of 50 EUR/MWh"),
            (unit(), "ask the operator for may_commit"),
        ]:
            assert expected in invalid(plant.put(orders_of(day, "x"), order))
        table = "id,type,side,zone,price,quantity_mw\nok,simple,sell,A,9,1\nx,simple,sell,A,51,1\n"
        sent = plant.call(
            "POST", orders_of(day), content=table, headers={"Content-Type": "text/csv"}
        )
        assert "max_price" in invalid(sent)
    for costs, expected in [({"fuel_price": 51}, "max_price"), ({"min_mw": 1}, "may_commit")]:
        ok(plant.put("producers/boiler", {"zone": "A", "capacity_mw": 5, **costs}))
        assert expected in invalid(plant.send(DAY, boiler={"type": "availability"}))
    with signed_in(site.url, plant.token) as (browser, csrf):
        form = {"csrf": csrf, "day": DAY, "id": "x", **unit()}
        page = browser.post("/markets/town/orders", data=form)
    assert (page.status_code, "ask the operator for that right" in page.text) == (422, True)
    assert plant.order_ids(DAY) == []
    for rights in ({"sides": []}, {"sides": ["both"]}, {"may_commit": None}, {"max_price": "9"}):
        assert next(iter(rights)) in invalid(change(operator, "plant", **rights))
    assert change(plant, "plant", may_commit=True).status_code == 403


def test_a_tighter_right_withdraws_the_open_orders_that_break_it(site, operator):
    plant = operator.admit("plant", may_commit=True)
    ok(plant.send(None, cheap=sell(20), chp=unit(), parent=block(60), tank=tank()))
    ok(plant.send(NEXT, cheap=sell(51), child=block(9, parent="parent"), kept=sell(50)))
    ok(operator.post(f"auctions/{DAY}/clear"))
    changed = ok(change(operator, "plant", sides=["sell"], max_price=50, may_commit=False))
    assert len(changed["withdrawn"]) == 5
    assert ok(change(operator, "plant", max_mw=99))["sides"] == ["sell"]
    listed = ok(plant.get(orders_of(NEXT)))
    reasons = {order["id"]: order["reason"] for order in listed["withdrawn"]}
    assert sorted(reasons) == ["cheap", "child", "chp", "parent", "tank"]
    assert reasons["cheap"].startswith("the operator changed your rights, and order 'cheap', price")
    site.clear(NEXT)
    assert list(plant.results(NEXT)["accepted_mw"]) == ["plant/kept"]
    # A closed gate holds the orders as they were.
    assert "plant/chp" in plant.results(DAY)["on"]
    ok(change(operator, "plant", sides=None, max_price=None))
    ok(plant.send(None, load=buy(), dear=sell(4000)))


@pytest.mark.parametrize("backend", ["sqlite"])
def test_the_operators_page_sets_the_rights(site, operator):
    def rights():
        found = ok(operator.get("participants/plant"))
        return [found[name] for name in ("sides", "max_price", "may_commit")]

    with signed_in(site.url, OPERATOR_TOKEN) as (browser, csrf):

        def send(**fields):
            path = "/markets/town/participants"
            return browser.post(path, data={"csrf": csrf, **fields}, follow_redirects=True)

        page = send(id="plant", only_side="sell", max_price="80.5", may_commit="yes")
        assert "only sell in all zones, ask up to 80.5 EUR/MWh, and offer units" in page.text
        assert rights() == [["sell"], 80.5, True]
        token = ok(operator.post("participants/plant/token"))["token"]
        ok(type(operator)(site.http, token).send(None, chp=unit()))
        assert send(name="plant", action="rights", max_price="80.500").status_code == 422
        assert "order &#39;chp&#39;" in send(name="plant", action="rights").text
        assert rights() == [None, None, False]
