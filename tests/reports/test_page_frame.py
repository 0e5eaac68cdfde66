import re

import pytest
from jinja2 import DictLoader

from heatmarket.book.calendar import Horizon
from heatmarket.reports import charts
from heatmarket.reports.page import assets, environment


def rendered(content, assets_url="/static", **context):
    start = '{% extends "page.html" %}{% import "parts.html" as parts %}{% block content %}'
    loader = DictLoader({"test.html": start + content + "{% endblock %}"})
    template = environment(loader, assets_url=assets_url).get_template("test.html")
    return template.render(title="A & B", **context)


def test_a_served_page_links_to_assets_that_exist():
    html = rendered("")
    linked = re.findall(r'="/static/([^"]+)"', html)
    assert linked == ["page.css", "plotly.min.js", "page.js"]
    assert all(assets()[name].is_file() for name in linked)
    assert "<script>" not in html


def test_a_table_escapes_text_and_formats_numbers():
    rows = [("<b>", 1234.567, 3), ("x", float("nan"), None)]
    html = rendered("{{ parts.table(['a', 'b', 'c'], rows) }}", rows=rows)
    dash = "\N{EN DASH}"
    assert re.findall(r"<td[^>]*>(.*?)</td>", html) == [
        "&lt;b&gt;",
        "1,234.57",
        "3",
        "x",
        dash,
        dash,
    ]
    assert "<title>A &amp; B</title>" in html


@pytest.mark.parametrize("days", [1, 2, 366])
def test_every_period_has_a_label_of_its_own(days):
    starts = Horizon(delivery_day="2026-10-25", timezone="Europe/Oslo", days=days).period_starts()
    assert len(set(charts.period_labels(starts))) == len(starts)


@pytest.mark.slow
def test_the_browser_fixture_sees_errors_and_requests(open_page, page_problems):
    page = open_page("<script>missing()</script><script src='other.js'></script>")
    page.wait_for_load_state()
    assert {problem.split()[0] for problem in page_problems} >= {"script", "request"}
    page_problems.clear()
