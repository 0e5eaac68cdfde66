"""From an empty server to a closed month, by the pages alone, on a phone."""

import csv
import json
import re
from urllib.parse import urlsplit

import pytest

from heatmarket_api.worker.loop import Worker
from tests.support.accessibility import has_axe, serious_faults
from tests.support.chart_boxes import layout_faults
from tests.support.filled_forms import FIELD_NAME
from tests.support.markets import OPERATOR_TOKEN, buy

DAY, TUESDAY = "2030-01-15", "Tuesday 15 January 2030"
HOMES = '<img src=x onerror=alert(1)> "ž" #?%'


class Person:
    """Uses the pages by their words. Each page must fit the screen, and be plain and accessible."""

    def __init__(self, page, url):
        self.page, self.url = page, url
        self.tokens = {"operator": OPERATOR_TOKEN}
        self.checked = set()

    def sign_in(self, name):
        self.page.goto("about:blank")  # A page that is waiting would go to the sign-in by itself.
        self.page.context.clear_cookies()
        self.page.goto(f"{self.url}/sign-in")
        self.page.get_by_label("Token").fill(self.tokens[name])
        return self.press("Sign in")

    def press(self, name):
        return self._click(self.page.get_by_role("button", name=name, exact=True))

    def follow(self, name):
        return self._click(self.page.get_by_role("link", name=name, exact=True))

    def fill(self, values, within="main"):
        for name, value in values.items():
            field = self.page.locator(f'{within} [name="{name}"]').last
            is_list = field.evaluate("field => field.tagName") == "SELECT"
            field.select_option(value) if is_list else field.fill(value)

    def waits_for(self, words):
        """With no click: the page must refresh itself."""
        self.page.get_by_text(words).first.wait_for()
        self.page.wait_for_load_state()
        return self.reads()

    def reads(self):
        page = self.page
        page.wait_for_function("() => !document.querySelector('.chart:not(:has(.main-svg))')")
        text = " ".join(page.locator("body").inner_text().split())
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
        assert FIELD_NAME.findall(re.sub(r"hm_\S+", "", text)) == [], page.url
        state = (urlsplit(page.url).path, page.title(), page.locator("table, .refused").count())
        if has_axe() and state not in self.checked:
            self.checked.add(state)
            assert serious_faults(page) == [], page.url
        return text

    def _click(self, target):
        with self.page.expect_navigation():
            target.first.click()
        return self.reads()


def set_up_the_town(person):
    person.sign_in("operator")
    person.follow("Make a new market")
    person.fill({"name": "town", "timezone": "Europe/Zagreb"})
    person.press("Make the market")
    person.fill({"zone-1-id": "works", "zone-2-id": "centre"})
    person.press(f"Save the zones from {TUESDAY} on")
    pipe = {"id": "main", "from": "works", "to": "centre", "capacity_mw": "10"}
    person.fill({f"pipe-1-{name}": value for name, value in pipe.items()})
    person.press(f"Save the pipes from {TUESDAY} on")
    for name in ("plant", HOMES):
        person.fill({"id": name}, "#admit")
        assert name in person.press("Admit")
        person.tokens[name] = person.page.locator("#token").inner_text()
    person.follow("Network")
    person.follow("Enter or end an outage")
    span = {"first_day": DAY, "start": "07:00", "last_day": DAY, "end": "09:00"}
    person.fill(span | {"forward_mw": "0,9"}, "#outage")
    assert "0.9 MW" in person.press("Enter the outage for these days")


def offer_heat(person, page_problems):
    assert "0.9 MW" in person.sign_in("plant")
    person.follow("Plants")
    person.follow("Another plant, with my own costs")
    person.fill({"id": "boiler", "zone": "works", "capacity_mw": "3", "fuel_price": "20"})
    person.press("Save the plant")
    person.follow("offer it under Orders")
    person.press("Send for every day")
    order = {"id": "peak", "zone": "works", "side": "sell", "price": "35.500", "quantity_mw": "9"}
    person.fill(order)
    assert "write 35500, or 35.5" in person.press(f"Send for {TUESDAY}")
    assert person.page.locator("[aria-invalid]").get_attribute("name") == "price"
    assert ["422" in problem for problem in page_problems] == [True]
    page_problems.clear()
    person.fill({"price": "35,5"})
    person.press(f"Send for {TUESDAY}")
    assert TUESDAY in person.page.locator("#receipt").inner_text()


def bid_for_heat(person, folder):
    person.sign_in(HOMES)
    person.follow("Orders")
    with person.page.expect_navigation():
        person.page.get_by_label("Delivery day").fill("2030-01-16")
    assert "Send for Wednesday 16 January 2030" in person.reads()
    person.follow("The day before")
    person.fill({"id": HOMES, "zone": "centre", "side": "buy", "quantity_mw": "4"})
    person.page.get_by_label("Buy at any price").check()
    assert "384,000 EUR" in person.press(f"Send for {TUESDAY}")

    (folder / "slip.json").write_text(json.dumps([buy(50, 5000, "centre", id="slip")]))
    person.page.get_by_text("Upload a spreadsheet, for").click()
    person.page.get_by_label("File of orders").set_input_files(folder / "slip.json")
    assert "5,000 MW" in person.press(f"Upload for {TUESDAY}")
    person.press("Go back")
    assert person.page.locator("#orders strong").all_inner_texts() == [HOMES]


def clear_the_day(person, site):
    person.sign_in("operator")
    person.press(f"Clear {TUESDAY} now")
    assert "being cleared" in person.press(f"Close the gate for {TUESDAY}")
    assert site.work() == []
    person.waits_for("published")
    assert "peak plant, works from 00:00 to 07:00, from 09:00 to 24:00" in person.follow("Plan")
    assert f"{HOMES}/{HOMES}" in person.follow("Dispatch")
    assert layout_faults(person.page) == []


def read_the_results(person):
    assert "0.9 of 4 MW" in person.sign_in(HOMES)
    results = person.follow("Results")
    # 22 hours of 4 MW at 35.50, and two of 0.9 MW at the cap.
    assert results.index("0.9 of 4 MW") < results.index("10,324.00 EUR")
    person.sign_in("plant")
    assert "3,160.00 EUR" in person.follow("Results")
    with person.page.expect_download() as download:
        person.page.get_by_role("button", name="Statement as CSV").click()
    lines = csv.DictReader(download.value.path().read_text().splitlines())
    assert [line["amount_eur"] for line in lines] == ["2379.0", "781.0"]
    person.follow("Plants")
    person.follow("Does it pay?")


def ask_whether_waste_heat_pays(person, site):
    person.follow("Waste heat")
    person.follow("Assess a site")
    heat = {"source.hot_c": "90", "source.cold_c": "30", "source.heat_mw": "0,5"}
    network = {"distance_m": "100", "network.supply_c": "70", "network.return_c": "40"}
    person.fill({"id": "Dairy", "market.price": "60"} | heat | network)
    person.press("Make the report")
    assert Worker(site.service, site.process).work_through() == []
    assert "Yes" in person.waits_for("From waste heat to the network")


def replan_the_afternoon(person, site):
    site.set_clock(f"{DAY}T11:30")
    person.sign_in("operator")
    person.follow("Re-plans")
    person.fill({"from_period": "13", "reason": "colder than forecast"})
    person.press(f"Open a re-plan of {TUESDAY}")
    person.sign_in(HOMES)
    person.follow("Change your orders in re-plan 1")
    person.follow(f"Edit {HOMES}")
    person.fill({"quantity_mw": "5"})
    person.press(f"Send for re-plan 1 of {TUESDAY}")
    person.sign_in("operator")
    person.follow("Re-plans")
    person.follow("Go to re-plan 1")
    person.press(f"Clear re-plan 1 of {TUESDAY}")
    person.press(f"Clear re-plan 1 of {TUESDAY}")
    assert site.work() == []
    person.waits_for("published")
    assert "12:00 0.00 3.00 2.00 5.00" in person.follow("See the plan to run")


def close_the_month(person, site):
    site.set_clock("2030-01-16T09:00")
    person.sign_in("operator")
    person.follow("Meters")
    person.follow(f"Enter: {HOMES} in centre")
    readings = ["4"] * 7 + ["0,9"] * 2 + ["4"] * 3 + ["5"] * 11 + ["5,5"]
    person.page.get_by_role("textbox", name="Readings").first.fill("\n".join(readings))
    person.press(f"Store the readings for {TUESDAY}")
    for name in ("Market watch", "Events", "Stores", "Set-up", "Account", "Invoices"):
        person.follow(name)
    assert "plant in works" in person.press("Close January 2030")
    assert "January 2030 is closed" in person.press("Close January 2030 for good")


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_town_runs_its_first_month(site_on, database_url, page, page_problems, tmp_path):
    site = site_on(database_url)
    page.set_viewport_size({"width": 360, "height": 740})
    person = Person(page, site.url)
    set_up_the_town(person)
    offer_heat(person, page_problems)
    bid_for_heat(person, tmp_path)
    clear_the_day(person, site)
    read_the_results(person)
    ask_whether_waste_heat_pays(person, site)
    replan_the_afternoon(person, site)
    close_the_month(person, site)

    # The re-plan adds 12 MWh, and the meter half of one, at 35.50.
    for name, total in (("plant", "3,586.00"), (HOMES, "10,767.75")):
        person.sign_in(name)
        assert f"{total} EUR" in person.follow("Invoices")
    person.press("Sign out")
    for name in ("Prices", "Price history", "Network"):
        assert HOMES not in person.follow(name)
    assert "35.50" in person.follow("Price history")
