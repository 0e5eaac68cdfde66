"""Supply first, foreseen prices and notes, as a market's roles see them."""

import csv
import io

from pytest import approx

from heatmarket import clear, read_book
from tests.support.markets import NETWORK, buy, ok, sell, tank

DAY, NEXT = "2030-01-15", "2030-01-16"


def statement(caller):
    rows = csv.DictReader(io.StringIO(caller.get("statement").text.lstrip("\ufeff")))
    return {(row["participant"], row["order"]): float(row["amount_eur"]) for row in rows}


def test_supply_comes_first_and_its_uplift_is_paid(site, plant, homes):
    ok(plant.send(DAY, boiler=sell(45, 20, fixed_cost=150)))
    ok(homes.send(DAY, load=buy(4000, 10)))
    site.clear(DAY)
    public = ok(site.public.get(f"auctions/{DAY}/prices"))
    assert (public["pricing"], set(public["prices"]["A"])) == ("welfare", {45})
    assert public["notes"][0].startswith("supply came first") and "150" not in public["notes"][0]
    assert "150.00 EUR of uplift" in site.operator.results(DAY)["notes"][0]
    assert statement(plant) == {("plant", "boiler"): 10_800, ("plant", "boiler:uplift"): 150}
    everyone = statement(site.operator)
    assert (everyone["", "uplift"], sum(everyone.values())) == (-150, 0)
    ok(plant.put("producers/boiler", {"zone": "A", "capacity_mw": 20}))
    assert ok(plant.get("producers/boiler/feasibility"))["revenue"] == approx(10_950)


def test_with_a_look_ahead_only_the_delivered_share_of_an_uplift_is_paid(site, plant, homes):
    ok(site.operator.put("", NETWORK | {"days": 2}))
    ok(plant.send(DAY, boiler=sell(45, 20, fixed_cost=150)))
    ok(homes.send(DAY, load=buy(4000, 10)))
    site.clear(DAY)
    everyone = statement(site.operator)
    assert (everyone["plant", "boiler:uplift"], sum(everyone.values())) == (75, 0)


def test_a_market_may_keep_the_power_exchanges_rule_and_then_says_who_is_short(site, plant, homes):
    ok(site.operator.put("", NETWORK | {"supply_first": False}))
    full = tank(charge_mw=0, final_min_mwh=7)
    ok(plant.send(DAY, boiler=sell(45, 20, fixed_cost=150), tank=full))
    ok(homes.send(DAY, load=buy(4000, 10)))
    site.clear(DAY)
    own, other = homes.results(DAY), plant.results(DAY)
    assert own["pricing"] == "uniform"
    assert own["notes"] == other["notes"] and "240" not in own["notes"][0]
    assert own["notes"][0].startswith("heat is short")
    assert [notice["text"] for notice in (*own["notices"], *other["notices"])] == [
        "'homes/load': 240.00 MWh bid at the price cap went unserved",
        "'plant/tank': it ends 7.00 MWh below its final_min_mwh",
    ]
    assert site.operator.results(DAY)["notes"][0].startswith("Heat is short: 240.00 MWh")


def test_a_shortage_in_the_look_ahead_alone_is_no_news(site, plant, homes):
    ok(site.operator.put("", NETWORK | {"days": 2}))
    ok(plant.send(DAY, boiler=sell(45, [20] * 24 + [0] * 24)))
    ok(homes.send(DAY, load=buy(4000, 10)))
    site.clear(DAY)
    assert homes.results(DAY)["notices"] == site.operator.results(DAY)["notes"] == []


def test_a_shortage_that_was_foreseen_and_did_not_come_sets_no_price(site, plant, homes):
    ok(site.operator.put("", NETWORK | {"days": 2}))
    ok(plant.send(None, boiler=sell(60, 10)))
    ok(homes.send(DAY, load=buy(4000, [10] * 24 + [20] * 24)))
    ok(homes.send(NEXT, load=buy(4000, 10)))
    site.clear(DAY)
    site.clear(NEXT)
    assert set(homes.results(NEXT)["prices"]["A"]) == {60}


def test_an_open_price_is_the_one_that_the_night_before_foresaw(site, plant, homes):
    ok(site.operator.put("", NETWORK | {"days": 2}))
    ok(homes.send(None, load=buy(60, 10)))
    ok(plant.send(DAY, gas=sell(33, 20)))
    ok(plant.send(NEXT, gas=sell(20, 10)))
    site.clear(DAY)
    site.clear(NEXT)
    prices = homes.results(NEXT)["prices"]["A"]
    assert prices == [33] * 24 + [40] * 24
    stored = read_book(ok(site.operator.get(f"auctions/{NEXT}/book")))
    assert clear(stored).prices["A"].tolist() == prices
