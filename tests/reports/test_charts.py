"""What all charts share, measured in a browser."""

from datetime import date

import pytest
from jinja2 import DictLoader
from pytest import approx

from heatmarket.book.calendar import Horizon
from heatmarket.reports import charts, period_charts
from heatmarket.reports.page import environment
from heatmarket.reports.period_charts import PeriodAxis
from heatmarket.studies.reports.charts import amounts
from tests.support.chart_boxes import extent, layout_faults, tooltip

PAGE = """{% extends "page.html" %}{% import "parts.html" as parts %}{% block content %}
{% for figure in figures %}{{ parts.chart(figure, "A chart") }}{% endfor %}
<details><summary>More</summary><p>Folded words</p>{{ parts.chart(figures[0], "Again") }}</details>
{% endblock %}{% block scripts %}{% if has_scripts %}{{ super() }}{% endif %}{% endblock %}"""


def page_of(*figures, has_scripts=True):
    template = environment(DictLoader({"test.html": PAGE})).get_template("test.html")
    return template.render(title="Charts", figures=figures, has_scripts=has_scripts)


@pytest.mark.slow
def test_a_period_is_drawn_from_its_start_to_its_end_and_the_pointer_names_it(open_page):
    starts = Horizon(delivery_day="2026-10-25", timezone="Europe/Oslo", days=1).period_starts()
    periods = PeriodAxis.named(charts.period_labels(starts))
    # A gap in period 4, and one on either side of period 6.
    prices = [None if n in (4, 5, 7) else float(n) for n in range(25)]
    bars = period_charts.layer("Sold", range(1, 26), {"color": "red"})
    page = open_page(
        page_of(
            period_charts.figure([period_charts.steps("Price", prices), bars], periods),
            period_charts.figure([period_charts.grid("MW", {"unit": range(25)})], periods),
            period_charts.figure([period_charts.levels("Tank", range(25))], periods),
        )
    )
    steps, grid, levels = (page.locator(".chart").nth(n) for n in range(3))

    def in_periods(chart, selector):
        return [25 * share for ends in extent(chart, selector) for share in ends]

    assert sorted(in_periods(steps, ".js-line")) == approx([0, 4, 6, 7, 8, 25], abs=0.05)
    assert in_periods(steps, ".bars .point")[-2:] == approx([24, 25], abs=0.1)
    assert in_periods(steps, "path.xtick")[:4] == approx([0, 0, 4, 4], abs=0.05)
    assert steps.locator(".xtick text").all_text_contents()[:2] == ["00:00", "03:00"]
    assert in_periods(grid, ".hm image") == approx([0, 25], abs=0.05)
    assert in_periods(levels, ".js-line") == approx([1, 25], abs=0.05)
    assert tooltip(steps, 2.9 / 25) == ["02:00 CEST", "Price: 2.00", "Sold: 3.00"]
    assert tooltip(steps, 3.1 / 25) == ["02:00 CET", "Price: 3.00", "Sold: 4.00"]
    assert tooltip(steps, 4.1 / 25) == ["03:00", "Sold: 5.00"]
    assert tooltip(steps, 24.9 / 25) == ["23:00", "Price: 24.00", "Sold: 25.00"]
    assert tooltip(grid, 3.9 / 25) == ["unit, 02:00 CET", "3.00 MW"]
    steps.get_by_role("button", name="Sold").click()
    assert tooltip(steps, 0.1 / 25) == ["00:00", "Price: 0.00"]


@pytest.mark.slow
def test_long_names_and_many_series_leave_the_plot_free(open_page):
    names = [f"Heat pump {n} of the R&D <b>works</b> by the old harbour's east gate" for n in "ABC"]
    names += ["Fernwärmeversorgungsgesellschaftsspitzenlastkessel" * 2]
    many = [f"{name} {n}" for name in names for n in range(8)]
    periods = PeriodAxis.named(["00:00", "01:00"])
    lines = period_charts.figure([period_charts.steps(name, [1, 2]) for name in many], periods)
    grid = period_charts.grid("MW", dict.fromkeys(names, (1, 2)))
    bars = amounts(dict.fromkeys(names, 5.0), "MWh")
    page = open_page(page_of(lines, bars, period_charts.figure([grid], periods, height=170)))
    assert layout_faults(page) == []
    assert page.locator(".chart").first.locator(".legendtext").all_text_contents() == many
    assert page.locator(".chart").nth(1).locator(".ytick").all_text_contents() == names


def test_a_page_without_scripts_unfolds_on_paper_too(page):
    page.set_content(page_of(charts.figure([]), has_scripts=False))
    assert not page.get_by_text("Folded words").is_visible()
    page.emulate_media(media="print")
    assert page.get_by_text("Folded words").is_visible()


def test_a_name_stands_for_an_id_unless_it_would_hide_which_is_meant():
    names = {"a": "Boiler", "b": "Boiler", "c": "Pump", "d": None, "e": "d"}
    assert list(charts.shown_names(names).values()) == [
        *("Boiler (a)", "Boiler (b)", "Pump", "d", "d (e)")
    ]


def test_a_month_s_tick_stands_at_its_first_day():
    days = [date.fromordinal(date(2026, 1, 20).toordinal() + n) for n in range(80)]
    ticks = PeriodAxis.of_days(days).ticks
    assert [(days[n].day, text) for n, text in ticks.items()] == [
        (1, f"{month}<br>2026") for month in ("Feb", "Mar", "Apr")
    ]
