from datetime import date

import numpy as np
import pytest
from pytest import approx

from heatmarket.studies.parse import parse_study
from tests.support.small_studies import buy, by_day, document, producer, sell, simulate, store

# Spare heat for ten days, then ten days in which gas is ever dearer.
SERIES = {"load": by_day(*[2] * 10, *[10] * 10), "gas": by_day(*range(30, 50))}


def season(*extra, tank=(), owner=(), **fields):
    pit = store(500, 5, **{"seasonal": True, "charge_efficiency": 0.9, **dict(tank)})
    return simulate(
        SERIES,
        days=20,
        orders=[buy("load"), sell("gas", "gas"), pit, *extra],
        producers=[producer("works", 5, variable_om=5, **dict(owner))],
        **fields,
    )


@pytest.mark.parametrize("look_ahead", [0, 1])
@pytest.mark.parametrize("loss", [0, 0.0005])
def test_daily_auctions_reach_perfect_foresight(look_ahead, loss):
    tank = {"loss_per_hour": loss}
    daily = season(tank=tank, look_ahead_days=look_ahead)
    whole = season(tank=tank, perfect_foresight=True)
    myopic = season(tank=tank | {"seasonal": False}, look_ahead_days=look_ahead)
    assert (len(daily.run.auctions), len(whole.run.auctions)) == (20, 1)
    assert daily.welfare == approx(whole.welfare, abs=0.01)
    assert daily.welfare > myopic.welfare + 5000
    # A window in which the store fills up leaves the price before that open.
    differs = np.abs(daily.run.prices["A"] - whole.run.prices["A"]) > 0.1
    assert set(np.flatnonzero(differs) // 24) <= ({9} if look_ahead else set())
    assert daily.run.levels_mwh["tank"].max() == approx(500)


def test_without_look_ahead_each_day_ends_on_its_target():
    run = season().run
    assert run.levels_mwh["tank"][23::24] == approx(run.plan.levels_mwh["tank"][23::24], abs=1e-4)


@pytest.mark.parametrize("fields", [{"look_ahead_days": 1}, {"perfect_foresight": True}])
def test_a_study_does_not_live_off_its_opening_stock(fields):
    summary = season(tank={"initial_mwh": 200}, **fields)
    assert summary.stores["tank"].closing_mwh == approx(200)


@pytest.mark.slow
def test_the_plan_takes_every_kind_of_order_and_the_store_keeps_near_it():
    summary = season(
        sell("block", 20, 4, type="block"),
        sell("batch", 1, 2, type="flexible", duration_periods=3),
        sell("coal", 15, 3, min_mw=3, fixed_cost=3000),
        look_ahead_days=1,
        pricing="welfare",
    )
    levels, planned = summary.run.levels_mwh["tank"], summary.run.plan.levels_mwh["tank"]
    assert planned.max() > 100
    assert np.abs(levels - planned)[23::24].max() < 0.25 * 500
    assert summary.orders["batch"].accepted_mwh == approx(20 * 6)


def test_an_owner_bears_its_share_of_a_store_and_keeps_that_of_its_earnings():
    pit = {"name": "pit", "investment": 365_000, "lifetime_years": 10, "store": "tank"}
    summary = season(owner={"assets": [pit | {"store_share": 0.5}], "discount_rate": 0})
    costs = summary.producers["works"].costs
    assert summary.stores["tank"].payment > 10_000
    assert costs["asset:pit"] == approx(2000)
    assert costs["store_earnings"] == approx(-summary.stores["tank"].payment / 2)


def test_perfect_foresight_takes_one_calendar_year_at_a_time():
    study = parse_study(document(days=800, start=date(2027, 7, 1), perfect_foresight=True))
    assert [(w.first, w.end) for w in study.windows()] == [(0, 366), (366, 731), (731, 800)]
