import pytest

from heatmarket.tools.sizing.community.report import community_files, community_page
from heatmarket.tools.sizing.power_to_heat.report import system_page
from tests.support.chart_boxes import layout_faults
from tests.support.small_plans import house, planned_community, planned_system, town

ODD = "<b>=cap</b> & ../0"
FITS = "document.documentElement.scrollWidth <= innerWidth"


@pytest.fixture(scope="module")
def community():
    cases = {"uncapped": {"description": "<i>free</i>"}, ODD: {"network": {"purchase_share": 0}}}
    return planned_community(network={"tariff": 35}, buildings=[house(ODD)], cases=cases)


def fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function(FITS)
    return page.evaluate(FITS)


@pytest.mark.slow
def test_the_community_page_shows_costs_sizes_and_the_gap(community, open_page):
    page = open_page(community_page(community))
    dearest = community.cases[ODD]
    assert (
        page.locator(".verdict")
        .inner_text()
        .endswith(f"most in \u201c{ODD}\u201d ({dearest.levelized_cost:.2f}).")
    )
    assert page.locator("main li").first.inner_text() == "uncapped: <i>free</i>"
    assert page.locator(".js-plotly-plot").count() == 3
    assert ODD in page.locator(".ytick").all_text_contents()
    page.locator("summary").last.click()
    cells = page.locator("details").last.locator("td").all_inner_texts()
    assert cells[:2] == [ODD, f"{1000 * dearest.sizes['ground_heat_pump']:.1f}"]
    assert "Gap %" in page.locator("table").last.inner_text()
    page.get_by_label("Case").select_option(index=1)
    assert "Bought" not in page.locator(".js-plotly-plot").last.locator(".legend").text_content()
    assert fits_a_phone(page)


def test_a_cases_name_is_no_path(community):
    files = community_files(community)
    assert "cases/_b_cap_b_0/study.toml" in files
    assert not [name for name in files if ".." in name]


@pytest.mark.slow
def test_the_power_to_heat_page_shows_the_excess_and_what_absorbs_the_rest(open_page):
    plants = town(boiler_mw=5, heat_pump_mw=2, cooling_mw=2, store_mwh=12)
    cases = {"none": {}, ODD: {"zones": [plants]}}
    page = open_page(system_page(planned_system(days=15, cases=cases)))
    assert page.locator(".verdict").inner_text().startswith("Excess power falls from 100.00 %")
    assert page.locator(".js-plotly-plot").count() == 5
    fates = page.locator(".js-plotly-plot").nth(1).locator(".legendtext").all_text_contents()
    assert fates == ["Electric boilers", "Into stores", "District cooling", "Excess"]
    assert ODD in page.locator("td").all_inner_texts()
    assert fits_a_phone(page)
    assert layout_faults(page) == []
