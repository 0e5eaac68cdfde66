import pytest

from heatmarket.reports.feasibility import feasibility_page
from heatmarket.studies.comparison import compare, scenarios_of
from heatmarket.studies.reports.comparison import comparison_page
from heatmarket.studies.reports.study import study_files, study_page
from heatmarket.studies.variants import variant_of
from tests.support.chart_boxes import layout_faults
from tests.support.small_studies import buy, by_day, producer, simulate, store

ODD = "<b>works</b> & ../sons"
PLANTS = [
    producer(ODD, 6, investment_per_mw=3e6, lifetime_years=20, show_full_output_cost=True),
    producer("gas", 20, fuel_price="gas", emissions={"co2_kg_per_gj": 56.1, "co_g_per_gj": 234}),
    producer("oil", 5, name="Oil boiler", fuel_price=90, fixed_om_per_mw_year=1000),
]
FITS = "document.documentElement.scrollWidth <= innerWidth"


@pytest.fixture(scope="module")
def summary():
    series = {"gas": by_day(*[20, 40] * 17)}
    return simulate(series, days=34, look_ahead_days=1, orders=[buy(), store(9)], producers=PLANTS)


@pytest.mark.slow
def test_the_study_page_opens_with_the_verdicts_and_draws_every_chart(summary, open_page):
    page = open_page(study_page(summary))
    assert page.locator("header p.verdict").inner_text() == (
        "At the market's prices, 1 of the 3 producers covers its cost."
    )
    works, _, oil = page.locator(".verdicts li").all_inner_texts()
    assert works.startswith(f"{ODD} does not cover its cost: it earns 30.00 EUR/MWh against")
    assert "EUR a year (prorated from 34 days) short." in works
    assert oil.startswith(
        "Oil boiler (oil) sold no heat: nothing pays for its fixed costs of 5,000"
    )
    assert page.locator("h2").all_inner_texts()[:7] == [
        *("Price against cost", "Heat shares", "Dispatch", "Prices"),
        *("Store levels", "Demand cost by zone", "Emissions"),
    ]
    assert page.locator(".js-plotly-plot").count() == 9
    assert page.locator(".boxlayer .box").count() == 1
    assert ODD in page.locator(".chart").first.text_content()
    page.get_by_label("Show").select_option("A, by month")
    assert page.locator(".boxlayer .box").count() == 2
    page.get_by_label("Pollutant").select_option("CO")
    assert "kg of CO" in page.locator(".chart").last.text_content()
    page.locator("details summary").first.click()
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function(FITS)


def test_a_producer_s_page_is_its_own(summary, open_page):
    html = feasibility_page(summary.producers[ODD])
    assert not any(word in html for word in ("gas", "Oil", "town", "tank", "<script"))
    page = open_page(html)
    text = page.locator("body").inner_text()
    for words in ("What would break even", "Fixed costs are prorated", "for comparison only"):
        assert words in text
    bars = [page.locator(f".{kind} rect").bounding_box()["width"] for kind in ("income", "total")]
    report = summary.producers[ODD]
    assert bars[0] / bars[1] == pytest.approx(report.revenue / report.cost, rel=0.01)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate(FITS)


@pytest.mark.slow
def test_the_comparison_page(summary, open_page):
    study = variant_of(summary.run.study, {"end": "2026-01-06"})
    without = variant_of(
        study, {"name": "<i>no oil</i>", "producers": [{"id": "oil", "remove": True}]}
    )
    page = open_page(comparison_page(compare(scenarios_of([study, without], "both"))))
    assert page.locator("header p.verdict").inner_text().startswith("The system costs least in")
    assert "<i>no oil</i>, marginal-cost bids" in page.locator("table").first.inner_text()
    assert page.locator("td", has_text="no sales").count() == 2
    assert page.locator(".js-plotly-plot").count() == 6


@pytest.mark.slow
def test_charts_go_by_long_names_and_fit_screens_and_paper(open_page):
    name = "The heat pump at the sewage works by the old harbour, stage"
    plants = [
        producer(f"P{n}", 1, name=f"{name} {n}", fuel_price=n, start_cost=1, emissions={})
        for n in range(12)
    ]
    summary = simulate(days=1, name=name, orders=[buy(12), store(9)], producers=plants)
    comparison = compare(scenarios_of([summary.run.study], "both"))
    for html in (study_page(summary), comparison_page(comparison)):
        page = open_page(html)
        drawn = "".join(page.locator(".chart").all_text_contents())
        assert f"{name} 1" in drawn and "P1" not in drawn
        assert layout_faults(page) == []


@pytest.mark.slow
def test_a_study_in_which_nothing_happens_has_a_page(open_page):
    page = open_page(study_page(simulate(days=1)))
    assert "no verdict to give" in page.locator("header").inner_text()


def test_each_producer_gets_a_file_with_a_safe_name():
    plants = [producer(name, 1) for name in ("../up", "Gas", "gas", "NUL")]
    names = [name for name in study_files(simulate(days=1, producers=plants)) if "/" in name]
    assert names[-4:] == [f"producers/{stem}.html" for stem in ("_up", "Gas", "gas-2", "NUL-2")]
