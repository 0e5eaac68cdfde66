"""Prices, their history and the API's documentation, as a visitor sees them."""

import csv
import re

import pytest

from tests.support.browsing import signed_in, text_of
from tests.support.markets import buy, ok, sell

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])


def test_prices_and_their_history_need_little_script_and_can_be_downloaded(site, plant, homes):
    days = {"2030-01-15": 20, "2030-01-16": 30, "2030-01-18": 43}
    with signed_in(site.url, None) as (browser, _):
        assert "No day from" in text_of(browser.get("/markets/town/history"))
        for day, price in days.items():
            ok(plant.send(day, boiler=sell(price)))
            ok(homes.send(day, heat=buy()))
        site.clear(*days)
        page = browser.get("/markets/town?day=2030-01-16")
        assert "A 30.00 30.00 30.00" in text_of(page) and "<svg" in page.text
        scripts = re.findall(r'<script src="([^"]+)"', page.text)
        assert 0 < sum(len(browser.get(script).content) for script in scripts) < 10_000

        dates = {"from": "2030-01-15", "to": "2030-01-18"}
        history = text_of(browser.get("/markets/town/history", params=dates))
        assert "A 31.00 20.00 43.00" in history and "mean day-ahead price of the day" in history
        short = browser.get("/markets/town/history", params=dates | {"to": "2030-01-16"})
        assert "16 Jan 07:00\nA: 30.00 EUR/MWh" in short.text
        download = browser.get("/markets/town/history", params=dates | {"format": "csv"})
    rows = csv.DictReader(download.text.splitlines())
    assert {row["day"]: float(row["price"]) for row in rows if row["zone"] == "A"} == days


def test_the_api_documentation_has_every_call_and_field_and_needs_no_other_site(site):
    with signed_in(site.url, None) as (browser, _):
        page, document = browser.get("/docs"), browser.get("/openapi.json").json()
    text = text_of(page)
    for path, operations in document["paths"].items():
        assert [m for m in operations if f"{m.upper()} {path} " not in text] == []
    schemas = document["components"]["schemas"].values()
    fields = {name for schema in schemas for name in schema.get("properties", ())}
    assert fields <= set(text.split())
    assert set(re.findall(r'href="#([^"]+)"', page.text)) <= set(
        re.findall(r'id="([^"]+)"', page.text)
    )
    assert not re.search(r'(src|href)="(https?:)?//', page.text)
