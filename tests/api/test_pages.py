"""The released forms, and the pages' odd corners."""

import json

import pytest

from tests.support.browsing import signed_in
from tests.support.markets import NETWORK, OPERATOR_TOKEN, ok, sell

DAY = "2030-01-15"

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])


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
