"""One night's auction: the gate, obligations that give way, outliers and ties."""

import pytest

from tests.support.auctions import book_of, metric, verify
from tests.support.markets import NETWORK, block, buy, ok, refused, sell, tank

DAY, NEXT = "2030-01-15", "2030-01-16"
HOURS = 24


def test_the_auction_clears_by_itself_at_the_gate(site, plant, homes, cli, tmp_path):
    ok(plant.send(DAY, wood=sell(20, 3), gas=sell(35)))
    ok(homes.send(DAY, load=buy(50, 4, "B")))
    site.work()
    assert site.public.state(DAY) == "open"
    refused(site.public.get(f"auctions/{DAY}/prices"), 404, "not_published")
    site.set_clock("2030-01-14T22:01")
    assert (metric(site, "auctions_pending"), metric(site, "overdue_seconds")) == (1, 60)
    site.work()
    assert (site.public.state(DAY), metric(site, "overdue_seconds")) == ("published", 0)
    prices = ok(site.public.get(f"auctions/{DAY}/prices"))
    assert prices["prices"] == {"A": [35] * HOURS, "B": [35] * HOURS}
    assert (prices["periods"][0], prices["notes"]) == ("2030-01-15T00:00:00+01:00", [])
    assert plant.results(DAY)["payments"] == {"plant/gas": 840, "plant/wood": 2520}
    assert homes.results(DAY)["accepted_mw"] == {"homes/load": [4] * HOURS}
    whole = site.operator.results(DAY)
    assert whole["welfare"] == (200 - 60 - 35) * HOURS
    assert (whole["book_sha256"], whole["engine_version"]) == (
        verify(site, DAY, cli, tmp_path),
        cli("--version").stdout.split()[1],
    )
    site.clear(DAY)
    assert len(ok(site.operator.get(f"auctions/{DAY}/versions"))["versions"]) == 1


def test_days_before_the_market_have_no_auction(site):
    auction = ok(site.public.get("auctions/2030-01-14"))
    assert (auction["state"], auction["is_pending"]) == ("closed", False)
    refused(site.operator.post("auctions/2030-01-14/clear"), 409, "wrong_state")


@pytest.mark.parametrize(
    ("order", "field"),
    [
        (buy(60, 100, min_total_mwh=2400), "min_total_mwh"),
        (sell(60, 100, min_total_mwh=1e9), "min_total_mwh"),
        (sell(60, 100, initial_mw=100, ramp_down_mw_per_h=1), "initial_mw"),
        (tank(charge_mw=50, outflow_mw=40), "outflow_mw"),
        (tank(discharge_mw=50, inflow_mw=40), "inflow_mw"),
        (tank(min_mwh=90, loss_per_hour=0.5, charge_mw=0), "min_mwh"),
    ],
)
@pytest.mark.parametrize("backend", ["sqlite"])
def test_an_impossible_obligation_gives_way_and_only_its_owner_is_told(
    site, plant, homes, order, field, cli, tmp_path
):
    ok(plant.send(DAY, boiler=sell(20, 10), greedy=order))
    ok(homes.send(DAY, load=buy(4000, 4)))
    site.clear(DAY)
    assert [(c["id"], c["field"]) for c in plant.results(DAY)["concessions"]] == [
        ("plant/greedy", field)
    ]
    other = homes.results(DAY)
    assert (other["concessions"], other["accepted_mw"]["homes/load"]) == ([], [4] * HOURS)
    assert all(-500 <= price <= 4000 for price in other["prices"]["A"])
    assert book_of(site, DAY, "submitted-book")["plant/greedy"][field] == order[field]
    assert book_of(site, DAY)["plant/greedy"][field] != order[field]
    verify(site, DAY, cli, tmp_path)


def test_the_operators_minimum_flow_gives_way_by_the_least_amount(
    site, plant, homes, cli, tmp_path
):
    ok(site.operator.put("", NETWORK | {"pipes": [NETWORK["pipes"][0] | {"min_flow_mw": 6}]}))
    ok(plant.send(DAY, boiler=sell()))
    ok(homes.send(DAY, load=buy(50, 4, "B")))
    site.clear(DAY)
    [concession] = site.operator.results(DAY)["concessions"]
    assert (concession["id"], concession["field"], concession["amount"]) == (
        "AB",
        "min_flow_mw",
        48,
    )
    assert homes.results(DAY)["concessions"] == []
    verify(site, DAY, cli, tmp_path)


@pytest.mark.parametrize("backend", ["sqlite"])
def test_no_order_of_absurd_scale_sinks_the_auction(site, plant, homes, cli, tmp_path):
    ok(homes.send(None, load=buy(4000, 4, "B"), boiler=sell()))
    absurd = [
        block(4000, 1e6, side="buy", zone="B"),
        buy(35, 1e6, "B", type="flexible"),
        buy(3999.999, 1e-6, "B", ramp_down_mw_per_h=1e-6, initial_mw=40, max_total_mwh=1e-7),
        tank(capacity_mwh=0.001, charge_mw=0, discharge_mw=0, outflow_mw=1e-6),
    ]
    for number, order in enumerate(absurd):
        day = f"2030-02-{10 + 2 * number}"
        ok(plant.send(day, absurd=order))
        site.clear(day)
        assert homes.results(day)["accepted_mw"]["homes/load"] == pytest.approx([4] * HOURS)
        verify(site, day, cli, tmp_path)


def test_groups_of_the_same_name_do_not_bind_each_other(site, plant, homes):
    for caller in (plant, site.operator.admit("rival")):
        ok(
            caller.send(
                DAY, one=block(10, 1, exclusive_group="g"), two=block(11, 1, exclusive_group="g")
            )
        )
    ok(homes.send(DAY, load=buy()))
    site.clear(DAY)
    accepted = site.operator.results(DAY)["accepted_mw"]
    assert [name for name, mw in accepted.items() if mw[0]] == [
        "homes/load",
        "plant/one",
        "rival/one",
    ]
    assert "'plant/one' of its exclusive group" in plant.results(DAY)["rejections"][0]["reason"]


def test_of_two_equal_blocks_the_one_that_arrived_first_wins(site, plant, homes):
    rival = site.operator.admit("rival")
    for day, callers in ((DAY, (plant, rival)), (NEXT, (rival, plant))):
        ok(homes.send(day, load=buy(50, 1)))
        for hour, caller in enumerate(callers):
            site.set_clock(f"2030-01-14T1{hour}:00")
            ok(caller.send(day, block=block()))
    site.clear(DAY, NEXT)
    assert [plant.results(day)["accepted_mw"]["plant/block"][0] for day in (DAY, NEXT)] == [1, 0]
