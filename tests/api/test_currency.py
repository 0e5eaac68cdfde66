"""A market in another currency than euros."""

import io
import re

import openpyxl
import pytest

from heatmarket_api.worker.loop import Worker
from tests.support.assessments import PLAIN
from tests.support.browsing import signed_in
from tests.support.markets import (
    NETWORK,
    OPERATOR_TOKEN,
    buy,
    invalid,
    ok,
    orders_of,
    refused,
    sell,
    tank,
)

DAY, NEXT = "2030-01-15", "2030-01-16"
IN_KRONER = NETWORK | {"currency": "DKK", "price_floor": -3000, "price_cap": 30_000}
EUROS = re.compile(r"EUR|€|\\u20ac|\b[Ee]uros?\b")

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])


def test_it_needs_its_own_limits_and_stays_once_money_is_stored(site, operator):
    assert "state it in DKK/MWh" in invalid(operator.put("", NETWORK | {"currency": "DKK"}))
    assert "write DKK" in invalid(operator.put("", IN_KRONER | {"currency": "dkk"}))
    plant = operator.admit("plant", max_price=90)
    assert "max_price" in refused(operator.put("", IN_KRONER), 409, "wrong_state")
    ok(operator.call("PATCH", "participants/plant", {"max_price": None}))
    ok(operator.put("", IN_KRONER, from_day=NEXT))
    assert ok(site.public.get("", day=DAY))["currency"] == "DKK"
    ok(plant.put("producers/boiler", {"zone": "A", "capacity_mw": 1}))
    refused(operator.put("", NETWORK), 409, "wrong_state")
    ok(plant.delete("producers/boiler"))
    ok(plant.send(None, boiler=sell(9000, currency="DKK")))
    assert "state currency 'DKK'" in refused(operator.put("", NETWORK), 409, "wrong_state")


def test_money_in_another_currency_is_refused(operator, plant):
    def upload(unit):
        table = f"id,type,side,zone,price ({unit}),quantity_mw\nboiler,simple,sell,A,300,1\n"
        return plant.call(
            "POST", orders_of(DAY), content=table, headers={"Content-Type": "text/csv"}
        )

    ok(operator.put("", IN_KRONER))
    assert ok(upload("DKK/MWh"))["orders"][0]["price"] == 300
    for reply in (
        upload("EUR/MWh"),
        plant.send(DAY, boiler=sell(currency="EUR")),
        plant.put("producers/boiler", {"zone": "A", "capacity_mw": 1, "currency": "EUR"}),
        plant.put("assessments/waste", {"currency": "EUR"}),
    ):
        assert "DKK" in invalid(reply)


@pytest.mark.slow
def test_no_euro_reaches_a_reader(site, operator, homes):
    pipes = [NETWORK["pipes"][0] | {"standing_loss_mw": 0.5, "tariff": 9}]
    ok(operator.put("", IN_KRONER | {"pipes": pipes}))
    plant = operator.admit("plant", may_commit=True, max_price=2000)
    costs = {"fuel_price": 200, "min_mw": 2, "start_cost": 900, "running_cost_per_h": 40}
    registered = ok(plant.put("producers/chp", {"zone": "A", "capacity_mw": 9, **costs}))
    ok(plant.put("producers/chp", registered))
    ok(plant.send(None, chp={"type": "availability"}, tank=tank(charge_mw=0)))
    ok(homes.send(None, load=buy(30_000, 4, "B")))
    site.clear(DAY, NEXT)
    assert operator.results(DAY)["operator_account"]["standing_loss"] == -0.5 * 24 * 200
    report = ok(plant.get("producers/chp/feasibility"))
    assert (report["starts"], report["hours_on"], report["uplift"]) == (1, 48, 900 + 48 * 40)
    assert report["costs"] == {"fuel": 48 * 4.5 * 200, "starts": 900, "hours_on": 48 * 40}
    assert report["margin"] == pytest.approx(0)

    results = f"auctions/{DAY}/results"
    texts = {"refusal": invalid(plant.send(None, dear=sell(2001)))}
    own = (orders_of(DAY), orders_of(None, "chp"), "producers", "producers/chp", results)
    for caller, paths in [
        (site.public, ("", f"auctions/{DAY}/prices")),
        (plant, (*own, "producers/chp/feasibility", "statement", "participants/plant")),
        (operator, (results, f"auctions/{DAY}/book", f"auctions/{DAY}/result", "participants")),
    ]:
        texts |= {(caller.token, path): caller.get(path).text for path in paths}
    texts["report"] = plant.get("producers/chp/feasibility", format="html").text
    for token, paths in [
        (plant.token, ("", "/orders", "/results", "/producers", "/producers/chp")),
        (OPERATOR_TOKEN, ("/dispatch", "/participants", "/network")),
    ]:
        with signed_in(site.url, token) as (browser, _):
            texts |= {path: browser.get(f"/markets/town{path}").text for path in paths}
    workbook = openpyxl.load_workbook(io.BytesIO(operator.get("statement", format="xlsx").content))
    texts |= {sheet.title: str(list(sheet.values)) for sheet in workbook}
    # A report that stands alone holds the chart library, which knows every currency.
    texts["report"] = re.sub(r"<script>.*?</script>", "", texts["report"], flags=re.DOTALL)
    assert [name for name, text in texts.items() if "DKK" not in text] == []
    assert [name for name, text in texts.items() if EUROS.search(text)] == []


@pytest.mark.slow
def test_an_assessment_is_in_the_markets_currency(site, operator, plant):
    ok(operator.put("", IN_KRONER))
    ok(plant.send(DAY, boiler=sell(450), load=buy(900)))
    site.clear(DAY)
    shop = PLAIN | {"market": {"zone": "A"}}
    assert "currency_per_eur" in invalid(plant.put("assessments/shop", shop))
    ok(plant.put("assessments/shop", shop | {"currency_per_eur": 7.46}))
    Worker(site.service, site.process).work_through()
    result = ok(plant.get("assessments/shop"))["result"]
    assert (result["currency"], result["achieved_price"]) == ("DKK", pytest.approx(450))
    assert "DKK/MWh" in plant.get("assessments/shop", format="html").text
