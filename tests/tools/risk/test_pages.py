import numpy as np
import pytest

from heatmarket.executor import Executor
from heatmarket.studies.run import run_study
from heatmarket.studies.summary import summarize
from heatmarket.tools.risk.market.report import market_files
from heatmarket.tools.risk.market.run import assess_market
from heatmarket.tools.risk.market.words import percent
from heatmarket.tools.risk.mixes.charts import breakdowns
from heatmarket.tools.risk.mixes.report import mix_page
from heatmarket.tools.risk.mixes.words import setting_name
from heatmarket.tools.risk.reader import read_risk
from tests.support.chart_boxes import layout_faults
from tests.support.risk_files import flat_risk, write_market

ODD = "<b>works</b> & sons"
PHONE = {"width": 360, "height": 700}
FITS = "document.documentElement.scrollWidth <= innerWidth"


def market_pages(folder, **changes):
    risk = assess_market(read_risk(write_market(folder, **changes)), Executor())
    return market_files(risk, summarize(run_study(risk.market.study)))


@pytest.mark.slow
def test_the_page_of_mixes_ranks_them_and_draws_every_chart(open_page):
    mixes = {"alone": {"boiler": 10}, ODD: {"boiler": 10, "works": 4}}
    sweeps = [
        {"price": "biomass", "values": [50, 10]},
        {"price": "biomass", "ranking_factors": [2]},
    ]
    page = open_page(mix_page(flat_risk(mixes=mixes, sweeps=sweeps, price_levels=4)))
    assert page.locator(".verdict").inner_text().startswith(f"Of 2 mixes, {ODD} is the cheapest")
    assert page.locator("tbody tr").first.locator("td").all_inner_texts()[:3] == ["1", ODD, "46.29"]
    assert page.locator(".js-plotly-plot").count() == 5
    assert ODD in page.locator(".chart").first.text_content()
    page.get_by_label("Show").first.select_option("Heat by plant")
    assert "% of the heat" in page.locator(".chart").nth(1).text_content()
    page.get_by_label("Show").last.select_option("Mean cost by share of the heat")
    assert "Heat from biomass, %" in page.locator(".chart").last.text_content()
    assert layout_faults(page) == []
    page.set_viewport_size(PHONE)
    page.wait_for_function(FITS)


def test_the_bars_add_up_to_the_mean_where_a_closure_leaves_demand_unserved():
    risk = flat_risk(mixes={"m": {"boiler": 6, "works": 4}}, unserved_price=500, price_levels=2)
    mix = risk.mixes["m"]
    sums = [sum(bar["x"][0] for bar in chart["data"]) for _, chart in breakdowns(risk, risk.mixes)]
    assert mix.unserved_cost > 10
    assert sums == pytest.approx([mix.levelized_cost.mean, mix.levelized_cost.mean, 100], abs=0.01)


def test_the_values_of_a_sweep_are_called_factors_where_they_multiply_a_series():
    prices = {"biomass": {"series": "chips", "low": 1, "high": 1}}
    sweeps = [{"price": "biomass", "values": [2]}]
    risk = flat_risk({"chips": np.full(8760, 30.0)}, prices=prices, sweeps=sweeps, price_levels=1)
    assert setting_name(risk.sweeps[0]) == "factor on the biomass price"


@pytest.mark.slow
def test_a_market_s_page_leads_to_each_producer_s_own_report(open_page, tmp_path):
    files = market_pages(tmp_path, works={"name": ODD}, closure_probability={"works": 0.001})
    (tmp_path / "producers").mkdir()
    for name in ("report.html", "producers/works.html"):
        (tmp_path / name).write_text(files[name], encoding="utf-8")
    page = open_page(tmp_path / "report.html")
    sentence = page.locator(".verdicts .mixed").inner_text()
    assert sentence.startswith(f"{ODD} (works) covers its cost in 6")
    assert page.locator(".js-plotly-plot").count() == 2
    assert "no whole number of years" in page.locator("main > .notice").inner_text()
    assert layout_faults(page) == []
    page.set_viewport_size(PHONE)
    page.wait_for_function(FITS)

    page.get_by_role("link", name=ODD).click()
    assert page.locator("h1").inner_text() == f"Feasibility: {ODD}"
    assert page.locator(".verdicts li").inner_text().endswith(sentence.partition("(works)")[2])
    assert "with 95 % confidence" in page.locator("main").inner_text()
    assert page.evaluate(FITS)
    assert not any(word in files["producers/works.html"] for word in ("gas", "town", "<script"))


def test_a_producer_that_never_sells_has_a_report(tmp_path):
    files = market_pages(tmp_path, works={"variable_om": 90}, price_levels=1)
    assert "covers its cost in none of the futures" in files["producers/works.html"]


@pytest.mark.parametrize(
    ("share", "words"), [(0, "0 %"), (0.001, "under 1 %"), (0.999, "over 99 %"), (1, "100 %")]
)
def test_a_chance_is_never_rounded_into_a_certainty(share, words):
    assert percent(share) == words


def test_nor_with_a_decimal_or_at_the_very_edge():
    found = [percent(share, 1) for share in (0.0004, 0.785, 0.9995, 1)]
    assert found == ["under 0.1 %", "78.5 %", "over 99.9 %", "100.0 %"]
    assert (percent(0.005), percent(0.995)) == ("under 1 %", "over 99 %")
