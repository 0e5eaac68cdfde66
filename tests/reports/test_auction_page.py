"""The page of an auction, in a browser."""

from dataclasses import replace

import pytest

from heatmarket.clearing.auction import clear
from heatmarket.files.books import read_book
from heatmarket.reports import auction_curves
from heatmarket.reports.auction import auction_page
from tests.support.chart_boxes import layout_faults
from tests.support.sample_books import TOWN, bid, book, offer, pipe, tank

FITS_THE_SCREEN = "document.documentElement.scrollWidth <= innerWidth"


def page_of(source):
    return auction_page(clear(read_book(source)))


def traces(page, section):
    return page.locator(f"#{section} .chart").evaluate("chart => chart.data")


def legend(page, section):
    return page.locator(f"#{section} .legendtext").all_text_contents()


@pytest.mark.slow
def test_the_town_has_every_chart_and_its_choices_work(open_page):
    result = clear(read_book(TOWN))
    page = open_page(auction_page(result))
    *zones, _tooltips = traces(page, "prices")
    for trace in zones:
        assert trace["y"][:-1] == pytest.approx(result.outcome.prices[trace["name"]], abs=1e-3)
    assert {"waste-plant", "chp-all-day", "Stores", "Bought"} <= set(legend(page, "dispatch"))
    assert legend(page, "flows") == ["harbour-main", "hill-branch"]
    assert legend(page, "levels") == ["tank", "centre:inertia"]
    assert "pellet-boiler" in page.locator("#rejected").inner_text()

    page.locator("#dispatch").get_by_label("Zone").select_option("harbour")
    assert "chp-all-day" not in legend(page, "dispatch")
    page.locator("#curves").get_by_label("Zone").select_option("hill")
    page.locator("#curves").get_by_label("Period").select_option("03:00")
    price = result.outcome.prices["hill"][3]
    assert legend(page, "curves") == ["Supply", "Demand", f"Price {price:.2f}"]


@pytest.mark.slow
def test_both_repeated_hours_of_a_long_day_have_their_own_curves(open_page):
    orders = offer(price=list(range(25))), offer("peak", price=50, quantity_mw=4), bid()
    day = {"delivery_day": "2026-10-25", "timezone": "Europe/Zagreb", "days": 1}
    page = open_page(page_of(book(*orders, **day)))
    assert traces(page, "prices")[0]["x"] == list(range(26))
    for hour, price in (("02:00 CEST", 2), ("02:00 CET", 3)):
        page.get_by_label("Period").select_option(hour)
        supply, demand, _ = traces(page, "curves")
        assert (supply["x"][:4], supply["y"][:4]) == ([0, 10, 10, 14], [price, price, 50, 50])
        assert (demand["x"][:2], demand["y"][:2]) == ([0, 5], [60, 60])


@pytest.mark.slow
def test_names_stay_text(open_page):
    zone, seller = "<b>A</b> &amp; %{y}", "</script><img src=x onerror=alert(1)>"
    rejected = offer("<i>block</i>", type="block", price=99, zone=zone)
    orders = offer(seller, zone=zone), bid(zone=zone), tank("<br>", zone=zone), rejected
    page = open_page(page_of(book(*orders, zones=[zone, "B"], pipes=[pipe("<a>", zone)])))
    assert legend(page, "prices") == [zone, "B"]
    assert seller in legend(page, "dispatch")
    assert "<br>" in legend(page, "levels")
    assert "<i>block</i>" in page.locator("#rejected").inner_text()
    assert page.locator("main b, main i, main img").count() == 0


@pytest.mark.slow
def test_a_large_market_is_grouped_and_fits_a_phone(page, open_page, monkeypatch):
    monkeypatch.setattr(auction_curves, "MOST_CELLS", 24 * 10)
    zones = [f"district-with-a-long-name-{number}" for number in range(12)]
    orders = [make(f"{make.__name__}-{z}", zone=z) for z in zones for make in (offer, bid, tank)]
    pipes = [pipe(f"to-{zone}", zones[0], zone) for zone in zones[1:]]
    page.set_viewport_size({"width": 360, "height": 700})
    open_page(page_of(book(*orders, zones=zones, pipes=pipes, days=1)))
    for section, rows in {"prices": 12, "flows": 11, "levels": 12}.items():
        (grid,) = traces(page, section)
        assert (grid["type"], len(grid["z"])) == ("heatmap", rows)
    assert "3 other sellers" in legend(page, "dispatch")
    assert page.get_by_label("Period").locator("option").count() == 10
    assert "only its first 10 periods" in page.locator("#curves").inner_text()
    assert page.evaluate(FITS_THE_SCREEN)
    assert layout_faults(page) == []


@pytest.mark.slow
def test_an_empty_market_draws_and_an_unproven_result_says_so(open_page):
    result = clear(read_book(book()))
    outcome = replace(result.outcome, status="feasible", gap_eur=1234.5, format_version=1)
    page = open_page(auction_page(replace(result, outcome=outcome)))
    assert legend(page, "curves") == ["Supply", "Demand"]
    assert "up to 1,234.50 EUR more welfare" in page.locator(".notice").inner_text()


@pytest.mark.slow
def test_a_metropolis_in_quarter_hours_keeps_all_its_curves(open_page):
    zones, wave = [f"Z{number}" for number in range(40)], [1 + t / 96 for t in range(96)]
    orders = [
        (offer if rank % 3 else bid)(
            f"{zone}-{rank}", zone=zone, price=[(rank + 1) * w for w in wave], quantity_mw=wave
        )
        for zone in zones
        for rank in range(75)
    ]
    result = clear(read_book(book(*orders, zones=zones, days=1, period_minutes=15)))
    html = auction_page(result)
    assert len(html) < 15e6
    page = open_page(html)
    page.locator("#curves").get_by_label("Zone").select_option("Z39")
    page.get_by_label("Period").select_option("23:45")
    assert traces(page, "curves")[2]["y"][0] == pytest.approx(
        result.outcome.prices["Z39"][-1], 1e-5
    )
