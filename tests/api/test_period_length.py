"""Markets whose periods are shorter than an hour. Every figure is worked out by hand."""

import csv
import io

import pytest

from tests.support.markets import NETWORK, buy, invalid, ok, orders_of, sell

DAY, NEXT = "2030-01-15", "2030-01-16"
SHORT_DAY, LONG_DAY = "2030-03-31", "2030-10-27"


@pytest.fixture
def backend():
    return "sqlite"


def statement(caller):
    """MWh sold, MWh bought and EUR received, by order."""
    rows = csv.DictReader(io.StringIO(caller.get("statement").text))
    columns = ("sold_mwh", "bought_mwh", "amount_eur")
    return {row["order"]: [float(row[name]) for name in columns] for row in rows}


@pytest.mark.parametrize("look_ahead_days", [0, 1])
def test_a_statement_counts_a_quarter_of_an_hour_as_such(site, plant, homes, look_ahead_days):
    """8 MW for 1.5 hours at 35 EUR/MWh, then 2 MW for 22.5 hours at 20: 12 + 45 MWh."""
    ok(site.operator.put("", NETWORK | {"period_minutes": 15, "days": 1 + look_ahead_days}))
    look_ahead = [5] * 96 * look_ahead_days
    ok(plant.send(DAY, boiler=sell([35] * 6 + [20] * 90 + look_ahead)))
    ok(homes.send(DAY, load=buy(50, [8] * 6 + [2] * 90 + look_ahead)))
    site.clear(DAY)
    assert statement(plant) == {"boiler": [57, 0, 420 + 900]}
    assert statement(homes) == {"load": [0, 57, -420 - 900]}


def test_feasibility_counts_half_an_hour_as_such(site, plant, homes):
    """Of 25 MW on offer all day, 10 are sold at 45 EUR/MWh. The fixed cost comes as uplift."""
    ok(site.operator.put("", NETWORK | {"period_minutes": 30}))
    ok(plant.put("producers/boiler", {"zone": "A", "capacity_mw": 25}))
    ok(plant.send(DAY, boiler=sell(45, 25, fixed_cost=150)))
    ok(homes.send(DAY, load=buy(4000, 10)))
    site.clear(DAY)
    report = ok(plant.get("producers/boiler/feasibility"))
    assert report["sold_mwh"] == 240
    assert report["revenue"] == pytest.approx(240 * 45 + 150)
    assert report["unsold_mwh"]["no_demand"] == 360


def test_a_profile_of_half_hours_follows_the_clock_on_short_and_long_days(site, plant, homes):
    """The hour from 02:00, which is periods 4 and 5 counted from 0, is skipped or comes twice."""
    ok(site.operator.put("", NETWORK | {"period_minutes": 30}))
    ok(plant.put(orders_of(None, "boiler"), sell(list(range(48)))))
    ok(homes.put(orders_of(None, "load"), buy()))
    site.clear(SHORT_DAY, LONG_DAY)
    assert homes.results(SHORT_DAY)["prices"]["A"] == [*range(4), *range(6, 48)]
    assert homes.results(LONG_DAY)["prices"]["A"] == [*range(6), *range(4, 48)]


def test_prices_foreseen_by_the_hour_are_not_taken_for_half_hours(site, plant, homes):
    """Any price from 20 to 60 clears the second day. With no forecast it is the middle, not 33."""
    ok(site.operator.put("", NETWORK | {"days": 2}))
    ok(site.operator.put("", NETWORK | {"days": 2, "period_minutes": 30}, from_day=NEXT))
    ok(homes.send(None, load=buy(60, 10)))
    ok(plant.send(DAY, gas=sell(33, 20)))
    ok(plant.send(NEXT, gas=sell(20, 10)))
    site.clear(DAY)
    site.clear(NEXT)
    assert homes.results(NEXT)["prices"]["A"] == [40] * 96


def test_shorter_periods_leave_room_for_fewer_steps(operator, plant):
    """A week and two spare hours are 680 periods, so 10 million cells hold 14,705 rows.

    Two zones and a pipe take three of them, and a participant may have a tenth of the rest.
    """
    ok(operator.put("", NETWORK | {"period_minutes": 15, "days": 7}))
    steps = [{"price": 20, "quantity_mw": 1}] * 1_471
    curve = {"type": "simple", "side": "sell", "zone": "A", "steps": steps}
    assert "may have 1,470 in one auction" in invalid(plant.send(DAY, curve=curve))
