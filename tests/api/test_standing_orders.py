"""Standing orders, and suspension."""

from tests.support.markets import block, buy, invalid, ok, orders_of, refused, sell, tank

DAY, NEXT, THIRD = "2030-01-15", "2030-01-16", "2030-01-17"
SHORT_DAY, LONG_DAY = "2030-03-31", "2030-10-27"


def price_on(site, day):
    return ok(site.public.get(f"auctions/{day}/prices"))["prices"]["A"][0]


def test_a_standing_order_applies_to_each_day_unless_replaced_or_skipped(site, plant, homes):
    ok(homes.send(None, load=buy()))
    ok(plant.send(None, boiler=sell(20)))
    ok(plant.send(NEXT, boiler=sell(30)))
    ok(plant.delete(orders_of(THIRD, "boiler")))
    ok(plant.send(None, boiler=sell(21)))
    assert ok(plant.get(orders_of(DAY, "boiler")))["standing"]
    site.set_clock("2030-01-17T23:00")
    site.work()
    days = (DAY, NEXT, THIRD, "2030-01-18")
    assert [price_on(site, day) for day in days] == [21, 30, None, 21]


def test_a_cancelled_order_does_not_hold_off_a_later_standing_one(plant):
    ok(plant.send(DAY, boiler=sell(30)))
    ok(plant.delete(orders_of(DAY, "boiler")))
    ok(plant.send(None, boiler=sell(20)))
    assert ok(plant.get(orders_of(DAY, "boiler")))["price"] == 20


def test_a_change_after_the_gate_does_not_reach_an_auction_that_waits(site, plant, homes):
    ok(homes.send(None, load=buy()))
    ok(plant.send(None, boiler=sell(20)))
    ok(site.operator.post(f"auctions/{THIRD}/clear"))
    site.set_clock("2030-01-14T22:00")
    ok(plant.send(None, boiler=sell(45)))
    site.set_clock("2030-01-15T22:00")
    ok(homes.delete(orders_of(None, "load")))
    site.work()
    assert [price_on(site, day) for day in (DAY, NEXT, THIRD)] == [20, 45, 20]
    assert ok(plant.get(orders_of(DAY, "boiler")))["price"] == 20


def test_a_daily_profile_follows_the_clock_on_short_and_long_days(site, plant, homes):
    hours = list(range(24))
    wash = buy(99, 1, type="flexible", first_period=7, last_period=7)
    ok(plant.send(None, boiler=sell(hours, 100)))
    ok(homes.send(None, load=buy(50, 1), wash=wash))
    site.clear(SHORT_DAY, LONG_DAY)
    short, long = homes.results(SHORT_DAY), homes.results(LONG_DAY)
    assert short["prices"]["A"] == [0, 1, *range(3, 24)]
    assert long["prices"]["A"] == [0, 1, 2, 2, *range(3, 24)]
    for result in (short, long):
        assert result["periods"][result["accepted_mw"]["homes/wash"].index(1)][11:16] == "06:00"
    assert len(ok(plant.get(orders_of(LONG_DAY, "boiler")))["price"]) == 25


def test_what_cannot_stand_every_day_is_refused_at_once(plant):
    all_day = sell(type="flexible", duration_periods=24)
    assert f"on {SHORT_DAY}, order 'run'" in invalid(plant.send(None, run=all_day))
    assert "has 23 values" in invalid(plant.send(None, run=sell(20, [1] * 23)))
    assert "every day afresh" in invalid(plant.send(None, tank=tank(initial_mwh=50)))


def test_standing_and_daily_orders_are_checked_as_one_set(operator):
    small = operator.admit("small", max_mw=10)
    ok(small.send(None, base=block(20, 4)))
    ok(small.send(NEXT, child=block(20, 4, parent="base")))
    assert f"on {NEXT}, order 'child'" in invalid(small.delete(orders_of(None, "base")))
    assert "order 'child'" in invalid(small.delete(orders_of(NEXT, "base")))
    assert f"on {NEXT}, your sell orders" in invalid(small.send(None, more=sell(20, 3)))
    assert "add up to 11" in invalid(small.send(THIRD, more=sell(20, 7)))
    ok(small.send(THIRD, base=sell(20, 10)))
    assert f"on {THIRD}, order 'top'" in invalid(small.send(None, top=block(20, 0, parent="base")))
    ok(small.send(None, base=block(20, 6)))


def test_suspension_withdraws_open_and_standing_orders_only(site, plant, homes):
    ok(homes.send(None, load=buy()))
    ok(plant.send(None, boiler=sell(20)))
    ok(plant.send(NEXT, extra=sell(5)))
    site.set_clock("2030-01-14T22:30")
    assert ok(site.operator.call("PATCH", "participants/plant", {"suspended": True}))["suspended"]
    listed = ok(plant.get(orders_of(NEXT)))
    assert listed["orders"] == []
    assert [order["id"] for order in listed["withdrawn"]] == ["boiler", "extra"]
    assert "suspended" in refused(plant.get(orders_of(NEXT, "extra")), 404, "not_found")
    for day in (NEXT, None):
        refused(plant.send(day, boiler=sell()), 403, "suspended")
    site.clear(NEXT)
    assert [price_on(site, day) for day in (DAY, NEXT)] == [20, None]
    assert plant.results(DAY)["payments"] == {"plant/boiler": 1920}
    ok(site.operator.call("PATCH", "participants/plant", {"suspended": False}))
    assert plant.order_ids(THIRD) == []
    ok(plant.send(THIRD, boiler=sell()))
