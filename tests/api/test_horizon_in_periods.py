"""A horizon of periods that make whole days follows the clock, and takes what it always took."""

import csv
import io
import json

import pytest

from heatmarket_api.store import tables
from tests.support.markets import NETWORK, buy, invalid, ok, sell

SHORT, LONG = "2030-03-31", "2030-10-27"


def bought_mwh(caller, day):
    text = caller.get("statement", **{"from": day, "to": day}).text.lstrip("\ufeff")
    return sum(float(row["bought_mwh"]) for row in csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize(
    ("minutes", "periods"),
    [
        (60, 24),
        pytest.param(15, 96, marks=pytest.mark.slow),
        pytest.param(60, 48, marks=pytest.mark.slow),
    ],
)
def test_every_hour_is_traded_once(site, plant, homes, minutes, periods):
    market = ok(site.operator.put("", NETWORK | {"period_minutes": minutes, "periods": periods}))
    assert (market["periods"], "days" in market) == (periods, False)
    ok(plant.send(None, boiler=sell()))
    ok(homes.send(None, load=buy(50, [1] * periods)))
    site.clear(SHORT, LONG)
    for day, hours in ((SHORT, 23), (LONG, 25)):
        result = homes.results(day)
        assert result["delivered_periods"] * minutes / 60 == hours == bought_mwh(homes, day)
        assert len(result["periods"]) == periods + (hours - 24) * 60 // minutes


@pytest.mark.slow
def test_what_was_written_for_24_periods_keeps_its_hours(site, plant, homes):
    ok(site.operator.put("", NETWORK | {"periods": 24}))
    ok(plant.put("producers/pump", {"zone": "A", "capacity_mw": 1}))
    rising = list(range(1, 25))
    all_day = buy(50, 1, type="flexible", duration_periods=24, last_period=24)
    ok(plant.send(None, boiler=sell(20, 99), wash=all_day))
    for day in (SHORT, LONG):
        (reply,) = ok(homes.send(day, sent=buy(50, rising)))["orders"]
        assert "the clocks change" in reply["notes"][0]
        ok(homes.send(day, stored=buy(), wash=all_day))
        ok(plant.send(day, pump={"type": "availability", "availability": [0.5] * 24}))
        ok(site.operator.put(f"auctions/{day}/pipes/AB", {"capacity_mw": rising}))
        lines = [f"file,simple,buy,A,50,{mw},{mw}" for mw in rising]
        table = "\n".join(["id,type,side,zone,price,period,quantity_mw", *lines])
        ok(homes.call("POST", f"auctions/{day}/orders", content=table))
    assert "25" in invalid(homes.send(LONG, odd=buy(50, [1] * 23)))
    # As the earlier release stored it.
    document = json.dumps({"order": {"id": "stored", **buy(50, rising)}})
    with site.service.database.writing() as connection:
        connection.execute(tables.orders.update().filter_by(id="stored").values(document=document))
    ok(site.operator.put("", NETWORK | {"periods": 24, "price_cap": 3000}))
    site.clear(SHORT, LONG)
    for day, expected in ((SHORT, rising[:23]), (LONG, [*rising, 24])):
        result = site.operator.results(day)
        accepted = result["accepted_mw"]
        assert (
            accepted["homes/sent"] == accepted["homes/stored"] == accepted["homes/file"] == expected
        )
        assert sum(accepted["homes/wash"]) == sum(accepted["plant/wash"]) == min(24, len(expected))
        assert result["notices"] == []
