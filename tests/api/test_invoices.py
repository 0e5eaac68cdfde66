"""Invoices: each kind of line, the operator's account, closing, and corrections."""

import io
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import openpyxl
import pytest
from sqlalchemy.exc import DBAPIError

from heatmarket_api.market.invoicing import months
from heatmarket_api.store import tables
from tests.support.browsing import signed_in
from tests.support.invoices import checked, read_meters, sums
from tests.support.markets import NETWORK, block, buy, invalid, ok, refused, sell, tank, unit

DAY, NEXT, JANUARY, FEBRUARY = "2030-01-15", "2030-01-16", "2030-01", "2030-02"
on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


@pytest.fixture
def traded(site, plant, homes):
    """4 MW at 20, with a spread of 2."""
    ok(site.operator.put("", NETWORK | {"imbalance_spread": 2}))
    ok(plant.send(None, boiler=sell()))
    ok(homes.send(None, heat=buy()))
    site.clear(DAY)


def close(operator, month):
    return ok(operator.post(f"invoices/{month}/close"))


@on_sqlite
def test_heat_is_paid_as_it_is_metered(traded, operator, plant, homes):
    invoice = checked(operator, JANUARY)
    assert sums(invoice) == {("plant", "day_ahead"): 1920, ("homes", "day_ahead"): -1920}
    assert [line["missing_readings"] for line in invoice["lines"]] == [24, 24]
    read_meters(operator, DAY, plant=[5, 3] + [4] * 22, homes=[-5, None] + [-4] * 22)
    invoice = checked(operator, JANUARY)
    assert sums(invoice, "imbalance") == {"plant": 18 - 22, "homes": -22, "heat": 20, "spread": 6}
    own = ok(homes.get(f"invoices/{JANUARY}"))
    assert own == ok(operator.get(f"invoices/{JANUARY}", participant="homes"))
    assert (own["total"], own["totals"], own["operator_account"]) == (-1942, {"homes": -1942}, None)
    assert [(line["mwh"], line["missing_readings"]) for line in own["lines"]] == [(-96, 1), (-1, 1)]
    last = ok(homes.get(f"invoices/{JANUARY}/details", day=DAY))["details"][-1]
    assert [last[name] for name in ("period", "mwh", "price")] == [1, -1, 22]
    assert "missing" not in " ".join(ok(plant.get(f"invoices/{JANUARY}"))["notes"])
    for path in (f"invoices/{JANUARY}", f"invoices/{JANUARY}/details"):
        refused(plant.get(path, participant="homes"), 404, "not_found")
    refused(operator.get(f"invoices/{JANUARY}", participant="nobody"), 404, "not_found")
    assert invalid(operator.get("prices", **{"from": NEXT, "to": DAY})).startswith("the query: to")
    for month in ("2030-13", "2030-1", "2030-01-15", "9999-12"):
        invalid(operator.post(f"invoices/{month}/close"))


@pytest.mark.slow
@on_sqlite
def test_where_no_price_was_published_heat_is_not_free_and_no_bid_shows(
    site, operator, plant, homes
):
    ok(plant.send(None, boiler=sell([20] * 12 + [37.77] * 12)))
    site.clear(DAY)
    read_meters(operator, DAY, homes=-1, plant=1)
    imbalance = sums(checked(operator, JANUARY), "imbalance")
    assert imbalance == {"homes": -96000, "plant": 0, "heat": 96000}
    ok(homes.send(NEXT, heat=buy(50, [4] * 12 + [0] * 12)))
    site.clear(NEXT, "2030-01-17")
    read_meters(operator, NEXT, homes=[-4] * 12 + [-1] * 12)
    read_meters(operator, NEXT, "B", homes=-1)
    read_meters(operator, "2030-01-17", homes=-1)
    rows = ok(homes.get(f"invoices/{JANUARY}/details"))["details"]
    estimated = [row["price"] for row in rows if "estimate" in row["what"]]
    assert estimated == [20] * (12 + 24 + 24)


@on_sqlite
def test_a_negative_price_turns_the_signs(site, operator, plant, homes):
    ok(operator.put("", NETWORK | {"imbalance_spread": 2}))
    ok(plant.send(DAY, boiler=sell(-10)))
    ok(homes.send(DAY, heat=buy()))
    site.clear(DAY)
    read_meters(operator, DAY, plant=5, homes=-5)
    imbalance = sums(checked(operator, JANUARY), "imbalance")
    assert imbalance == {"plant": 24 * -12, "homes": 24 * 8, "spread": 24 * 4}


@pytest.mark.slow
@on_sqlite
@pytest.mark.parametrize(
    ("day", "settings"),
    [
        ("2030-03-31", {"days": 2}),
        (
            "2030-10-27",
            {"period_minutes": 15, "currency": "DKK", "price_cap": 9e3, "price_floor": 0},
        ),
    ],
)
def test_the_operators_account_is_the_networks_heat(site, operator, plant, homes, day, settings):
    inertia = {"capacity_mwh": 9, "end_value": 0, "initial_mwh": 7, "discharge_mw": 0.1}
    zones = [{"id": "A", "standing_loss_mw": 1 / 3}, {"id": "B", "inertia": inertia}]
    pipe = {"capacity_mw": 3, "loss": 0.07, "tariff": 1.1, "standing_loss_mw": 0.1}
    pipes = [NETWORK["pipes"][0] | pipe]
    ok(operator.put("", NETWORK | settings | {"zones": zones, "pipes": pipes}))
    ok(plant.send(day, a=sell(20 / 3), b=sell(41.3, 9, "B"), c=sell(1, 1 / 7), d=buy(50, 1 / 9)))
    ok(homes.send(day, heat=buy(99, 17 / 3, "B"), tank=tank(zone="B", initial_mwh=3, charge_mw=0)))
    site.clear(day)
    planned = Counter()
    result = operator.results(day)
    for name, mw in result["accepted_mw"].items():
        meter = name.partition("/")[0], "A" if name[-2:] in ("/a", "/c", "/d") else "B"
        for period in range(result["delivered_periods"]):
            planned[*meter, period] += -mw[period] if name[-2:] in ("/d", "at") else mw[period]
    for party, zone in (("plant", "A"), ("plant", "B"), ("homes", "B")):
        net_mw = [planned[party, zone, period] for period in range(result["delivered_periods"])]
        read_meters(operator, day, zone, **{party: net_mw})
    invoice = checked(operator, day[:7])
    assert {(line["kind"], line["missing_readings"]) for line in invoice["lines"]} == {
        ("day_ahead", 0)
    }
    stated = Counter()
    for line in operator.get("statement").text.splitlines()[1:]:
        _, _, party, order, _, _, _, amount, *_ = line.split(",")
        stated[party or order] += float(amount)
    amounts = sums(invoice, "day_ahead")
    assert amounts.keys() >= {"congestion", "tariffs", "inertia", "standing_loss"}
    for name in amounts.keys() & stated.keys():
        assert amounts[name] == pytest.approx(stated[name])


@on_sqlite
def test_uplift_and_rebate_go_by_heat_bought_and_by_each_days_settings(site, operator, homes):
    third, fourth = "2030-01-17", "2030-01-18"
    ok(operator.put("", NETWORK | {"settlement": "pay-as-bid"}, from_day=NEXT))
    chp, waste, school = operator.admit("chp", may_commit=True), *map(operator.admit, ("w", "s"))
    for day in (DAY, NEXT, third):
        ok(chp.send(day, chp=unit(30, start_cost=100, running_cost_per_h=1, off_for_hours=9)))
        ok(homes.send(day, heat=buy(99, 4)))
        ok(
            school.send(
                day, heat=buy(99, 2), tank=tank(outflow_mw=1, discharge_mw=0, capacity_mwh=0)
            )
        )
    steps = [{"price": 5, "quantity_mw": 1}, {"price": 10, "quantity_mw": 1}]
    for day in (DAY, NEXT):
        ok(waste.send(day, steps=sell(None, None, steps=steps), block=block(25)))
    ok(chp.send(fourth, chp=unit(30, start_cost=100, off_for_hours=9)))
    ok(school.send(fourth, tank=tank(outflow_mw=1, capacity_mwh=0)))
    site.clear(DAY, NEXT, third, fourth)
    ok(operator.put("", NETWORK | {"imbalance_spread": 9}))
    invoice = checked(operator, JANUARY)
    assert sums(invoice, "uplift") == {"chp": 124}
    assert sums(invoice, "uplift_charge") == {"homes": -82.67, "s": -41.33}
    assert sums(invoice, "rebate", NEXT) == {"chp": 124, "w": -1200, "homes": 717.33, "s": 358.67}
    assert sums(invoice, "rebate", third) == {"chp": 124, "homes": -82.67, "s": -41.33}
    assert sums(invoice, "rebate", fourth) == {"chp": 100, "no_buyers": -100}
    assert "spread" in invalid(operator.put("", NETWORK | {"imbalance_spread": -1}))


@pytest.mark.slow
@on_sqlite
def test_the_uplift_of_supply_first_is_charged_to_the_buyers(site, operator, plant, homes):
    ok(plant.send(DAY, boiler=sell(fixed_cost=7)))
    ok(homes.send(DAY, heat=buy(4000)))
    site.clear(DAY)
    assert checked(operator, JANUARY)["totals"] == {"plant": 1927, "homes": -1927}


@pytest.mark.slow
def test_a_closed_month_never_changes_and_each_change_is_corrected_once(traded, site, operator):
    def corrections(month):
        return sums(checked(operator, month), "correction")

    close(operator, "2030-03")
    january = close(operator, JANUARY)
    details = operator.get(f"invoices/{JANUARY}/details", format="csv").text
    assert (january["state"], corrections(FEBRUARY)) == ("closed", {})
    read_meters(operator, DAY, homes=-5)
    late = {"homes": -528, "heat": 480, "spread": 48}
    assert (corrections(FEBRUARY), corrections("2030-03"), corrections("2030-04")) == (late, {}, {})
    february = close(operator, FEBRUARY)
    assert (corrections(FEBRUARY), corrections("2030-04")) == (late, {})
    assert {(line["day"], line["corrects"]) for line in february["lines"]} == {(DAY, "imbalance")}
    read_meters(operator, DAY, homes=-4)
    assert corrections("2030-04") == {name: -amount for name, amount in late.items()}
    close(operator, "2030-04")
    without = {"reason": "It never ran.", "without_orders": ["plant/boiler"]}
    read_meters(operator, DAY, homes=None)
    ok(operator.post(f"auctions/{DAY}/supersede", without))
    site.clear(NEXT)
    may = checked(operator, "2030-05")
    assert sums(may, "correction", DAY) == {"plant": -1920, "homes": 1920}
    assert sums(may, "correction", NEXT) == {"plant": 1920, "homes": -1920}
    assert (close(operator, JANUARY), checked(operator, FEBRUARY)) == (january, february)
    assert operator.get(f"invoices/{JANUARY}/details", format="csv").text == details
    for table in (tables.closed_months, tables.invoiced_days):
        for change in (table.delete(), table.update().values(market="town")):
            with (
                pytest.raises(DBAPIError, match="a closed month never changes"),
                site.service.database.writing() as connection,
            ):
                connection.execute(change)


@pytest.mark.slow
def test_what_comes_during_a_closing_is_neither_lost_nor_doubled(
    traded, site, operator, homes, monkeypatch
):
    reckon = months._due_days
    meanwhile = [
        lambda: read_meters(operator, DAY, homes=-5),
        lambda: months.close_month(site.service, "town", date(2030, 2, 1)),
    ]

    def interrupted(*arguments):
        yield from reckon(*arguments)
        if meanwhile:
            with ThreadPoolExecutor(1) as pool:
                pool.submit(meanwhile.pop(0)).result()

    with monkeypatch.context() as patch:
        patch.setattr(months, "_due_days", interrupted)
        months.close_month(site.service, "town", date(2030, 1, 1))
        # February closes while March is being reckoned, and takes the correction with it.
        months.close_month(site.service, "town", date(2030, 3, 1))
    read_meters(operator, DAY, homes=-6)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda month: close(operator, month), ["2030-04", "2030-05"] * 2))
    totals = [ok(homes.get(f"invoices/2030-0{month}"))["total"] for month in range(1, 7)]
    assert totals == [-1920, -528, 0, -528, 0, 0]


@on_sqlite
def test_the_workbook_and_the_pages_hold_the_same_invoice(traded, site, operator, homes):
    operator.admit("<b>=1")
    read_meters(operator, DAY, **{"<b>=1": 1})
    close(operator, JANUARY)
    book = openpyxl.load_workbook(io.BytesIO(homes.get("invoices/2030-01", format="xlsx").content))
    assert list(book["Totals"].values)[1:] == [("homes", -1920)]
    assert [row[-3:] for row in book["Periods"].values][1:] == [(-4, 20, -80)] * 24
    own = homes.get(f"invoices/{JANUARY}", format="html").text
    assert "1,920.00" in own and "To pay" in own and "plant" not in own
    assert '-96.000</td><td class="number">-1,920.00' in own.partition("By day")[0]
    with signed_in(site.url, operator.token) as (browser, _):
        everyones = browser.get("/markets/town/invoices").text
        assert "participant=%3Cb%3E%3D1" in everyones and "<b>" not in everyones
        one = {"month": JANUARY, "participant": "<b>=1"}
        assert "432.00" in browser.get("/markets/town/invoices", params=one).text
        sheet = browser.get("/markets/town/invoices", params=one | {"format": "xlsx"})
        assert sheet.content.startswith(b"PK")
        assert sheet.headers["content-disposition"].endswith('"invoice-2030-01-_b__1.xlsx"')


@on_sqlite
def test_a_producers_verdict_counts_what_it_keeps_as_bid(site, operator, plant, homes):
    ok(operator.put("", NETWORK | {"settlement": "pay-as-bid"}))
    ok(plant.put("producers/boiler", {"zone": "A", "capacity_mw": 3}))
    ok(plant.send(DAY, boiler=sell(20, 3), peak=sell(45)))
    ok(homes.send(DAY, heat=buy()))
    site.clear(DAY)
    assert ok(plant.get("producers/boiler/feasibility"))["achieved_price"] == pytest.approx(20)


@on_sqlite
def test_the_operator_is_shown_a_doubtful_reading_before_it_closes(traded, operator, homes):
    read_meters(operator, DAY, plant=40, homes=-4)
    [note] = [n for n in ok(operator.get(f"invoices/{JANUARY}"))["notes"] if "slip" in n]
    assert f"'plant' in zone 'A' on {DAY}" in note
    assert "plant" not in homes.get(f"invoices/{JANUARY}").text
