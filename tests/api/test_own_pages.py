"""A participant's home and results, events and the account."""

import csv
import json
import re
import shutil
from contextlib import closing, contextmanager
from pathlib import Path
from typing import get_args

import pytest

from heatmarket_api.market import access
from heatmarket_api.market.event_kinds import MarketEventKind
from heatmarket_api.market.events import record_event
from heatmarket_api.market.transaction import exclusive_lock
from heatmarket_api.pages.own.event_kinds import KINDS
from heatmarket_api.pages.own.wording import distinct_figures, plain
from heatmarket_api.store.database import Database, sqlite_url
from heatmarket_api.store.migrations import migrate
from tests.support.browsing import confirm, form_token, signed_in, text_of
from tests.support.markets import NETWORK, Caller, block, buy, ok, sell, tank
from tests.support.replans import DAY, NEXT, Replan, halves

M = "/markets/town"
PEAK = [0.5] * 7 + [2.5] + [0.5] * 16


@pytest.fixture
def backend():
    return "sqlite"


@contextmanager
def reader(site, caller):
    """`read(page, **query)` gives a page's text."""
    with signed_in(site.url, caller.token) as (browser, _):

        def read(page, **query):
            reply = browser.get(f"{M}/{page}", params=query)
            assert reply.status_code == 200, text_of(reply)
            return text_of(reply) if page != "results/schedule" else reply.text

        yield read


@contextmanager
def account(site, caller):
    """The browser, and `press(action, **fields)` for a button of the account's page."""
    with signed_in(site.url, caller.token) as (browser, _):

        def press(action, **fields):
            data = {"csrf": form_token(browser.get(f"{M}/account")), "action": action, **fields}
            return browser.post(f"{M}/account", data=data, follow_redirects=True)

        yield browser, press


def issued_in(site, reply):
    return Caller(site.http, re.search(r'id="token">(hm_[^<]+)', reply.text)[1])


@pytest.mark.parametrize(
    ("bid", "reason"),
    [
        (4000, "at any price, but from 07:00 to 08:00 too little heat was on offer"),
        (50, "No more heat could reach your zone at your bid of 50.00 EUR/MWh from 07:00 to 08:00"),
    ],
)
def test_a_buyer_that_got_less_at_the_morning_peak_is_told_first(site, plant, homes, bid, reason):
    ok(plant.send(DAY, boiler=sell(20, 0.9)))
    ok(homes.send(DAY, load=buy(bid, PEAK)))
    site.clear(DAY)
    lead = (
        "You are 1.60 MWh short on Tuesday 15 January 2030. load in zone A lacks 1.60 MWh, "
        "from 07:00 to 08:00. At 07:00 it gets 0.9 of 2.5 MW."
    )
    with reader(site, homes) as read:
        results = read("results")
        assert f"Your results {lead}" in results and reason in results
        assert f"07:00 2.500 0.900 1.600 {bid:,.2f} 08:00 0.500 0.500 0.000 20.00" in results
        assert f"Home {lead}" in read("home")
        rows = list(csv.DictReader(read("results/schedule", format="csv").splitlines()))
    assert (rows[7]["asked_mw"], rows[7]["accepted_mw"], len(rows)) == ("2.5", "0.9", 24)


def test_each_order_says_why_heat_went_unsold_or_unbought(site, plant, homes):
    ok(plant.put("producers/dear", {"zone": "A", "capacity_mw": 2, "name": "Old <kiln>"}))
    ok(plant.send(DAY, boiler=sell(20, 10), dear=sell(90, 2), whole=block(30), tank=tank()))
    choice = {"side": "buy", "exclusive_group": "g"}
    bids = {"load": buy(4000, 4, "B"), "low": buy(5, 1), "wash": buy(60, 1, max_total_mwh=3)}
    ok(homes.send(DAY, **bids, big=block(60, 2, **choice), small=block(60, 1, **choice)))
    site.clear(DAY)
    with reader(site, plant) as read:
        sold = read("results")
    assert "93.00 MWh went unsold because no buyer within reach took more" in sold
    assert "Old <kiln> sells in zone A 48.00 MWh went unsold because its price was above" in sold
    assert "It was not accepted: it would lose 240.00 EUR at these prices." in sold
    assert "Level at its end, MWh" in sold and "short on" not in sold
    with reader(site, homes) as read:
        bought = read("results")
    # Neither the other block of a group nor a bid that has its total is a shortfall.
    assert "You are 24.00 MWh short" in bought
    assert "The price was above your bid all day: 20.00 against your 5.00 EUR/MWh." in bought
    assert "'big' of its exclusive group was accepted instead" in bought
    assert "It got the greatest total that it states." in bought


def test_a_bid_that_has_its_greatest_total_is_short_nowhere(site, plant, homes):
    ok(plant.send(DAY, boiler=sell(20, 10), dear=sell(90, 2), tank=tank()))
    ok(homes.send(DAY, wash=buy(4000, 1, max_total_mwh=3), dry=buy(60, 1, max_total_mwh=2)))
    site.clear(DAY)
    assert ok(homes.get(f"auctions/{DAY}"))["alarms"] == []
    with reader(site, homes) as read:
        told = read("home") + read("results")
    assert "You buy 5.00 MWh. Read" in told and not re.search("short|unserved", told)
    with reader(site, plant) as read:
        assert "2.000 0.000 20.00 90.00" in read("results")


def test_heat_that_passes_through_a_store_is_not_sold_twice(site, plant, homes):
    store = tank(capacity_mwh=4, charge_mw=1, discharge_mw=1)
    ok(plant.send(DAY, boiler=sell(halves(20, 50), 10), tank=store))
    ok(homes.send(DAY, load=buy(4000, 2)))
    site.clear(DAY)
    with reader(site, plant) as read:
        home, results = read("home"), read("results")
    assert "You sell 48.0 MWh . 4.0 MWh go into store, and 4.0 MWh come out." in home
    assert "You sell 48.00 MWh and discharge 4.00 MWh" in home
    assert "Heat sold 48.0 MWh Into store 4.0 MWh Out of store 4.0 MWh" in results


@pytest.mark.slow
def test_a_cancelled_order_says_so_and_the_change_leads(site, plant, homes):
    ok(plant.send(None, boiler=sell(20, 10), spare=sell(30, 10)))
    ok(homes.send(DAY, load=buy(4000, 4)))
    site.clear(DAY)
    replan = Replan.open(site)
    ok(plant.delete(f"auctions/{DAY}/replans/1/orders/boiler"))
    replan.clear()
    with reader(site, plant) as read:
        lead, _, rest = read("results").partition("You receive")
    assert "Re-plan 1 changes your schedule: boiler sells 48.00 MWh less" in lead
    assert "boiler sells in zone A It was cancelled" in rest and rest.count("was cancelled") == 1


@pytest.mark.slow
def test_a_replan_is_announced_and_a_replaced_plan_warns(site, plant, homes):
    ok(plant.send(DAY, boiler=sell(20, 10)))
    ok(homes.send(DAY, load=buy(4000, 4)))
    site.clear(DAY)
    replan = Replan.open(site)
    with reader(site, homes) as read:
        for page in ("home", "results"):
            assert "is open , from 15 Jan 12:00 CET on" in read(page)
            assert "This page refreshes itself" in read(page)
        replan.send(plant, boiler=sell(20, halves(10, 3))).clear()
        now, before = read("results"), read("results", plan=0)
    assert "load in zone A lacks 12.00 MWh, from 12:00 to 24:00" in now
    assert "load buys 12.00 MWh less, from 12:00 to 24:00. For the change you receive" in now
    assert "Do not run this plan" not in now and "refreshes" not in now
    assert "Do not run this plan" in before and "MWh short" not in before


@pytest.mark.slow
def test_an_earlier_version_can_be_read_and_each_of_many_orders_in_full(site, plant, homes):
    ok(plant.send(DAY, **{f"b{n:02}": sell(20 + n, 1) for n in range(14)}))
    ok(homes.send(DAY, load=buy(4000, 4)))
    site.clear(DAY)
    correction = {"reason": "a slip", "without_orders": ["homes/load"]}
    ok(site.operator.post(f"auctions/{DAY}/supersede", correction))
    site.work()
    with reader(site, homes) as read:
        assert "'load': the operator left it out" in read("results")
        first = read("results", version=1)
        assert "Do not run this plan" in first and "Heat bought 96.0" in first
    with reader(site, plant) as read:
        assert "Every period of b13" not in read("results")
        assert "Every period of b13" in read("results", order="b13")
        assert "All sold" in read("home")


@pytest.mark.slow
def test_a_long_day_of_quarter_hours_with_a_look_ahead_is_told_on_the_clock(site, plant, homes):
    money = {"currency": "DKK", "price_floor": -3000, "price_cap": 30_000}
    ok(site.operator.put("", NETWORK | money | {"period_minutes": 15, "days": 2}))
    ok(plant.send("2030-10-27", boiler=sell(20, 1)))
    ok(homes.send("2030-10-27", load=buy(30_000, [1] * 12 + [3] + [1] * 87 + [9] * 96)))
    site.clear("2030-10-27")
    with reader(site, homes) as read:
        results = read("results")
    assert "You are 0.50 MWh short" in results and "EUR" not in results
    assert "from 02:00 CET to 02:15 CET. At 02:00 CET it gets 1 of 3 MW" in results


def test_home_says_what_the_next_auction_lacks_and_sums_the_month(site, plant, homes):
    with signed_in(site.url, None) as (browser, csrf):
        reply = browser.post("/sign-in", data={"csrf": csrf, "token": homes.token})
        assert reply.headers["location"] == f"{M}/home"
        empty = text_of(browser.get(f"{M}/home"))
    assert "The gate closes on 14 Jan 22:00 CET , in 10 h. You have no order for this" in empty
    ok(plant.put("producers/idle", {"zone": "A", "capacity_mw": 1, "name": "Old kiln"}))
    ok(plant.put("producers/gas", {"zone": "A", "capacity_mw": 1, "fuel_price": 70}))
    ok(plant.send(None, boiler=sell(), gas={"type": "availability"}))
    ok(homes.send(DAY, load=buy(), hill=buy(zone="B")))
    site.clear(DAY)
    ok(homes.send(NEXT, load=buy()))
    ok(plant.delete(f"auctions/{NEXT}/orders/boiler"))
    ok(plant.put("producers/gas", {"zone": "A", "capacity_mw": 1, "fuel_price": 80}))
    ok(site.operator.put(f"auctions/{NEXT}/pipes/AB", {"capacity_mw": 0}))
    with reader(site, homes) as read:
        home = read("home")
    assert "you usually buy heat in zone B, but have no order" in home and "zone A, but" not in home
    assert "Tomorrow's schedule Tuesday 15 January 2030 published You buy 192.0 MWh" in home
    assert "January 2030 so far You pay 3,840.00 EUR Heat taken, net 192.0 MWh" in home
    assert "Pipe AB is out" in home and "15 January 2030 are out" in home
    with reader(site, plant) as read:
        home = read("home")
        assert "Skipped on this day: your standing order boiler." in home
        assert "Plants with no offer: Old kiln." in home and "gas has changed since" in home
        ok(site.operator.call("PATCH", "participants/plant", {"suspended": True}))
        assert "You are suspended" in read("home") and "Withdrawn: gas" in read("home")


@pytest.mark.slow
def test_a_result_of_the_first_release_is_shown_with_no_field_name(site_on, tmp_path):
    sample = Path(__file__).with_name("data") / "format-1.db"
    recorded = json.loads(sample.with_suffix(".json").read_text(encoding="utf-8"))
    url = sqlite_url(shutil.copy(sample, tmp_path / "old.db"))
    with closing(Database(url)) as database:
        migrate(database)
    site = site_on(url)
    site.set_clock(recorded["clock"])
    with reader(site, Caller(site.http, recorded["tokens"]["plant"])) as read:
        pages = [read(page) for page in ("home", "stores", "account")] + [read("results", day=DAY)]
    assert "'duty': its least total gave way by 1,854 MWh" in pages[-1]
    assert "tank A 48.00 500.00" in pages[1]
    assert re.findall(r"[a-z]+_[a-z]+", " ".join(pages)) == []


def test_events_are_listed_newest_first_and_none_is_passed_over(site, plant):
    with exclusive_lock(site.service, "town") as transaction:
        for number in range(1, 33):
            record_event(transaction, "plant", "no_order", transaction.next_day, f"No. {number}!")
    with reader(site, plant) as read:
        pages = read("events") + read("events", before=3)
    assert re.findall(r"No\. (\d+)!", pages) == [str(n) for n in range(32, 0, -1)]
    with reader(site, site.operator) as read:
        assert "no events yet" in read("events")
    assert KINDS.keys() == set(get_args(MarketEventKind))


def test_stored_sentences_lose_their_field_names_and_keep_users_text():
    text = "order 'p/min_mw': its min_total_mwh gave way; 'max_total_mwh' has a new_field"
    expected = "'Kiln': its least total gave way; 'max_total_mwh' has a new field"
    assert plain(text, {"p/min_mw": "Kiln"}) == expected
    assert distinct_figures(2.49996, 2.5) == ["2.49996", "2.5"]
    assert distinct_figures(0, 100) == ["0", "100"]


def test_tokens_are_issued_replaced_and_revoked_after_asking(site, plant):
    with account(site, plant) as (browser, press):
        room = issued_in(site, press("issue", name="room"))
        refusal = press("issue", name="a/b")
        assert (refusal.status_code, 'aria-invalid="true"' in refusal.text) == (422, True)
        with account(site, room) as (_, press_in_room):
            for action in ("issue", "revoke", "revoke-all"):
                assert press_in_room(action, name="main").status_code == 403
        asked = press("revoke", name="room")
        ok(room.get("events"))
        assert "The token 'room' is revoked" in text_of(confirm(browser, asked))
        assert room.get("events").status_code == 401
        new = issued_in(site, confirm(browser, press("replace")))
        assert (plant.get("events").status_code, new.get("events").status_code) == (401, 200)
        assert "All your tokens are revoked" in text_of(confirm(browser, press("revoke-all")))
        assert new.get("events").status_code == 401


@pytest.mark.slow
def test_mail_is_set_and_tried_on_the_page(site, plant):
    site.configure(smtp_host="127.0.0.1", smtp_sender="market@example.org")
    with account(site, plant) as (_, press):
        refusal = press("email", addresses="a@example.org\nnobody", kinds=["pipe_out"])
        assert "'nobody' is not an e-mail address" in text_of(refusal)
        assert 'aria-invalid="true"' in refusal.text and '"pipe_out" checked' in refusal.text
        assert "Nothing is ticked" in text_of(press("email", addresses="a@example.org"))
        press("email", addresses="a@example.org; b@example.org", kinds=["pipe_out"])
    stored = ok(plant.get("participants/plant/email"))
    assert (stored["addresses"][1], stored["kinds"]) == ("b@example.org", ["pipe_out"])
    with account(site, site.operator) as (browser, press):
        every = re.findall(r'name="kinds" value="(\w+)"', browser.get(f"{M}/account").text)
        press("email", addresses="duty@example.org", kinds=every)
        assert "Test message To duty@example.org, for the operator" in text_of(press("test-mail"))
    assert ok(site.operator.get("email"))["kinds"] is None


@pytest.mark.slow
def test_the_operator_replaces_its_token_and_stays_signed_in(site):
    site.configure(operator_token=None)
    old = Caller(site.http, access.first_operator_token(site.service))
    with account(site, old) as (browser, press):
        new = issued_in(site, confirm(browser, press("replace")))
        assert browser.get(f"{M}/account").status_code == 200
    assert (old.get("outbox").status_code, new.get("outbox").status_code) == (401, 200)


def test_an_events_days_and_periods_are_told_as_people_say_them(backend):
    told = "'2030-01-15' is open from period 13 (12:00 on 2030-01-15) on: see 2030-02-31"
    shown = "'2030-01-15' is open from 12:00 on Tuesday 15 January 2030 on: see 2030-02-31"
    assert plain(told, {}) == shown
