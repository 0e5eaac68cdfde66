"""Who has bid, who was indispensable, and who is out of balance."""

import pytest

from tests.support.markets import NETWORK, block, buy, ok, refused, sell, tank

DAY, NEXT, THIRD = "2030-01-15", "2030-01-16", "2030-01-17"
PEAK = [4] * 17 + [8, 8] + [4] * 5
on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


def by_name(items, key="participant"):
    return {each[key]: each for each in items}


def sellers(site, day=DAY):
    return by_name(ok(site.operator.get(f"auctions/{day}/indispensable"))["sellers"])


@pytest.mark.slow
def test_who_has_bid_and_whether_the_offers_would_do(site, plant, homes):
    def watch(day=NEXT):
        return ok(site.operator.get(f"auctions/{day}/bidders"))

    site.operator.admit("idle")
    ok(plant.send(None, boiler=sell()))
    ok(homes.send(DAY, load=buy(4000, PEAK, "B"), own=sell(90, 0.5, "B")))
    assert (watch(DAY)["warnings"], watch(DAY)["zones"][1]["usual_demand_mw"]) == ([], None)
    site.clear(DAY)
    assert watch()["warnings"] == [
        "'homes' has no order, but usually bids to buy in zone 'B', sell in zone 'B'.",
        "In zone 'B', 0.0 MWh are offered and only 0.0 bid for, against a usual demand of 104.0.",
    ]
    ok(homes.send(NEXT, own=sell(90, 0.5, "B")))
    ok(site.operator.put(f"auctions/{NEXT}/pipes/AB", {"capacity_mw": 6}))
    view = watch()
    people, zone = by_name(view["participants"]), view["zones"][1]
    assert [(p["has_bid"], p["usually_bids"]) for p in people.values()] == [
        *((True, True), (False, False), (True, True))
    ]
    assert people["homes"]["missing"] == [{"zone": "B", "role": "buy"}]
    assert people["plant"]["text"] == "'plant' has 1 order (1 standing)."
    assert (zone["usual_demand_mw"], zone["offered_mw"]) == (PEAK, [0.5] * 24)
    assert zone["text"].endswith("3.00 MWh would be short, in periods 18 to 19.")

    ok(homes.send(NEXT, load=buy(4000, PEAK, "B"), tank=tank(zone="B")))
    before = watch()
    assert before["warnings"] == []
    ok(homes.send(NEXT, load=buy(1, PEAK, "B"), own=sell(3999, 0.5, "B")))
    assert watch() == before


@on_sqlite
@pytest.mark.slow
def test_usual_demand_keeps_its_time_of_day_and_counts_what_went_unserved(site, plant, homes):
    ok(plant.send(None, boiler=sell(20, 6)))
    ok(homes.send(DAY, load=buy(4000, PEAK)))
    site.clear(DAY, NEXT)
    ok(site.operator.put("", NETWORK | {"period_minutes": 15, "days": 2}))
    for day, shift in (("2030-03-31", -1), ("2030-10-27", 1)):
        zone = ok(site.operator.get(f"auctions/{day}/bidders"))["zones"][0]
        assert zone["usual_demand_mw"] == [4] * 4 * (17 + shift) + [8] * 8 + [4] * 20
        assert zone["short_periods"] == list(range(69 + 4 * shift, 77 + 4 * shift))


@on_sqlite
def test_a_seller_is_indispensable_with_all_its_plants_and_its_prices_are_compared(
    site, plant, homes
):
    rival = site.operator.admit("rival")
    ok(plant.send(None, one=sell(20, 5, "B"), two=sell(30, 5, "B")))
    ok(rival.send(None, far=sell(10, 50)))
    ok(homes.send(None, load=buy(4000, PEAK, "B")))
    ok(site.operator.put(f"auctions/{NEXT}/pipes/AB", {"capacity_mw": 6}))
    dear = [20] * 17 + [170, 170] + [20] * 5
    ok(plant.send(NEXT, one=sell(dear, 5, "B")))
    refused(site.operator.get(f"auctions/{DAY}/indispensable"), 404, "not_published")
    site.clear(DAY, NEXT)
    assert sellers(site) == {}
    assert ok(site.operator.get(f"auctions/{NEXT}/indispensable"))["warnings"] == [
        "'plant' was indispensable in periods 18 to 19: without it, 4.00 MWh would have been "
        "short. It asked markedly more then: 100.00 EUR/MWh, against 25.00 on earlier days and "
        "25.00 in the day's other periods."
    ]


@pytest.mark.parametrize(
    ("owner", "capacity_mwh", "periods", "needed_mwh"),
    [("rival", 6, None, None), ("rival", 4, [19], 2), ("plant", 6, [18, 19], 6)],
)
@on_sqlite
@pytest.mark.slow
def test_anothers_store_counts_for_as_long_as_it_lasts(
    site, plant, homes, owner, capacity_mwh, periods, needed_mwh
):
    callers = {"plant": plant, "rival": site.operator.admit("rival")}
    ok(plant.send(None, boiler=sell()))
    ok(callers["rival"].send(None, spare=block(90, 5)))
    ok(callers[owner].send(None, tank=tank(capacity_mwh=capacity_mwh)))
    ok(homes.send(None, load=buy(4000, PEAK)))
    site.clear(DAY)
    found = sellers(site).get("plant", {})
    assert (found.get("periods"), found.get("needed_mwh")) == (periods, needed_mwh)
    assert not found.get("asked_more")


@pytest.mark.slow
def test_who_is_often_out_of_balance(site, plant, homes):
    def read(day, **net_mw):
        items = [{"participant": name, "zone": "A", "net_mw": mw} for name, mw in net_mw.items()]
        ok(site.operator.put(f"auctions/{day}/readings", {"readings": items}))

    assert ok(site.operator.get("imbalances"))["meters"] == []
    ok(plant.send(None, boiler=sell()))
    ok(homes.send(None, load=buy()))
    site.clear(DAY, NEXT, THIRD)
    read(DAY, plant=[3] * 8 + [5] + [4] * 15, homes=-4.4)
    read(NEXT, plant=[4] * 12 + [None] * 12, homes=[-6] + [-4] * 23)
    view = ok(site.operator.get("imbalances"))
    assert (view["from"], view["to"], view["doubtful_readings"]) == ("2029-12-18", NEXT, [])
    assert view["warnings"] == [
        "'plant' in zone 'A' was often out of balance: in 9 of 36 hours read on 2 days. It left "
        "the network 8.0 MWh short and 1.0 over, on a plan of 144.0."
    ]
    figures = [view["meters"][1][name] for name in ("hours_off", "deficit_mwh", "is_often")]
    assert figures == [1, 11.6, False]
    assert ok(site.operator.get("imbalances", **{"from": NEXT}))["warnings"] == []
