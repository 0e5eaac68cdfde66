"""Meter readings as JSON: their versions, what is missing, and slips of sign and unit."""

from contextlib import closing

import numpy as np
import pytest
from sqlalchemy.exc import DBAPIError

from heatmarket_api.market import readings
from heatmarket_api.market.readings import Meter
from heatmarket_api.store import backup, tables
from heatmarket_api.store.database import Database, sqlite_url
from tests.support.markets import NETWORK, buy, invalid, ok, refused, sell, tank

DAY, NEXT = "2030-01-15", "2030-01-16"
on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


@pytest.fixture
def put(site, plant, homes):
    """`put(plant=4)` sends readings for a day on which the plant was to sell 4 MW to the homes."""
    ok(plant.send(None, boiler=sell()))
    ok(homes.send(None, load=buy()))
    site.clear(DAY)

    def send(day=DAY, zone="A", query=None, **net_mw):
        items = [{"participant": name, "zone": zone, "net_mw": mw} for name, mw in net_mw.items()]
        return site.operator.put(f"auctions/{day}/readings", {"readings": items}, **query or {})

    return send


def standing(caller, day=DAY):
    view = ok(caller.get(f"auctions/{day}/readings"))
    return {each["participant"]: each["net_mw"] for each in view["readings"]}


def missing(caller, **dates):
    gaps = ok(caller.get("readings/missing", **dates))["missing"]
    return [(gap["day"], gap["participant"], gap["periods"]) for gap in gaps]


def versions(caller):
    return ok(caller.get(f"auctions/{DAY}/readings/versions"))["versions"]


def test_a_correction_keeps_the_earlier_version_for_good(site, put, plant, homes):
    whole_day = list(range(1, 25))
    assert missing(site.operator) == [(DAY, "homes", whole_day), (DAY, "plant", whole_day)]
    first = ok(put(plant=[5, None, 3.5, *[4] * 21], homes=-4))
    assert (first["warnings"], first["notes"], len(first["changed"])) == ([], [], 2)
    assert first["missing"] == [{"day": DAY, "participant": "plant", "zone": "A", "periods": [2]}]
    assert [(r["surplus_mwh"], r["deficit_mwh"]) for r in first["readings"]] == [(0, 0), (1, 0.5)]
    assert (missing(plant), missing(homes)) == ([(DAY, "plant", [2])], [])
    assert missing(plant, **{"from": NEXT}) == []

    site.set_clock("2030-01-20T09:00")
    assert ok(put(homes=[-4.0000000000001] * 24))["changed"] == []
    ok(put(plant=4, query={"author": "Ana", "reason": "the meter was read again"}))
    assert standing(site.operator) == {"homes": [-4] * 24, "plant": [4] * 24}
    assert standing(homes) == {"homes": [-4] * 24}
    old, new = versions(plant)
    assert (old["net_mw"][:3], old["written_by"]) == ([5, None, 3.5], "operator")
    assert (new["version"], new["written_by"], new["reason"]) == (2, "Ana", None)
    assert new["written_at"].startswith("2030-01-20T08:00")
    assert versions(site.operator)[-1]["reason"] == "the meter was read again"

    for change in (tables.readings.delete(), tables.readings.update().values(net_mw=None)):
        with (
            pytest.raises(DBAPIError, match="never changes"),
            site.service.database.writing() as db,
        ):
            db.execute(change)


@pytest.mark.slow
def test_a_backup_holds_every_version(site, site_on, put, tmp_path):
    for net_mw in (3, None, 5):
        ok(put(plant=net_mw))
    before, url = versions(site.operator), sqlite_url(tmp_path / "new.db")
    backup.back_up(site.service.database, tmp_path / "copy.db")
    with closing(Database(url)) as restored:
        backup.restore(tmp_path / "copy.db", restored)
    assert len(before) == 3 and versions(site_on(url).operator) == before


@on_sqlite
@pytest.mark.slow
def test_json_may_hold_several_days(site, put):
    site.clear(NEXT)
    item = {"participant": "plant", "zone": "A"}
    items = [item | {"day": NEXT, "net_mw": 5}, item | {"day": DAY, "net_mw": 3}]
    changed = ok(site.operator.put("readings", {"readings": items}))["changed"]
    assert [each["day"] for each in changed] == [DAY, NEXT]
    assert [standing(site.operator, day)["plant"][0] for day in (DAY, NEXT)] == [3, 5]


@on_sqlite
def test_a_reading_for_the_wrong_party_is_taken_back_and_hidden_from_it(site, put):
    other = site.operator.admit("other")
    (warning,) = ok(put(other=3.777))["warnings"]
    assert "'other' in zone 'A' on 2030-01-15 has a reading but had no order there" in warning
    assert ok(other.get(f"auctions/{DAY}/readings"))["warnings"] == []
    ok(site.operator.call("PATCH", "participants/plant", {"suspended": True}))
    moved = ok(put(other=None, plant=3.777))
    assert "took back the values of 24 periods" in moved["notes"][0]
    assert (standing(other), missing(other), moved["warnings"]) == ({}, [], [])
    assert [each["net_mw"] for each in versions(other)] == [None]
    assert versions(site.operator)[0]["net_mw"] == [3.777] * 24
    assert ok(put(other=None, homes=[None] * 24))["changed"] == []


@on_sqlite
def test_bad_readings_are_refused_whole(site, put):
    for bad, expected in [
        ({"home": -4}, "'home' is not a participant did you mean 'homes'"),
        ({"homes": [-4] * 23}, "has 23 values, but 2030-01-15 has 24 periods"),
        ({"homes": "-4"}, "net_mw"),
        ({"homes": [True] * 24}, "net_mw"),
        ({"homes": 4}, "reads the opposite of its plan, such as 4 MW where -4 were planned"),
        ({"homes": -4100}, "reads -4,100 MW in period 1, while its own orders reach 4 MW"),
        ({"homes": [None, *[-4] * 22, -999]}, "reads -999 MW in period 24"),
        ({"zone": "C"}, "'C' is not a zone on 2030-01-15"),
        ({"query": {"unit": "kW"}}, "unit: is for files"),
    ]:
        assert expected in invalid(put(plant=4, **bad))
    item = {"participant": "plant", "zone": "A", "net_mw": 4}
    for path, items, expected in [
        (f"auctions/{DAY}/readings", [item, item], "comes twice"),
        (f"auctions/{DAY}/readings", [item | {"day": NEXT}], "but the address says"),
        ("readings", [item], "reading 1, day: is missing"),
    ]:
        assert expected in invalid(site.operator.put(path, {"readings": items}))
    assert NEXT in refused(put(NEXT, plant=4), 409, "wrong_state")
    refused(site.operator.get(f"auctions/{NEXT}/readings"), 404, "not_published")
    assert versions(site.operator) == []


@on_sqlite
@pytest.mark.slow
def test_the_operator_states_the_direction_and_odd_readings_are_questioned(site, put, plant):
    ok(put(homes=4.5, query={"positive": "taken"}))
    assert standing(site.operator) == {"homes": [-4.5] * 24}
    ok(put(homes=3, plant=3, query={"positive": "by-side"}))
    assert standing(site.operator) == {"homes": [-3] * 24, "plant": [3] * 24}
    for net_mw, expected in [
        (-14.4, "reads -14.4 MW in period 1"),
        (-0.004, "reads 0.10 MWh where 96.00 MWh were planned"),
        (9, "delivers 9 MW on average, though it has no order to sell"),
    ]:
        assert expected in ok(put(homes=net_mw))["warnings"][0]
    (dead,) = ok(put(homes=-4, plant=0))["warnings"]
    assert "'plant'" in dead and "out of order" in dead
    assert ok(put(plant=[None] * 24))["warnings"] == []
    ok(put(homes=4, query={"confirm": True}))
    assert "opposite" in ok(site.operator.get(f"auctions/{DAY}/readings"))["warnings"][0]
    ok(plant.send(NEXT, tank=tank()))
    site.clear(NEXT)
    assert "may both buy and sell" in invalid(put(NEXT, plant=4, query={"positive": "by-side"}))


@on_sqlite
@pytest.mark.slow
def test_a_reading_covers_the_delivered_day_in_that_days_own_periods(site, put):
    ok(site.operator.put("", NETWORK | {"period_minutes": 15, "days": 2}))
    site.clear("2030-03-31")
    assert "has 96 values, but 2030-03-31 has 92" in invalid(put("2030-03-31", plant=[4] * 96))
    assert ok(put("2030-03-31", plant=[3] * 92))["readings"][0]["deficit_mwh"] == 23
    assert ok(put(plant=[3] * 24))["readings"][0]["deficit_mwh"] == 24


def test_imbalance_leaves_out_what_is_missing_and_what_is_noise():
    plant, stray = Meter("plant", "A"), Meter("plant", "B")
    planned = {plant: np.array([0.1 + 0.2, 4, 4, 4])}
    metered = {plant: np.array([0.3, np.nan, 6, 3]), stray: np.array([0, 0, np.nan, -2])}
    imbalance = readings.imbalance_mwh(planned, metered, 0.25)
    assert imbalance[plant].tolist() == [0, 0, 0.5, -0.25]
    assert imbalance[stray].tolist() == [0, 0, 0, -0.5]
