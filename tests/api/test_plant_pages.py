"""A participant's plants on the pages: adding, editing, removing, and offers left behind."""

import re

import pytest

from heatmarket.economics.technologies import PLANTS
from heatmarket_api.market.producers import RegisteredProducer
from heatmarket_api.pages.plants.producer_fields import TECHNOLOGIES, producer_sections
from heatmarket_api.pages.plants.sections import fields_of
from tests.support.browsing import confirm, signed_in, text_of
from tests.support.filled_forms import FIELD_NAME, marked, paths_of, values_in
from tests.support.markets import buy, ok

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])

DAY, NEXT = "2030-01-15", "2030-01-16"
LIST, NEW = "/markets/town/producers", "/markets/town/new-producer"
GAS = {"id": "gas", "zone": "A", "capacity_mw": 3, "technology": "gas-boiler", "fuel_price": 40}
RICH = {
    "zone": "B",
    "capacity_mw": 1.125,
    "name": "Kjøl <b>",
    "discount_rate": 0.035,
    "technology": "heat-pump-air",
    "power_price": 80,
    "orders": ["a, b", "c"],
    "min_mw": 0.5,
    "assets": [{"name": "tank", "technology": "tank", "capacity_mwh": 20, "store_share": 0.5}],
    "reinvestments": [{"year": 9, "amount": 5000}],
    "worst_case": {"heat_price_factor": 0.7},
    "emissions": {"nox_g_per_gj": 3},
    "show_full_output_cost": True,
}


@pytest.fixture
def browser(site, plant):
    with signed_in(site.url, plant.token) as (client, csrf):
        client.follow_redirects = True
        client.send_form = lambda path, **data: client.post(path, data={"csrf": csrf, **data})
        yield client


def test_the_form_has_every_field_and_technology(backend):
    refused = {"participant", "initial_mw", "on_for_hours", "off_for_hours"}
    assert TECHNOLOGIES.keys() == PLANTS.keys()
    for technology in ("", *PLANTS):
        names = [each.name for each in fields_of(producer_sections(technology, "DKK", ()), {})]
        assert sorted(n for n in names if ".2." not in n) == sorted(
            set(paths_of(RegisteredProducer)) - refused
        )


@pytest.mark.slow
def test_a_plant_starts_from_a_technology_and_its_report_names_no_field(
    site, plant, homes, browser
):
    assert "You have no plants yet" in text_of(browser.get(LIST))
    blank = browser.get(NEW, params={"technology": "gas-boiler"})
    assert 'placeholder="typical: 73,000"' in blank.text
    typed = values_in(blank) | GAS | {"discount_rate": "0,08", "efficiency": "80 %"}
    saved = text_of(browser.post(NEW, data=typed))
    assert "would be 3 MW in A at 51.40 EUR/MWh" in saved and "It sells nothing until" in saved
    assert "“Discount rate” is 0.08 %. Did you mean 8 %?" in saved
    assert "Replace the plant gas?" in text_of(browser.post(NEW, data=typed))
    ok(plant.put("producers/idle", {"zone": "A", "capacity_mw": 2}))
    ok(plant.send(None, gas={"type": "availability"}))
    ok(homes.send(DAY, load=buy(90, 2)))
    site.clear(DAY)
    assert "too early to say" in text_of(browser.get(f"{LIST}/idle"))
    report = text_of(browser.get(f"{LIST}/gas"))
    assert "Running upkeep" in report and "Did you mean 8 %?" in report
    assert FIELD_NAME.findall(report + saved + text_of(blank)) == []


def test_saving_the_edit_form_as_it_is_changes_nothing(plant, browser):
    stored = ok(plant.put("producers/køl", RICH))
    form = browser.get(f"{LIST}/køl/edit")
    assert "is saved" in text_of(browser.post(form.url, data=values_in(form)))
    assert ok(plant.get("producers/køl")) == stored
    assert "Kjøl &lt;b&gt;" in browser.get(LIST).text


def test_a_refusal_marks_the_field_in_its_row_and_keeps_what_was_typed(plant, browser):
    for changes, field, words in [
        ({"investment_per_mw": "600.000"}, "investment_per_mw", "write 600000"),
        ({"min_mw": "4"}, "min_mw", "above its “Capacity” of 3"),
        ({"tax_rate": "120"}, "tax_rate", "is 120 %"),
        ({"cop": "3"}, "cop", "is for heat pumps"),
        ({"assets.2.name": "pipe"}, "assets.2.lifetime_years", "Lifetime of part 2: is empty"),
    ]:
        reply = browser.send_form(NEW, **GAS | changes)
        assert (reply.status_code, marked(reply)) == (422, [field])
        assert words in text_of(reply) and not FIELD_NAME.search(text_of(reply))
        assert changes.items() <= values_in(reply).items()
    assert ok(plant.get("producers"))["producers"] == []


def test_the_released_form_takes_a_share_and_replaces_unasked(plant, browser):
    for rate in ("0.05", "0.07"):
        browser.send_form(LIST, **GAS, discount_rate=rate, efficiency="0.9")
    stored = ok(plant.get("producers/gas"))
    assert (stored["discount_rate"], stored["efficiency"]) == (0.07, 0.9)


def test_an_offer_left_at_old_costs_is_named_and_updated_by_a_button(plant, browser):
    own = {"zone": "A", "capacity_mw": 3, "fuel_price": 20}
    ok(plant.put("producers/gas", own))
    ok(plant.send(None, gas={"type": "availability"}))
    ok(plant.send(NEXT, gas={"type": "availability", "availability": 0.5}))
    page = browser.send_form(f"{LIST}/gas/edit", **own | {"fuel_price": "32,5"})
    assert "standing offer asks 20.00 EUR/MWh, where the plant's costs now give 32.50" in text_of(
        page
    )
    assert ok(plant.get("standing-orders/gas"))["price"] == 20
    updated = text_of(browser.send_form(re.search('action="(.*?update-offers)"', page.text)[1]))
    assert "For Wednesday 16 January 2030, gas now offers up to 1.5 MW at 32.50" in updated
    assert "has changed since" not in updated
    assert ok(plant.get("standing-orders/gas"))["price"] == 32.5

    asked = browser.send_form(f"{LIST}/gas/delete")
    assert ok(plant.get("producers/gas"))
    assert "Its offer still stands" in text_of(confirm(browser, asked))
    assert ok(plant.get("producers"))["producers"] == []
