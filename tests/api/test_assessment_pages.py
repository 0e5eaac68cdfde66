"""Would my waste heat pay? From the form to the report, with and without a spreadsheet."""

import io
from datetime import date, datetime, timedelta

import openpyxl
import pytest

from heatmarket.files.series import SeriesSpec
from heatmarket.files.tables.guards import FILE_LIMITS
from heatmarket.studies.parse import parse_settings
from heatmarket.tools.assessment.inputs import SOURCES, AssessmentSettings
from heatmarket_api.market.heat_files import HeatFile
from heatmarket_api.pages.plants.assessment_fields import assessment_sections
from heatmarket_api.pages.plants.sections import fields_of
from heatmarket_api.worker.assessing import run_job
from heatmarket_api.worker.loop import Worker
from tests.support.assessments import PLAIN, assessed
from tests.support.browsing import confirm, signed_in, text_of
from tests.support.filled_forms import FIELD_NAME, marked, paths_of, values_in
from tests.support.markets import NETWORK, buy, ok, sell

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])

DAY = "2030-01-15"
LIST, NEW = "/markets/town/assessments", "/markets/town/new-assessment"
SITE = {
    "id": "Dairy",
    "distance_m": "100",
    "source.hot_c": "90",
    "source.cold_c": "30",
    "network.supply_c": "70",
    "network.return_c": "40",
    "market.price": "60",
}
HEAT = {"source.heat_mw": "0,2"}


def table(first, days, heading="Heat kW", kw=lambda time: 200 * (6 <= time.hour < 22)):
    times = (datetime.fromisoformat(first) + timedelta(hours=n) for n in range(24 * days))
    return "\n".join([f"Time;{heading}", *(f"{t:%Y-%m-%d %H:%M};{kw(t)}" for t in times)]).encode()


class ThisProcess:
    """Spares the tests the start of another."""

    def call(self, function, job, limit_s, is_wanted):
        return run_job(job)


def work(site):
    assert Worker(site.service, ThisProcess()).work_through() == []


@pytest.fixture
def browser(site, plant):
    with signed_in(site.url, plant.token) as (client, _):
        client.follow_redirects = True
        yield client


def test_the_form_has_every_field():
    not_asked = {"format_version", "currency", "timezone", "period_minutes", "series", "source"}
    for source, model in SOURCES.items():
        paths = {*paths_of(AssessmentSettings), *paths_of(model, "source.")}
        names = {each.name for each in fields_of(assessment_sections(source, "DKK", ["A"]), {})}
        assert paths - names == not_asked | {"source.type", "market.study"}


@pytest.mark.slow
@on_sqlite
def test_a_market_with_no_prices_gives_a_report_on_a_year(site, plant, browser):
    assert "Assess a site" in text_of(browser.get(LIST))
    waiting = browser.post(LIST, data=values_in(browser.get(NEW)) | SITE | HEAT)
    assert "data-waiting" in waiting.text and "waiting its turn" in text_of(browser.get(LIST))
    work(site)
    result = ok(plant.get("assessments/Dairy"))["result"]
    switches = {"pipe": {"heat_loss": True, "pumping": True}, "costs": {"heat_pump_by_size": True}}
    expected = assessed(start="2029-01-01", end="2029-12-31", **switches).to_dict()
    assert result["margin_per_year"] == pytest.approx(expected["margin_per_year"])
    assert result["day_count"] == 365 and "Yes, it would pay" in text_of(browser.get(LIST))


@pytest.mark.slow
@on_sqlite
def test_a_spreadsheet_outlives_a_refusal_and_an_edit(site, plant, browser):
    file = {"file": ("målt.csv", table("2029-01-08", 2))}
    form = values_in(browser.get(NEW)) | SITE | {"design.pipe_dn": "40", "power_price": "0,1"}
    refused = browser.post(LIST, data=form | {"source.cold_c": "95"}, files=file)
    assert marked(refused) == ["source.cold_c"] and "målt.csv is kept" in text_of(refused)
    browser.post(LIST, data=values_in(refused) | SITE)
    work(site)
    result = ok(plant.get("assessments/Dairy"))["result"]
    assert (result["first_day"], result["day_count"]) == ("2029-01-08", 2)
    assert result["heat"]["waste_mwh"] == pytest.approx(2 * 16 * 0.2)
    report = browser.get(f"{LIST}/Dairy")
    assert "data-waiting" not in report.text and "this covers 2 days" in text_of(report)
    assert "“Power price” is 0.1 EUR/MWh" in text_of(report)
    assert "“Power price” is 0.1 EUR/MWh" in text_of(browser.get(LIST))
    for row in ("Discount rate 10 % assumed", "network 100 m stated", "price 0.1 EUR/MWh stated"):
        assert row in text_of(report)
    assert "is 0.02" not in text_of(report)
    assert "From målt.csv: 6.4 MWh of heat, and at most 0.2 MW" in text_of(report)
    assert FIELD_NAME.findall(text_of(report)) == []
    book = openpyxl.load_workbook(io.BytesIO(browser.get(report.url, params="format=xlsx").content))
    assert dict(book["summary"].values)["sold_mwh"] == pytest.approx(result["sold_mwh"])

    again = values_in(browser.get(f"{LIST}/Dairy/edit"))
    assert "this report still holds" in text_of(browser.post(LIST, data=again))
    assert marked(browser.post(LIST, data=again | {"drop_file": "yes"})) == ["source.heat_mw"]
    assert "Replace Dairy?" in text_of(browser.post(LIST, data=form | HEAT))
    asked = browser.post(f"{LIST}/Dairy/delete", data={"csrf": form["csrf"]})
    assert ok(plant.get("assessments/Dairy")) and "is deleted" in text_of(confirm(browser, asked))
    assert ok(plant.get("assessments"))["assessments"] == []


@on_sqlite
def test_refusals_speak_of_the_form(site, plant, browser):
    ok(site.operator.put("", NETWORK | {"currency": "DKK", "price_floor": 0, "price_cap": 9000}))
    form = values_in(browser.get(NEW)) | SITE | {"currency_per_eur": "7,46"}
    day = table("2029-01-08", 2)
    rows = (f"2029-01-08 {h:02}:00;{m};{h + ord(m)}" for h in range(24) for m in "AB")
    two_meters = "\n".join(["Time;Meter;Heat kW", *rows])
    column = "\n".join(["Heat kW", *(str(hour * 13 % 24) for hour in range(24))]).encode()
    for changes, content, field, words in [
        ({}, None, "source.heat_mw", "or choose a spreadsheet"),
        (HEAT, day, "source.heat_mw", "beside the spreadsheet"),
        (HEAT | {"market.price": ""}, None, "market.price", "no prices are published"),
        (HEAT | {"network.return_c": "75"}, None, "network.return_c", "“Supply temperature” of 70"),
        (HEAT | {"currency_per_eur": ""}, None, "currency_per_eur", "is empty"),
        ({}, two_meters.encode(), "file", "in a file of their own"),
        ({}, column, "file", "“Day of the first row”"),
        ({"reading.start": "2029-01-08"}, column.replace(b"\n7", b"\n-7"), "file", "is -0.007"),
        ({"reading.header_row": "1,5"}, day, "reading.header_row", "Row of the headings"),
        ({}, table("2029-01-08", 1, "Heat"), "file", "with “Unit of the column”"),
        ({}, day.replace(b"08 07:00;200", b"08 07:00;"), "file", "07:00 on 2029-01-08; mend"),
        ({}, day.replace(b"08 07:00;200", b"08 07:00;"), "file", "gaps: “Hours with no value” "),
        ({}, b"Time;A kW;B kW\n2029-01-08 00:00;1;2\n2029-01-08 01:00;1;2", "file", "“Column of"),
        ({"start": "2029-07-01", "end": "2029-07-02"}, day, "file", "no day like 2029-07-01"),
        ({}, day.replace(b";200", b";-200"), "file", "is -0.2"),
    ]:
        reply = browser.post(
            LIST, data=form | changes, files=content and {"file": ("h.csv", content)}
        )
        assert (reply.status_code, marked(reply)) == (422, [field]), text_of(reply)[:600]
        assert words in text_of(reply) and not FIELD_NAME.search(text_of(reply))
        if "“Column of" in words:
            assert reply.text.count('name="reading.column"') == 1
            assert text_of(reply).index("Its heading") < text_of(reply).index("Make the report")
    assert ok(plant.get("assessments"))["assessments"] == []


@pytest.mark.slow
@on_sqlite
def test_one_at_published_prices_is_edited_with_nothing_lost(site, plant, homes, browser):
    ok(plant.send(None, boiler=sell(60)))
    ok(homes.send(None, load=buy(90)))
    site.clear(DAY)
    assert "only 1 day had prices" in text_of(browser.get(NEW))
    curve = [{"outdoor_c": c, "supply_c": 70.125 - c, "return_c": 40} for c in (-5, 5)]
    more = {"market": {"zone": "A"}, "network": {"curve": curve}, "outdoor_c": [-1, 2] * 12}
    more |= {"design": {"heat_pump": False, "pipe_dn": [40, 50]}, "tax_rate": 0.22, "name": "Kiln"}
    ok(plant.put("assessments/kiln", PLAIN | more))
    work(site)
    before = ok(plant.get("assessments/kiln"))["result"]
    browser.post(LIST, data=values_in(browser.get(f"{LIST}/kiln/edit")))
    work(site)
    assert ok(plant.get("assessments/kiln"))["result"] == before
    assert "state the price of heat" in text_of(browser.get(f"{LIST}/kiln"))


@on_sqlite
def test_a_transformer_has_its_own_questions_and_a_suspended_owner_is_refused(site, plant, browser):
    form = values_in(browser.get(NEW, params={"source": "transformer"}))
    form |= SITE | {"source.load": "0,45", "outdoor_c": "9"}
    assert "are saved" in text_of(browser.post(LIST, data=form))
    assert values_in(browser.get(f"{LIST}/Dairy/edit"))["source.load"] == "0.45"
    ok(site.operator.call("PATCH", "participants/plant", {"suspended": True}))
    refused = browser.post(LIST, data=form | {"id": "Other"})
    assert (refused.status_code, values_in(refused)["id"]) == (403, "Other")


@pytest.mark.parametrize("day", ["2030-03-24", "2030-03-31", "2031-03-23", "2028-03-26"])
def test_a_day_beyond_the_spreadsheet_keeps_its_weekday_and_its_clock(day):
    lines = table("2029-03-24", 9, kw=lambda time: 1000 * time.weekday() + time.hour).splitlines()
    content = b"\n".join(line for line in lines if not line.startswith(b"2029-03-25 02"))
    heat = HeatFile(SeriesSpec(file="heat.csv"), content).read("Europe/Zagreb", FILE_LIMITS)
    assert (heat.first_day, heat.last_day) == (date(2029, 3, 24), date(2029, 4, 1))
    clock = {"timezone": "Europe/Zagreb", "period_minutes": 30}
    _, timeline = parse_settings({"start": day, "end": day, **clock})
    laid = zip(timeline.period_starts(), heat.laid_on(timeline).values, strict=True)
    for start, mw in laid:
        assert mw == pytest.approx(6 + (1 if start.hour == 2 else start.hour) / 1000)
