"""Under look-ahead nothing is delivered twice, counted twice, or put off for ever."""

import pytest
from pytest import approx

from tests.support.small_studies import buy, by_day, daily_mwh, sell, simulate

WINDOWS = [
    {},
    {"look_ahead_days": 1},
    {"look_ahead_days": 2},
    {"horizon_days": 2, "look_ahead_days": 1},
    {"perfect_foresight": True},
]
MORNING = [0] * 6 + [2] * 4 + [0] * 14
PIPE = {"id": "AB", "from": "A", "to": "B", "capacity_mw": 20}


@pytest.fixture(params=WINDOWS, ids=str)
def market(request):
    """Three days of a town and its gas boiler, whose price is given by the day."""

    def clear(prices, *orders, zone="A", **fields):
        town = [buy(zone=zone), sell("gas", "price", zone=zone)]
        series = {"price": by_day(*prices)}
        return simulate(series, orders=[*town, *orders], **request.param, **fields)

    return clear


def test_a_block_is_judged_day_by_day(market):
    summary = market((50, 10, 50, 10), sell("block", 25, MORNING, type="block"))
    assert daily_mwh(summary, "block") == approx([8, 0, 8])
    assert summary.welfare == approx(240 * (50 + 90 + 50) + 2 * 8 * 25)


def test_links_and_groups_hold_within_each_day(market):
    summary = market(
        (50, 20, 50, 50),
        sell("parent", 40, 1, type="block"),
        sell("child@2", 15, 1, type="block", parent="parent"),
        sell("small", 1, 1, type="block", exclusive_group="size"),
        sell("large", 15, 2, type="block", exclusive_group="size"),
    )
    assert daily_mwh(summary, "child@2") == approx([24, 0, 24])
    assert daily_mwh(summary, "small") == approx([0, 24, 0])
    assert daily_mwh(summary, "large") == approx([48, 0, 48])


def test_a_flexible_order_runs_each_day_though_tomorrow_always_pays_more(market):
    window = {"duration_periods": 2, "first_period": 5, "last_period": 6}
    summary = market((30, 40, 50, 60), sell("batch", 10, 3, type="flexible", **window))
    assert summary.run.accepted_mw["batch"] == approx(([0] * 4 + [3, 3] + [0] * 18) * 3)


def test_a_fixed_cost_is_borne_once_on_each_day_that_runs(market):
    summary = market((50, 21, 50, 50), sell("coal", 20, 5, min_mw=2, fixed_cost=1000))
    assert daily_mwh(summary, "coal") == approx([120, 0, 120])
    assert summary.welfare == approx(240 * (50 + 79 + 50) + 2 * (120 * 30 - 1000))


def test_a_minimum_total_is_not_put_off_and_a_maximum_not_brought_forward(market):
    summary = market(
        (60, 50, 40, 30), sell("well", 10, max_total_mwh=30), buy(5, 1, "pool", min_total_mwh=12)
    )
    assert daily_mwh(summary, "well") == approx([30] * 3)
    assert daily_mwh(summary, "pool") == approx([12] * 3)


@pytest.mark.parametrize("holder", ["pipe", "exporter", "importer"])
def test_a_network_total_holds_each_day(market, holder):
    exporter = {"net_export": {"max_total_mwh": 48}} if holder == "exporter" else {}
    importer = {"net_export": {"min_total_mwh": -36}} if holder == "importer" else {}
    summary = market(
        (60, 50, 40, 30),
        sell("cheap", 10),
        zone="B",
        zones=[{"id": "A", **exporter}, {"id": "B", **importer}],
        pipes=[PIPE | {"loss": 0.25} | ({"max_total_mwh": 48} if holder == "pipe" else {})],
    )
    assert daily_mwh(summary, "AB", "flows_mw") == approx([48] * 3)
    assert summary.run.prices["B"] == approx(by_day(60, 50, 40))
    assert summary.run.prices["A"] == approx([10] * 72)
    assert summary.pipes["AB"].congestion == approx(36 * 150 - 48 * 30)


def test_unserved_demand_counts_one_block_of_a_group_and_each_missed_run(market):
    summary = market(
        (10, 50, 10, 10),
        buy(1, 30, "small", type="block", exclusive_group="size"),
        buy(2, 30, "large", type="block", exclusive_group="size"),
        buy(3, 30, "batch", type="flexible"),
    )
    assert summary.zones["A"].unserved_mwh == approx(48 + 3)


def test_uplift_counts_on_delivered_days():
    orders = [buy(), sell("gas", 90), sell("cheap", 5, 4), sell("big", 40, 8, type="block")]
    summary = simulate(pricing="welfare", look_ahead_days=1, orders=orders)
    assert summary.orders["big"].uplift == approx(72 * 8 * 35)
    assert summary.money()["operator_uplift"] == approx(-72 * 8 * 35)


def test_per_window_orders_span_the_look_ahead():
    orders = [
        buy(),
        sell("gas", by_day(30, 40, 50)),
        sell("well", 10, max_total_mwh=30),
        sell("batch", 10, 3, type="flexible"),
        sell("coal", 10, 1, fixed_cost=100),
    ]
    summary = simulate(repeat="per-window", look_ahead_days=1, orders=orders)
    assert daily_mwh(summary, "well") == approx([0, 0, 15])
    assert daily_mwh(summary, "batch") == approx([0, 0, 3])
    assert summary.run.fixed_costs == approx({"coal": 50 + 50 + 100})
