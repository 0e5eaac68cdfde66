"""Prices and schedules over a range of days."""

import csv
import io
import re

import openpyxl
import pytest

from heatmarket_api.routes import history
from tests.support.markets import NETWORK, block, buy, invalid, ok, refused, sell, tank

DAYS = ["2030-10-26", "2030-10-27", "2030-10-29"]
"""The second has 25 hours, and the day after it has no result."""


def rows_of(reply):
    assert reply.is_success, reply.text
    if reply.content.startswith(b"PK"):
        header, *rows = openpyxl.load_workbook(io.BytesIO(reply.content)).active.values
        return [dict(zip(header, row, strict=True)) for row in rows]
    return list(csv.DictReader(io.StringIO(reply.text)))


@pytest.fixture
def homes(site, plant):
    ok(site.operator.put("", NETWORK | {"zones": [*NETWORK["zones"], {"id": "=C"}], "days": 2}))
    homes = site.operator.admit("homes")
    steps = [{"price": 20, "quantity_mw": 3}, {"price": 70, "quantity_mw": 5}]
    ok(plant.send(None, boiler=sell(None, None, steps=steps), tank=tank(discharge_cost=99)))
    ok(homes.send(None, load=buy(50, 4)))
    late = {"type": "flexible", "first_period": 3, "last_period": 5, "duration_periods": 2}
    ok(homes.send(DAYS[0], pool=buy(1, 2, **late), laundry=block(1, 1.5, side="buy")))
    site.clear(*DAYS)
    return homes


def test_prices_are_those_of_each_days_delivered_periods_in_every_format(site, homes):
    days = ok(site.public.get("prices"))["days"]
    assert [(day["day"], len(day["periods"])) for day in days] == [
        *zip(DAYS, (24, 25, 24), strict=True)
    ]
    for day in days:
        published, count = ok(site.public.get(f"auctions/{day['day']}/prices")), len(day["periods"])
        assert day["prices"] == {zone: all_[:count] for zone, all_ in published["prices"].items()}
        assert (day["last_prices"], day["replan"]) == (day["prices"], [0] * count)
    long_day = {"from": DAYS[1], "to": "2030-10-28"}
    text, cells = (
        rows_of(site.public.get("prices", format=f, **long_day)) for f in ("csv", "xlsx")
    )
    assert len(text) == len(cells) == 25 * 3
    assert [row["start"][11:] for row in text[6:12:3]] == ["02:00:00+02:00", "02:00:00+01:00"]
    assert {(row["zone"], row["price"]) for row in text} >= {("A", "50.0"), ("'=C", "")}
    assert {(row["zone"], row["price"]) for row in cells} >= {("A", 50), ("=C", None)}
    assert ok(site.public.get("prices", to="2029-01-01"))["days"] == []


def test_a_schedule_has_asked_and_accepted_heat_and_only_ones_own(site, plant, homes, monkeypatch):
    rows = rows_of(site.operator.get("schedule", to=DAYS[0], format="csv"))
    figures = ("participant", "order", "side", "asked_mw", "accepted_mw", "price")
    assert [tuple(row[name] for name in figures) for row in rows if row["period"] == "3"] == [
        ("homes", "laundry", "buy", "1.5", "0.0", "50.0"),
        ("homes", "load", "buy", "4.0", "3.0", "50.0"),
        ("homes", "pool", "buy", "2.0", "0.0", "50.0"),
        ("plant", "boiler", "sell", "8.0", "3.0", "50.0"),
        ("plant", "tank", "", "", "0.0", "50.0"),
    ]
    own = ok(homes.get("schedule"))
    assert own == ok(site.operator.get("schedule", participant="homes"))
    assert [len(day["orders"]) for day in own["days"]] == [3, 1, 1]
    assert own["days"][0]["orders"][2]["asked_mw"][:6] == [0, 0, 2, 2, 2, 0]
    refused(plant.get("schedule", participant="homes"), 404, "not_found")
    refused(site.operator.get("schedule", participant="nobody"), 404, "not_found")

    monkeypatch.setitem(history.MOST_ROWS, "xlsx", 60)
    parts = re.findall(r"(to|from)=([\d-]{10})", invalid(homes.get("schedule", format="xlsx")))
    counts = [len(rows_of(homes.get("schedule", format="xlsx", **{k: v}))) for k, v in parts[:2]]
    assert counts == [3 * 24, 25 + 24]
