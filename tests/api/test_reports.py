"""Offers formed from costs, the feasibility report and settlement statements."""

import csv
import io

import openpyxl
import pytest

from tests.support.markets import NETWORK, block, buy, invalid, ok, orders_of, refused, sell, tank

DAY, NEXT, THIRD = "2030-01-15", "2030-01-16", "2030-01-17"
AVAILABLE = {"type": "availability"}
# Doračić (2022): its total-cost bid is 16.19 + power price / COP.
PUMP = {"zone": "A", "capacity_mw": 2, "investment_per_mw": 1_240_000, "lifetime_years": 25}
PUMP |= {"fixed_om_per_mw_year": 2_000, "variable_om": 2.7, "cop": 4, "power_price": 60}
PUMP_EUR_A_DAY = 2 * (1_240_000 * 0.0936788 + 2_000) / 365


def report(caller, name="pump", **dates):
    return ok(caller.get(f"producers/{name}/feasibility", **dates))


def lines_of(caller, **dates):
    return list(csv.DictReader(io.StringIO(caller.get("statement", **dates).text)))


def test_an_offer_is_formed_at_marginal_or_total_cost(plant):
    assert plant.put("producers/pump", PUMP).status_code == 201
    assert plant.put("producers/pump", PUMP).status_code == 200
    day = AVAILABLE | {"availability": [0.5] * 24, "power_price": [40] * 12 + [80] * 12}
    offer = ok(plant.put(orders_of(DAY, "pump"), day))
    assert (offer["side"], offer["zone"], offer["quantity_mw"]) == ("sell", "A", [1] * 24)
    assert offer["price"] == [12.7] * 12 + [22.7] * 12
    total = ok(plant.put(orders_of(DAY, "pump"), AVAILABLE | {"bidding": "total"}))
    assert total["price"] == pytest.approx(16.19 + 60 / 4, abs=0.005)


def test_a_stated_series_binds_an_offer_to_its_horizon_even_under_a_fixed_bid(operator, plant):
    ok(plant.put("producers/pump", PUMP | {"marginal_bid": 9}))
    ok(plant.send(None, pump=AVAILABLE | {"power_price": [40] * 24}))
    refused(operator.put("", NETWORK | {"period_minutes": 15}), 409, "orders_in_the_way")


def test_a_bad_producer_or_availability_is_refused_by_name(site, plant, homes):
    for changes, expected in [
        ({"lifetime_years": None}, "an investment needs the years"),
        ({"zone": "C"}, "'C' is not a zone"),
        ({"power_price": [1] * 24}, "give its usual value"),
        ({"participant": "homes"}, "remove it"),
    ]:
        assert expected in invalid(plant.put("producers/pump", PUMP | changes))
    ok(plant.put("producers/pump", PUMP))
    for changes, expected in [
        ({"availability": 80}, "a share of capacity_mw"),
        ({"availability": [1] * 23}, "has 23 values"),
        ({"power_price": 90_000}, "above the price_cap"),
        ({"source_temperature_c": 30}, "register a usual value first"),
        ({"price": 3}, "is not a known field"),
    ]:
        assert expected in invalid(plant.send(DAY, pump=AVAILABLE | changes))
    assert "not a producer of yours" in invalid(homes.send(DAY, pump=AVAILABLE))
    site.configure(max_producers=1)
    assert "1 producers already" in invalid(plant.put("producers/second", PUMP))
    ok(plant.delete("producers/pump"))
    assert ok(plant.get("producers"))["producers"] == []


def test_feasibility_counts_each_days_costs_and_every_days_fixed_cost(site, plant, homes):
    ok(plant.put("producers/pump", PUMP))
    refused(plant.get("producers/pump/feasibility"), 404, "not_published")
    ok(homes.send(None, load=buy(90, 4), gas=sell(40)))
    ok(plant.send(DAY, pump=AVAILABLE | {"power_price": 100}))
    ok(plant.send(NEXT, pump=AVAILABLE | {"availability": 0.5}))
    site.clear(DAY, NEXT, THIRD)
    running_eur = 48 * (2.7 + 25) + 24 * (2.7 + 15)
    whole = report(plant)
    assert (whole["day_count"], whole["sold_mwh"], whole["revenue"]) == (3, 72, 72 * 40)
    assert whole["levelized_cost"] == pytest.approx((3 * PUMP_EUR_A_DAY + running_eur) / 72)
    assert (whole["achieved_price"], whole["verdict"], whole["prorated"]) == (
        40,
        "infeasible",
        True,
    )
    first = report(plant, **{"from": DAY, "to": DAY})
    assert first["levelized_cost"] == pytest.approx(PUMP_EUR_A_DAY / 48 + 27.7)
    assert report(plant, **{"from": THIRD})["verdict"] == "no_sales"
    assert "swap them" in invalid(
        plant.get("producers/pump/feasibility", **{"from": NEXT, "to": DAY})
    )
    page = plant.call("GET", "producers/pump/feasibility", headers={"Accept": "text/html"})
    assert "<strong>pump " in page.text
    assert page.text == plant.get("producers/pump/feasibility", format="html").text


def test_plain_orders_and_an_own_store_count_when_the_producer_names_them(site, plant, homes):
    assets = [{"name": "tank", "lifetime_years": 20, "store": "tank"}]
    ok(
        plant.put(
            "producers/chp", {"zone": "A", "capacity_mw": 3, "orders": ["top"], "assets": assets}
        )
    )
    full = tank(initial_mwh=10, discharge_mw=1)
    ok(plant.send(DAY, chp=sell(10, 2), top=block(10, 1), other=sell(10, 1), tank=full))
    ok(homes.send(DAY, load=buy(40, 50)))
    site.clear(DAY)
    figures = report(plant, "chp")
    assert (figures["sold_mwh"], figures["costs"]) == (72, {"store_earnings": -400})


def test_a_shortage_is_read_from_public_prices_alone(site, plant, homes):
    assets = [{"name": "tank", "lifetime_years": 20, "store": "tank"}]
    ok(plant.put("producers/pump", PUMP | {"assets": assets}))
    ok(plant.send(DAY, pump=AVAILABLE, tank=tank(initial_mwh=1, discharge_mw=1)))
    ok(homes.send(DAY, load=buy(4000, [3] * 23 + [90]), gas=sell(25, 5)))
    site.clear(DAY)
    figures = report(plant)
    assert figures["feasible"]
    assert figures["shortage_revenue_share"] == pytest.approx(4000 / (4000 + 23 * 25))
    without = figures["without_shortage"]
    assert (without["hours"], without["price"], without["verdict"]) == (1, 25, "infeasible")
    a_day = 48 * (25 - 17.7) + 25 - PUMP_EUR_A_DAY
    assert without["margin_per_year"] == pytest.approx(365 * a_day)
    page = plant.get("producers/pump/feasibility", format="html").text
    assert "covers its cost only because heat is short" in page


def test_reasons_for_unsold_heat_come_from_public_prices_alone(site, plant, homes):
    """Six hours each: nobody buys, it sets the price, a rival is cheaper, the pipe is full."""

    def quarters(*values):
        return [value for value in values for _ in range(6)]

    ok(plant.put("producers/big", {"zone": "A", "capacity_mw": 30}))
    ok(plant.send(None, big=sell(20, 30)))
    for day, secret_mw in ((DAY, 12), (NEXT, 500)):
        near, rival = buy(50, quarters(0, 4, 4, 0)), sell(5, quarters(0, 0, 9, 0))
        far, mean = buy(50, quarters(0, 0, 0, secret_mw), "B"), buy(1, secret_mw)
        ok(homes.send(day, near=near, far=far, rival=rival, mean=mean))
    site.clear(DAY, NEXT)
    for day in (DAY, NEXT):
        assert report(plant, "big", **{"from": day, "to": day})["unsold_mwh"] == {
            "no_demand": 6 * 30 + 6 * 26,
            "priced_out": 6 * 30,
            "full_pipe": 6 * 20,
            "own_limits": 0,
        }


def test_a_statement_has_ones_own_lines_and_the_operators_balances(site, plant, homes):
    ok(
        site.operator.put(
            "", NETWORK | {"pipes": [NETWORK["pipes"][0] | {"loss": 0.03, "tariff": 1.37}]}
        )
    )
    ok(plant.send(None, **{"=cmd()": sell(20.333, 50)}))
    ok(homes.send(None, load=buy(50, 40, "B")))
    site.clear(DAY, NEXT)
    assert lines_of(plant, to=DAY) == [
        {"day": DAY, "version": "1", "participant": "plant", "order": "'=cmd()", "zone": "A"}
        | {"sold_mwh": "240.0", "bought_mwh": "0.0", "amount_eur": "4879.92"}
    ]
    everyone = lines_of(site.operator)
    assert sum(round(float(line["amount_eur"]) * 100) for line in everyone) == 0
    assert {line["order"] for line in everyone} > {"load", "congestion", "tariffs"}
    workbook = openpyxl.load_workbook(io.BytesIO(homes.get("statement", format="xlsx").content))
    assert [row[-2:] for row in workbook["Statement"].values][1:] == [(232.8, -11640)] * 2
    assert list(workbook["Totals"].values)[1:] == [("homes", -23280)]


def test_a_look_ahead_is_neither_paid_for_nor_carried_over(site, plant, homes):
    ok(site.operator.put("", NETWORK | {"days": 2}))
    ok(plant.put("producers/boiler", {"zone": "A", "capacity_mw": 10}))
    ok(
        plant.send(
            None,
            boiler=sell([20] * 24 + [30] * 24),
            tank=tank(inflow_mw=1, charge_mw=0, discharge_mw=0),
        )
    )
    ok(homes.send(None, load=buy()))
    site.clear(DAY, NEXT)
    own = plant.results(NEXT)
    assert (own["delivered_periods"], own["levels_mwh"]["plant/tank"][0]) == (24, 25)
    assert [line["amount_eur"] for line in lines_of(homes)] == ["-1920.0"] * 2
    assert sum(float(line["amount_eur"]) for line in lines_of(site.operator)) == 0
    assert report(plant, "boiler")["revenue"] == 2 * 1920
