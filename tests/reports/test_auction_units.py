"""Units, standing losses and kroner, as the reader of one auction sees them."""

import json
import re

import pandas as pd
import pytest

from heatmarket import clear, read_book
from heatmarket.clearing.results.unit_rests import rests
from heatmarket.reports.auction import auction_page
from heatmarket.reports.auction_curves import zone_curves
from heatmarket.reports.auction_figures import heat_cost
from heatmarket.reports.auction_units import notes_with_units, times_off
from tests.support.sample_books import bid, book, offer, pipe, saved, stepped, tank

EUROS = re.compile(r"EUR|€|[Ee]uro(?!pe)")
KRONER = {"currency": "DKK", "price_floor": -3000, "price_cap": 30000}


def unit(id="straw", **fields):
    return offer(id, type="unit", **fields)


# Straw rests in period 1, runs at its minimum in 2 and above it in 3, and is out in 4.
STRAW = {"price": 200, "quantity_mw": [10, 10, 10, 0], "min_mw": 4, "start_cost": 1000}
STRAW |= {"running_cost_per_h": 50, "min_down_hours": 2, "off_for_hours": 1}
TOWN = book(
    unit(**STRAW),
    offer("waste", price=100, quantity_mw=3),
    bid(price=30000, quantity_mw=[5, 4, 9, 1]),
    zones=[{"id": "A", "standing_loss_mw": 1}],
    periods=4,
    **KRONER,
)
SHORTAGE = (
    "While heat was short, unit 'straw' was off from 00:00 to 01:00: it must rest for 2 h after a "
    "stop."
)
COST = (
    "Heat costs 94,200.00 DKK, or 5,887.50 DKK for each MWh delivered: 62,300.00 that buyers pay "
    "at the prices, plus 1,500.00 in uplift and 30,400.00 in standing loss."
)


def notes_of(*orders, **fields):
    result = clear(read_book(book(*orders, **fields)))
    return notes_with_units(result, rests(result.book, result.outcome))


def test_the_summary_and_the_files_show_each_unit(cli, tmp_path):
    printed = cli("clear", saved(tmp_path, TOWN), "--out", tmp_path).stdout
    lines = printed.splitlines()
    assert lines[1].startswith("Heat is short: 3.00 MWh")
    assert lines[2:4] == [SHORTAGE, COST]
    rows = [line.split() for line in lines]
    assert ["straw", "1", "2.00", "1,000.00", "100.00", "1,500.00"] in rows
    assert ["A", "7,600.00", "100.00", "30,000.00", "20.00", "16.00", "4.00"] in rows
    assert "(DKK): uplift -1,500.00, standing loss -30,400.00" in printed
    assert "straw was off from 03:00 to the end: its quantity is 0" in printed

    assert pd.read_csv(tmp_path / "on.csv")["on"].tolist() == [0, 1, 1, 0]
    assert pd.read_csv(tmp_path / "rests.csv")["cause"].tolist() == ["minimum_rest", "outage"]
    [straw] = pd.read_csv(tmp_path / "units.csv").values.tolist()
    assert straw == ["straw", "A", 1, 2, 11, 1800, 1000, 100, 1500, "DKK"]
    payments = pd.read_csv(tmp_path / "payments.csv")[["payment_eur", "uplift_eur"]].sum().sum()
    assert payments + pd.read_csv(tmp_path / "operator_account.csv")["amount_eur"].sum() == 0


def test_the_reader_of_a_book_in_kroner_sees_no_other_currency(cli, tmp_path):
    rejected = [offer("b", type="block", price=900, quantity_mw=99), offer("c", fixed_cost=1e7)]
    network = {"zones": [*TOWN["zones"], {"id": "B"}], "pipes": [pipe(tariff=5)]}
    orders = [*TOWN["orders"], *rejected, tank(final_min_mwh=9), bid("far", zone="B", price=900)]
    path, out = saved(tmp_path, TOWN | network | {"orders": orders}), tmp_path / "out"
    runs = [cli("clear", path, "--out", out), cli("verify", path, out / "result.json")]
    runs.append(cli("export", path, out / "model.lp"))
    result = json.loads((out / "result.json").read_text())
    result["uplift"]["straw"] += 5
    result["prices"]["A"][2] += 5
    runs.append(cli("verify", path, saved(tmp_path, result, "forged.json")))
    runs.append(cli("clear", saved(tmp_path, TOWN | {"orders": [offer(price=4e4)]})))
    assert [run.status for run in runs] == [0, 0, 0, 1, 2]
    texts = {
        file.name: file.read_text(encoding="utf-8")
        for file in out.iterdir()
        if file.suffix != ".xlsx"
    }
    sheets = pd.read_excel(out / "results.xlsx", sheet_name=None, engine="calamine").values()
    texts["results.xlsx"] = "".join(sheet.to_csv() for sheet in sheets)
    # The first script is plotly's own.
    texts["report.html"] = re.sub(r"(?s)<script>.*?</script>", "", texts["report.html"], count=1)
    assert "data-curves]" in texts["report.html"]
    for text in [*texts.values(), *(run.stdout + run.stderr for run in runs)]:
        assert not EUROS.findall(text)
    for name in ("prices", "payments", "operator_account", "rejections", "units"):
        assert set(pd.read_csv(out / f"{name}.csv")["currency"]) == {"DKK"}


@pytest.mark.slow
def test_the_page_shows_units_and_the_standing_loss(page, open_page):
    def traces(section):
        return page.locator(f"#{section} .chart").evaluate("chart => chart.data")

    page.set_viewport_size({"width": 360, "height": 700})
    open_page(auction_page(clear(read_book(TOWN))))
    assert page.locator(".notice").all_inner_texts()[1] == SHORTAGE
    headline = page.locator(".key-figures div").first.inner_text()
    assert headline.split("\n") == ["Cost with uplift and standing loss", "5,887.50 DKK/MWh"]
    grid, *keys = traces("units")
    states = [keys[state]["name"] for state in grid["z"][0]]
    assert states == ["Off", "At minimum load", "On", "Not available"]
    assert {trace.get("name"): trace["y"] for trace in traces("dispatch")}["Standing loss"] == [
        -1
    ] * 4
    assert "not in the curve: straw" in page.locator("#curves").inner_text()
    page.get_by_label("Period").select_option("01:00")
    supply, demand, _ = traces("curves")
    assert supply["text"][:6:2] == [
        "straw, minimum load<br>4.00 MW at any price",
        "waste<br>3.00 MW at 100.00 DKK/MWh",
        "straw<br>6.00 MW at 200.00 DKK/MWh",
    ]
    assert demand["text"][0] == "standing loss<br>1.00 MW at any price"
    assert "not in the curve" not in page.locator("#curves").inner_text()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_units_minimum_load_comes_out_of_its_cheapest_steps():
    straw = stepped(unit(min_mw=4, start_cost=1), (30, 5), (10, 3))
    [zone] = zone_curves(clear(read_book(book(straw, bid(quantity_mw=[6, 0]), zones="A"))))
    assert zone["sell"]["held"] == [["straw, minimum load", [4, 0]]]
    assert zone["sell"]["steps"] == [["straw", 10, 0], ["straw", 30, [4, 0]]]


@pytest.mark.parametrize(("capacity_mw", "is_named"), [(9, True), (2, False)])
def test_a_unit_behind_a_full_pipe_is_not_blamed_for_a_shortage(capacity_mw, is_named):
    orders = unit(quantity_mw=0), offer(quantity_mw=2), bid(zone="B", price=4000)
    notes = notes_of(*orders, pipes=[pipe(capacity_mw=capacity_mw)])
    assert ["'straw' was off throughout" in note for note in notes[1:]] == [True] * is_named


def test_a_unit_is_named_only_for_the_hours_in_which_heat_was_short():
    resting = unit(min_down_hours=9, off_for_hours=0)
    assert notes_of(resting, offer(), bid(price=4000)) == []
    assert notes_of(resting, offer(quantity_mw=1), bid(price=100)) == []
    late = bid(type="flexible", price=4000, first_period=2)
    assert "off from 01:00 to the end" in notes_of(resting, late)[1]


def test_many_units_and_rests_are_told_briefly(cli, tmp_path):
    units = [unit(f"u{number}", quantity_mw=[0, 0.1] * 4) for number in range(30)]
    data = book(*units, bid(price=4000), periods=8)
    printed = cli("clear", saved(tmp_path, data)).stdout
    assert printed.count("While heat was short") == 4
    assert "27 more units" in printed
    assert "the longest of 30" in printed
    result = clear(read_book(data))
    first = times_off(result.book, rests(result.book, result.outcome))[0]
    assert first.when == "4 times, for 4 h in all, first from 00:00 to 01:00"


def test_a_buyers_uplift_adds_nothing_to_the_cost_of_heat():
    orders = stepped(offer(), (10, 4), (70, 6)), bid(type="block")
    result = clear(read_book(book(*orders, periods=1, pricing="welfare")))
    assert result.uplift["homes"] == 50
    assert (heat_cost(result).total, heat_cost(result).extras) == (350, {})
