"""Making a market, and changing its network."""

from tests.support.markets import NETWORK, Caller, block, buy, invalid, ok, orders_of, refused, sell

DAY, NEXT, THIRD = "2030-01-15", "2030-01-16", "2030-01-17"


def with_pipe(**changes):
    return NETWORK | {"pipes": [NETWORK["pipes"][0] | changes]}


def flow_on(site, day):
    return site.operator.results(day)["flows_mw"]["AB"]


def test_a_bad_network_is_refused_by_name(operator):
    for changes, expected in [
        ({"pricing": "welfare"}, "pricing is uniform"),
        ({"orders": []}, "participants send their own"),
        ({"gate_closure": "24:00"}, "HH:MM"),
        ({"gate_closure": "2200"}, "HH:MM"),
        ({"timezone": "Europe/Zagrb"}, "did you mean 'Europe/Zagreb'?"),
        ({"timezone": "Australia/Lord_Howe"}, "lasts 24.5 hours"),
        ({"price_floor": 5000}, "not below the price_cap"),
        ({"days": 2, "periods": 3}, "give one of the two"),
        ({"zones": []}, "add a zone"),
        (with_pipe(to="C"), "'C' is not a zone"),
        (with_pipe(capacity_mw=[1] * 25), "has 25 values"),
    ]:
        assert expected in invalid(operator.put("/v1/markets/new", NETWORK | changes))
    assert ok(operator.get("/v1/markets"))["markets"] == [{"id": "town"}]


def test_a_change_holds_from_its_day_and_closed_auctions_keep_theirs(site, plant, homes):
    ok(plant.send(None, boiler=sell(20, 50)))
    ok(homes.send(None, load=buy(50, 50, "B")))
    ok(site.operator.put("", with_pipe(capacity_mw=3), from_day=THIRD))
    assert ok(site.public.get(""))["changes_on"] == [THIRD]
    site.set_clock("2030-01-16T23:00")
    refused(site.operator.put("", NETWORK, from_day=THIRD), 409, "gate_closed")
    ok(site.operator.put("", with_pipe(capacity_mw=7)))
    site.clear("2030-01-18")
    assert [flow_on(site, day)[0] for day in (DAY, NEXT, THIRD, "2030-01-18")] == [10, 10, 3, 7]
    assert ok(site.public.get("", day=THIRD))["pipes"][0]["capacity_mw"] == 3


def test_a_later_gate_does_not_reopen_a_day(site, plant):
    site.set_clock("2030-01-14T22:10")
    ok(site.operator.put("", NETWORK | {"gate_closure": "23:00"}))
    refused(plant.send(DAY, boiler=sell()), 409, "gate_closed")
    assert ok(site.public.get(f"auctions/{NEXT}"))["gate_closure"] == "2030-01-15T22:00:00+00:00"


def test_a_change_that_orders_do_not_fit_is_refused_or_withdraws_them_openly(site, plant, homes):
    ok(plant.send(None, base=block(900), cheap=sell(20)))
    ok(plant.send(NEXT, child=block(20, parent="base"), hourly=sell(20, [1] * 24)))
    ok(homes.send(NEXT, far=buy(zone="B"), near=buy()))
    ok(site.operator.put(f"auctions/{NEXT}/pipes/AB", {"capacity_mw": 1}))
    smaller = NETWORK | {
        "zones": [{"id": "A"}],
        "pipes": [],
        "price_cap": 500,
        "period_minutes": 30,
    }
    text = refused(site.operator.put("", smaller), 409, "orders_in_the_way")
    for name in ("base", "child", "hourly", "far", "AB"):
        assert repr(name) in text
    assert plant.order_ids(NEXT) == ["base", "cheap", "child", "hourly"]
    assert ok(site.public.get(""))["price_cap"] == 4000
    assert len(ok(site.operator.put("", smaller, withdraw=True))["withdrawn"]) == 5
    reasons = {o["id"]: o["reason"] for o in ok(plant.get(orders_of(NEXT)))["withdrawn"]}
    assert "above the price_cap of 500" in reasons["base"]
    assert "its parent 'base' is withdrawn" in reasons["child"]
    site.clear(NEXT)
    assert site.operator.results(NEXT)["payments"] == {"homes/near": -1920, "plant/cheap": 1920}


def test_an_order_is_checked_against_the_network_of_its_day(operator, plant):
    ok(operator.put("", NETWORK | {"price_cap": 100}, from_day=THIRD))
    ok(plant.send(NEXT, boiler=sell(200)))
    assert "price_cap of 100" in invalid(plant.send(THIRD, boiler=sell(200)))
    assert f"on {THIRD}, order 'boiler'" in invalid(plant.send(None, boiler=sell(200)))


def test_the_timezone_can_be_mended_only_before_the_first_order(operator, plant):
    east = NETWORK | {"timezone": "Pacific/Auckland"}
    assert ok(operator.put("", east))["first_day"] == NEXT
    ok(plant.send(NEXT, boiler=sell()))
    refused(operator.put("", NETWORK), 409, "wrong_state")


def test_a_pipe_has_another_capacity_for_one_day(site, plant, homes):
    ok(site.operator.put("", with_pipe(min_flow_mw=2)))
    ok(plant.send(None, boiler=sell(20, 50)))
    ok(homes.send(None, load=buy(50, 50, "B")))
    outage = [0] * 6 + [5] * 18
    for day in (DAY, NEXT):
        ok(site.operator.put(f"auctions/{day}/pipes/AB", {"capacity_mw": outage}))
    ok(site.operator.delete(f"auctions/{NEXT}/pipes/AB"))
    assert ok(homes.get(f"auctions/{DAY}"))["capacities"] == {"AB": {"capacity_mw": outage}}
    invalid(site.operator.put(f"auctions/{DAY}/pipes/AB", {"capacity_mw": [1, 2]}))
    refused(site.operator.put(f"auctions/{DAY}/pipes/BA", {"capacity_mw": 1}), 404, "not_found")
    site.clear(DAY, NEXT)
    assert (flow_on(site, DAY), flow_on(site, NEXT)) == (outage, [10] * 24)
    assert "min_flow_mw gave way" in site.operator.results(DAY)["notices"][0]["text"]
    refused(site.operator.put(f"auctions/{DAY}/pipes/AB", {"capacity_mw": 1}), 409, "gate_closed")


def test_a_network_with_daily_profiles_clears_a_long_day(site, plant, homes):
    ok(site.operator.put("", with_pipe(capacity_mw=list(range(24)))))
    ok(plant.send(None, boiler=sell(20, 50)))
    ok(homes.send(None, load=buy(50, 50, "B")))
    site.clear("2030-10-27")
    assert flow_on(site, "2030-10-27") == [0, 1, 2, 2, *range(3, 24)]


def test_a_horizon_may_be_a_few_periods(site):
    operator = Caller(site.http, site.operator.token, "brief")
    assert operator.put("", {"periods": 2, "zones": [{"id": "A"}]}).status_code == 201
    ok(operator.admit("both").send(DAY, offer=sell([20, 30]), bid=buy()))
    ok(operator.post(f"auctions/{DAY}/clear"))
    site.work()
    assert operator.results(DAY)["prices"] == {"A": [20, 30]}
