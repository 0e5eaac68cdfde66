"""The main path in Chromium, and the pages' odd corners without it."""

import csv
import json

import pytest

from tests.support.browsing import signed_in
from tests.support.chart_boxes import extent, layout_faults
from tests.support.markets import NETWORK, OPERATOR_TOKEN, buy, ok, sell

DAY = "2030-01-15"
HOSTILE = '<img src=x onerror=alert(1)> "ž" #?%'

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])


def sign_in(page, site, token):
    page.context.clear_cookies()
    page.goto(f"{site.url}/sign-in")
    page.get_by_label("Token").fill(token)
    press(page, "Sign in")


def press(scope, name):
    page = getattr(scope, "page", scope)
    with page.expect_navigation():
        scope.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name, exact=True).click()


def fill(form, **values):
    for name, value in values.items():
        field = form.locator(f"[name={name}]")
        field.select_option(value) if name in ("zone", "side") else field.fill(str(value))


def seen(page):
    """The page's text, once its charts are drawn, and if it fits a phone."""
    page.wait_for_function(
        "() => [...document.querySelectorAll('.chart')].every(c => c.querySelector('.main-svg'))"
    )
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
    return page.locator("body").inner_text()


@pytest.mark.slow
def test_the_main_path_on_a_phone(site_on, database_url, page, page_problems, tmp_path):
    site, tokens = site_on(database_url), {}
    page.set_viewport_size({"width": 360, "height": 740})
    sign_in(page, site, OPERATOR_TOKEN)
    follow(page, "Make a new market")
    follow(page, "the advanced set-up")
    fill(page, name="town", network=json.dumps(NETWORK))
    press(page, "Save")
    follow(page, "Participants")
    for name in ("plant", HOSTILE):
        fill(page.locator("#admit"), id=name)
        press(page, "Admit")
        tokens[name] = page.locator("#token").inner_text()
    assert HOSTILE in seen(page)

    sign_in(page, site, tokens[HOSTILE])
    follow(page, "Orders")
    (tmp_path / "bids.json").write_text(json.dumps([buy(id=HOSTILE), buy(id="slip")]))
    page.get_by_text("Upload a spreadsheet, for").click()
    page.get_by_label("File of orders").set_input_files(tmp_path / "bids.json")
    press(page, "Upload for Tuesday 15 January 2030")
    assert "2 orders stored" in seen(page)
    press(page, "Cancel: slip, for Tuesday 15 January 2030")
    assert page.locator("#orders strong").all_inner_texts() == [HOSTILE]

    sign_in(page, site, tokens["plant"])
    follow(page, "Plants")
    follow(page, "Another plant, with my own costs")
    fill(page, id="boiler", zone="A", capacity_mw=3, fuel_price=20)
    press(page, "Save the plant")
    follow(page, "Orders")
    follow(page, "Offer a plant at its cost")
    press(page, "Send for every day")
    form = page.locator("#simple")
    fill(form, id="peak", zone="A", side="sell", price="35.500", quantity_mw=" ".join(["9"] * 24))
    press(form, "Send for Tuesday 15 January 2030")
    assert "write 35500, or 35.5" in seen(page)
    assert ["422" in problem for problem in page_problems] == [True]
    page_problems.clear()
    fill(form, price="35,5")
    press(form, "Send for Tuesday 15 January 2030")
    assert page.locator("#orders strong").all_inner_texts() == ["boiler", "peak"]

    sign_in(page, site, OPERATOR_TOKEN)
    follow(page, "town")
    press(page, "Clear Tuesday 15 January 2030 now")
    press(page, "Close the gate for Tuesday 15 January 2030")
    assert "being cleared" in seen(page)
    site.work()
    follow(page, "Dispatch")
    assert f"{HOSTILE}/{HOSTILE}" in seen(page)
    assert layout_faults(page) == []

    sign_in(page, site, tokens["plant"])
    follow(page, "Results")
    assert "3,408.00 EUR" in seen(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Statement as CSV").click()
    lines = csv.DictReader(download.value.path().read_text().splitlines())
    assert [line["amount_eur"] for line in lines] == ["2556.0", "852.0"]
    follow(page, "Plants")
    follow(page, "Does it pay?")
    assert "15.50 EUR/MWh" in seen(page)
    press(page, "Sign out")
    assert "35.50" in seen(page) and "plant" not in seen(page)
    assert page.locator(".legendtext").all_inner_texts() == ["A", "B"]
    assert extent(page.locator(".chart"), ".js-line")[0] == pytest.approx([0, 1], abs=0.01)


def test_the_operator_suspends_rotates_supersedes_and_changes_the_network(site, plant):
    ok(plant.send(DAY, boiler=sell(), slip=sell(1)))
    site.clear(DAY)
    with signed_in(site.url, OPERATOR_TOKEN) as (browser, csrf):

        def send(path, **fields):
            return browser.post(path, data={"csrf": csrf, **fields}, follow_redirects=True)

        people, auctions = "/markets/town/participants", "/markets/town/auctions"
        assert "badge suspended" in send(people, name="plant", action="suspend").text
        assert "badge suspended" not in send(people, name="plant", action="reinstate").text
        assert "badge revoked" in send(people, name="plant", action="revoke").text
        assert 'id="token">hm_' in send(people, name="plant", action="rotate").text
        assert send(people, id="plant").status_code == 409
        send(people, id="small", zones=["B"], max_mw="2.5")
        refusal = send(auctions, day=DAY, reason="a slip", without_orders="plant/slop")
        assert (refusal.status_code, 'value="a slip"' in refusal.text) == (422, True)
        send(auctions, day=DAY, reason="a slip", without_orders="plant/slip\r\n")
        site.work()
        assert "left it out" in browser.get("/markets/town/dispatch").text
        changed = json.dumps(NETWORK | {"price_cap": 900})
        assert send("/network", name="town", network=changed).status_code == 409
        assert send("/network", name="town", exists="yes", network="{").status_code == 422
        send("/network", name="town", exists="yes", network=changed)
        send("/network", name="town", exists="yes", network=json.dumps(NETWORK), day="2030-02-01")
        shown = browser.get("/markets/town/setup/advanced").text
        assert "900.0" in shown and "planned for Friday 1 February 2030" in shown
    small = ok(site.operator.get("participants/small"))
    assert (small["zones"], small["max_mw"]) == (["B"], 2.5)


def test_every_form_of_order_is_taken_and_odd_days_have_a_page(site, plant):
    trade = {"zone": "A", "side": "sell", "price": "20", "quantity_mw": "2"}
    store = {"zone": "A", "capacity_mwh": "9", "charge_mw": "1", "discharge_mw": "1.5"}
    with signed_in(site.url, plant.token) as (browser, csrf):
        for kind, fields in [
            ("block", trade | {"quantity_mw": "1, 2; " * 11 + "1\t2", "exclusive_group": "7"}),
            ("flexible", trade | {"duration_periods": "3"}),
            ("storage", store),
        ]:
            data = {"csrf": csrf, "day": DAY, "type": kind, "id": kind, **fields}
            assert browser.post("/markets/town/orders", data=data).status_code == 303
        assert ok(plant.get(f"auctions/{DAY}/orders/block"))["quantity_mw"] == [1, 2] * 12
        ok(plant.put("producers/idle", {"zone": "A", "capacity_mw": 1}))
        assert (
            "No auction in these dates"
            in browser.get("/markets/town/producers/idle?from=&to=").text
        )
        ok(plant.put("producers/flexible", {"zone": "A", "capacity_mw": 2, "name": "Old kiln"}))
        site.clear(DAY, "2030-10-27")
        assert "Old kiln" in browser.get("/markets/town/results", params={"day": DAY}).text
        for day in ("1970-01-01", DAY, "2030-10-27", "2199-12-31", ""):
            for path in ("", "/orders", "/results"):
                assert browser.get(f"/markets/town{path}", params={"day": day}).status_code == 200
        assert "YYYY-MM-DD" in browser.get("/markets/town?day=soon").text
        assert browser.get("/assets/nothing.js").status_code == 404
        tag = browser.get("/assets/page.js").headers["etag"]
        assert browser.get("/assets/page.js", headers={"If-None-Match": tag}).status_code == 304
