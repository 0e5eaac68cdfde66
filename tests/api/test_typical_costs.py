"""Registered producers with typical costs, their workbook, and slips."""

import io
import re
from dataclasses import replace

import openpyxl
import pytest

from heatmarket.economics.technologies import PLANTS
from tests.support.browsing import signed_in
from tests.support.markets import NETWORK, buy, invalid, ok, orders_of, refused

DAY = "2030-01-15"
AVAILABLE = {"type": "availability"}
BOILER = {"zone": "A", "capacity_mw": 5, "technology": "gas-boiler", "fuel_price": 41.4}

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])


def assumed_in(reply):
    return {each["field"]: each["value"] for each in reply["assumed"]}


@pytest.mark.slow
def test_it_keeps_its_typical_values_when_the_catalogue_changes(site, plant, homes, monkeypatch):
    stored = ok(plant.put("producers/gas", BOILER))
    assert assumed_in(stored)["efficiency"] == 1.035
    monkeypatch.setitem(PLANTS, "gas-boiler", replace(PLANTS["gas-boiler"], efficiency=0.5))
    assert ok(plant.get("producers/gas")) == stored
    own_day = ok(plant.put(orders_of(DAY, "gas"), AVAILABLE | {"efficiency": 0.9}))
    assert own_day["price"] == pytest.approx(46 + 1.4)
    offer = ok(plant.put(orders_of(DAY, "gas"), AVAILABLE))
    assert (offer["type"], offer["price"]) == ("simple", pytest.approx(40 + 1.4))
    ok(homes.send(DAY, load=buy(90, 4)))
    site.clear(DAY)
    report = ok(plant.get("producers/gas/feasibility"))
    assert (report["investment"], report["assumed"]) == (365_000, stored["assumed"])
    content = io.BytesIO(plant.get("producers/gas/feasibility", format="xlsx").content)
    rows = openpyxl.load_workbook(content, data_only=True).active.values
    figures = {label: (value, remark) for label, value, _, _, remark in rows}
    assert figures["Net present value"][0] == pytest.approx(report["npv"])
    assert figures["Investment: plant"] == (365_000, "assumed")
    ok(plant.put("producers/gas", BOILER | {"investment_per_mw": 0}))
    refused(plant.get("producers/gas/feasibility", format="xlsx"), 409, "wrong_state")
    # A reply can be changed and sent back.
    again = ok(plant.put("producers/gas", stored | {"efficiency": 0.92}))
    assert assumed_in(again).keys() == assumed_in(stored).keys() - {"efficiency"}


def test_another_currency_needs_a_rate(operator):
    ok(operator.put("", NETWORK | {"currency": "DKK", "price_floor": -3000, "price_cap": 30_000}))
    plant, boiler = operator.admit("plant"), BOILER | {"fuel_price": 300}
    assert "state currency_per_eur" in invalid(plant.put("producers/gas", boiler))
    stored = ok(plant.put("producers/gas", boiler | {"currency_per_eur": 7.5}))
    assert assumed_in(stored)["investment_per_mw"] == 547_500


def test_a_slip_is_stored_with_a_question(plant):
    stored = ok(plant.put("producers/gas", BOILER | {"fuel_price": 0.04}))
    assert stored["fuel_price"] == 0.04
    assert stored["questions"] == [
        "fuel_price is 0.04 EUR/MWh. Is that for each kWh? Then write 40."
    ]
    assert ok(plant.get("producers"))["producers"][0]["questions"] == stored["questions"]
    assert "questions" not in ok(plant.put("producers/gas", stored | {"fuel_price": 40}))


@pytest.mark.slow
def test_the_pages_register_it_and_give_its_workbook(site, plant, homes):
    form = {"id": "gas", **BOILER, "fuel_price": "0.04"}
    with signed_in(site.url, plant.token) as (browser, csrf):
        browser.post("/markets/town/producers", data={"csrf": csrf, **form})
        listed = browser.get("/markets/town/producers").text
        assert "Typical values stand in" in listed and "Is that for each kWh?" in listed
        ok(plant.put(orders_of(DAY, "gas"), AVAILABLE))
        ok(homes.send(DAY, load=buy(90, 4)))
        site.clear(DAY)
        page = browser.get("/markets/town/producers/gas").text
        assert "Is that for each kWh?" in page
        download = browser.get(re.search('formaction="(.*?)"', page)[1])
    assert openpyxl.load_workbook(io.BytesIO(download.content)).active["A1"].value.endswith("gas")
