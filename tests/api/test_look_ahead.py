"""Orders for a look-ahead bind nobody: what stops them, shows them, and limits their harm."""

import json

import pytest

from tests.support.auctions import verify
from tests.support.browsing import signed_in
from tests.support.markets import NETWORK, block, buy, invalid, ok, sell, tank

DAY, NEXT = "2030-01-15", "2030-01-16"


def tomorrow(mw, today=0):
    return [today] * 24 + [mw] * 24


@pytest.fixture(autouse=True)
def two_days(site):
    return ok(site.operator.put("", NETWORK | {"days": 2}))


def test_whoever_sets_up_a_look_ahead_is_warned(site, two_days):
    (warning,) = two_days["notes"]
    assert "bind nobody" in warning and "plan better" in warning
    with signed_in(site.url, site.operator.token) as (browser, csrf):
        for periods, is_warned in ((30, True), (24, False)):
            network = json.dumps(NETWORK | {"periods": periods})
            form = {"csrf": csrf, "name": "town", "exists": "yes", "network": network}
            page = browser.post("/network", data=form, follow_redirects=True).text
            assert ("bind nobody" in page) == is_warned
    assert ok(site.operator.put("", NETWORK))["notes"] == []


def test_a_seller_cannot_bid_for_tomorrow_and_a_buyer_that_does_is_shown(site, homes):
    seller = site.operator.admit("plant", sides=["sell"], max_price=60)
    for order in (buy(3999, tomorrow(99)), tank(outflow_mw=tomorrow(5)), sell(tomorrow(3999, 50))):
        assert "order 'ghost'" in invalid(seller.send(DAY, ghost=order))
    ok(seller.send(None, boiler=sell(50, 10)))
    ok(
        site.operator.admit("keeper").send(
            None, tank=tank(capacity_mwh=500, charge_mw=9, discharge_mw=9)
        )
    )
    ok(homes.send(None, load=buy(4000, 4)))
    friend = site.operator.admit("friend", sides=["buy"], max_price=60)
    ok(friend.send(DAY, ghost=buy(3999, tomorrow(20))))
    ok(friend.send(NEXT, ghost=buy(10, 20)))
    site.clear(DAY, NEXT)
    assert set(homes.results(DAY)["prices"]["A"]) == {3999}
    assert set(homes.results(NEXT)["prices"]["A"]) == {50}
    assert ok(site.operator.get(f"auctions/{DAY}/not-bid-again"))["orders"] == []
    assert ok(site.operator.get(f"auctions/{NEXT}/not-bid-again"))["orders"] == [
        {
            "id": "friend/ghost",
            "participant": "friend",
            "zone": "A",
            "side": "buy",
            "missing_mwh": 480,
            "look_ahead": {"bid_mwh": 480, "bid_price": 3999, "accepted_mwh": 288, "price": 3999},
            "auction": {"bid_mwh": 480, "bid_price": 10, "accepted_mwh": 0, "price": None},
        }
    ]
    with signed_in(site.url, site.operator.token) as (browser, _):
        page = browser.get("/markets/town/dispatch", params={"day": NEXT}).text
    assert "friend/ghost" in page.partition("Not bid again")[2].partition("Settlement")[0]


@pytest.mark.slow
def test_no_right_stops_a_seller_from_offering_too_little_for_tomorrow(site, homes):
    """The manual warns of this."""
    seller = site.operator.admit("plant", sides=["sell"], max_price=60)
    ok(seller.send(DAY, boiler=sell(50, tomorrow(0, 6))))
    ok(site.operator.admit("keeper").send(DAY, tank=tank()))
    ok(homes.send(DAY, load=buy(4000, 4)))
    site.clear(DAY)
    assert set(homes.results(DAY)["prices"]["A"][:24]) == {4000}


@pytest.mark.slow
def test_offers_blocks_and_outflows_that_did_not_come_back_are_shown_too(site, plant, homes):
    ok(homes.send(None, load=buy(4000, 9)))
    ok(plant.send(None, boiler=sell(50, 20), idle=sell(90), base=block(10, 1)))
    gone = {"gone": block(5, tomorrow(2)), "unused": sell(80, tomorrow(7))}
    ok(plant.send(DAY, cheap=sell(1, tomorrow(3)), tank=tank(outflow_mw=tomorrow(0.5)), **gone))
    ok(plant.send(NEXT, cheap=sell(2, 2), tank=tank()))
    site.clear(DAY, NEXT)
    listed = ok(site.operator.get(f"auctions/{NEXT}/not-bid-again"))["orders"]
    assert [(each["id"], each["missing_mwh"]) for each in listed] == [
        ("plant/gone", 48),
        ("plant/cheap", 24),
        ("plant/tank", 12),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("planted", "is_standing", "foreseen"),
    [
        ({"ghost": buy(3999, tomorrow(1))}, True, 3999),
        ({"ghost": buy(3999, tomorrow(1))}, False, 3999),
        ({"ghost": sell(3999, tomorrow(1))}, False, 2014.5),
        ({"boiler": sell(tomorrow(3999, 30), 10)}, False, 3999),
        ({"boiler": sell(30, tomorrow(9, 10)), "oil": sell(3999, tomorrow(5))}, True, 3999),
    ],
)
def test_a_planted_price_that_did_not_come_back_costs_homes_nothing(
    site, plant, homes, planted, foreseen, is_standing
):
    ok(plant.send(None, boiler=sell(30, 10)))
    ok(plant.send(None if is_standing else DAY, **planted))
    ok(homes.send(None, load=buy(4000, 10)))
    site.clear(DAY, NEXT)
    assert set(homes.results(DAY)["prices"]["A"][24:]) == {foreseen}
    assert set(homes.results(NEXT)["prices"]["A"][:24]) == {30}


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["sqlite"])
@pytest.mark.parametrize("gas_mw", [4, 5])
def test_a_store_gets_the_price_that_it_was_filled_for_though_the_orders_change(
    site, plant, homes, gas_mw, cli, tmp_path
):
    ok(plant.send(None, tank=tank(charge_mw=20, charge_efficiency=0.25)))
    ok(homes.send(DAY, load=buy(4000, 4)))
    ok(plant.send(DAY, waste=sell(10, tomorrow(1, 30)), gas=sell(50, 4)))
    ok(homes.send(NEXT, load=buy(4000, tomorrow(0, 4))))
    ok(
        plant.send(
            NEXT, waste=sell(10, tomorrow(0, 1)), renamed=sell([50] * 48, tomorrow(0, gas_mw))
        )
    )
    site.clear(DAY, NEXT)
    assert set(homes.results(DAY)["prices"]["A"][24:]) == {40}
    assert set(homes.results(NEXT)["prices"]["A"][:24]) == {40}
    verify(site, NEXT, cli, tmp_path)
