"""The operator's daily pages, without a browser."""

import io
import re
from contextlib import closing
from datetime import date
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest

from heatmarket_api.market.network import Network
from heatmarket_api.pages.control.days import DayClock
from heatmarket_api.store import backup
from heatmarket_api.store.database import Database, sqlite_url
from tests.support.browsing import confirm, form_token, signed_in, text_of
from tests.support.markets import NETWORK, buy, ok, sell, tank
from tests.support.replans import DAY, NEXT, Replan, halves

LONG_DAY, SHORT_DAY = "2030-10-27", "2030-03-31"
TUESDAY = "Tuesday 15 January 2030"

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])


def words(reply, part=None):
    """What a reader sees, of the whole page or of the table or section with that id."""
    if part:
        found = re.search(rf'id="{part}"[^>]*>(.*?)</(table|section)>', reply.text, re.DOTALL)
        reply = SimpleNamespace(text=found[1])
    return text_of(reply)


def marked(reply):
    return re.findall(r'name="([^"]+)"[^>]* aria-invalid="true"', reply.text)


class Desk:
    """The operator's browser. No page that it gets may speak in the API's words."""

    def __init__(self, browser, csrf):
        self.browser, self.csrf = browser, csrf

    def get(self, path, **params):
        return self._plain(self.browser.get(f"/markets/town/{path}", params=params))

    def post(self, path, files=None, **fields):
        data = {"csrf": self.csrf, **fields}
        reply = self.browser.post(
            f"/markets/town/{path}", data=data, files=files, follow_redirects=True
        )
        return self._plain(reply)

    def confirm(self, question):
        return self._plain(confirm(self.browser, question))

    def come_back(self, site, time):
        site.set_clock(time)
        self.browser.post("/sign-in", data={"csrf": self.csrf, "token": site.operator.token})
        self.csrf = form_token(self.browser.get("/sign-in"))

    def _plain(self, reply):
        if reply.headers["content-type"].startswith("text/html"):
            assert not re.findall(r"\b[a-z]+[_=][a-z]+|\bnull\b|period \d", words(reply))
        return reply


@pytest.fixture
def desk(site):
    with signed_in(site.url, site.operator.token) as signed:
        yield Desk(*signed)


@pytest.fixture
def traded(site, plant, homes):
    """The boiler in A serves the homes in B, and the dearer spare there is off."""
    ok(plant.send(None, boiler=sell(), spare=sell(45, 3, "B")))
    ok(homes.send(None, load=buy(4000, 4, "B")))
    site.clear(DAY)


def metered(site, day=DAY):
    found = ok(site.operator.get(f"auctions/{day}/readings"))["readings"]
    return {f"{each['participant']}/{each['zone']}": each["net_mw"] for each in found}


def test_every_page_of_an_empty_market_says_what_to_do_next(desk):
    for path, advice in {
        "auctions": "Add the participants",
        "plan": "Go to its auction",
        "dispatch": "Go to its auction",
        "replans": "Go to its auction",
        "meters": "Choose another day",
        "watch": "Add the participants",
        "invoices": "Choose another month",
    }.items():
        assert advice in words(desk.get(path))
        assert desk.get(path, day="1970-01-01").status_code == 200


def test_clearing_asks_first_names_who_has_not_bid_and_waits(site, desk, plant, homes):
    ok(plant.send(DAY, boiler=sell()))
    assert "No order yet from homes" in words(desk.get("auctions"), "next-gate")
    question = desk.post(f"auctions/{DAY}")
    assert "no order yet from homes" in words(question) and "Nobody has bid" in words(question)
    assert site.operator.state(DAY) == "open"
    receipt = desk.confirm(question)
    assert f"The gate for {TUESDAY} is closed" in words(receipt) and "data-waiting" in receipt.text
    site.work()
    start = desk.get("auctions")
    assert words(start, "attention").startswith(f"{TUESDAY}: No buyer gets any heat")
    assert "data-waiting" not in start.text


def test_a_failed_auction_comes_first_and_runs_again(site, desk, plant, fail_once):
    fail_once(DAY)
    assert words(desk.get("auctions"), "attention").startswith(f"The auction for {TUESDAY} failed")
    assert f"Run {TUESDAY} again" in words(desk.get(f"auctions/{DAY}"))
    desk.post(f"auctions/{DAY}")
    assert site.operator.state(DAY) == "closed"
    desk.come_back(site, "2030-01-14T12:11")
    assert words(desk.get("auctions"), "attention").startswith(f"{TUESDAY} still has no result")


@pytest.mark.slow
def test_a_new_version_begins_with_the_corrections_of_the_last(site, desk, traded):
    path, form = f"auctions/{DAY}", {"reason": "a slip", "without_orders": ["plant/spare"]}
    refusal = desk.post(path, **form, **{"pipe-0-capacity_mw": "2.500"})
    assert marked(refusal) == ["pipe-0-capacity_mw"] and '"plant/spare" checked' in refusal.text
    question = desk.post(path, **form, **{"pipe-0-capacity_mw": "2,5"})
    assert "at most 2.5 MW from A to B, all day" in words(question)
    assert not ok(site.operator.get(path))["is_pending"]
    desk.confirm(question)
    site.work()
    page = desk.get(path)
    assert '"plant/spare" checked' in page.text and 'value="2.5"' in page.text
    assert "a slip Left out: plant/spare" in words(page, "versions")
    first, last = (desk.get(f"{path}/result", version=n).json() for n in (1, 2))
    assert (first["flows_mw"]["AB"][0], last["flows_mw"]["AB"][0]) == (4, 2.5)
    assert "B is short of 36.00 MWh, all day , by up to 1.50 MW" in words(desk.get("plan"))


def test_a_replan_from_its_opening_to_the_plan_to_print(site, desk, plant, traded):
    desk.come_back(site, "2030-01-15T12:20")
    assert '<option value="13" selected>12:00' in desk.get("replans").text
    form = {"day": DAY, "from_period": "13", "reason": "burst", "pipe-0-capacity_mw": "1"}
    assert marked(desk.post("replans", **form, **{"pipe-0-until": "13"})) == ["pipe-0-until"]
    opened = desk.post("replans", **form, **{"pipe-0-until": "19"})
    assert "is open from 12:00" in words(opened)
    assert "at most 1 MW from A to B, from 12:00 to 18:00" in words(opened)
    assert "Re-plan 1" in words(desk.get("auctions"), "attention")
    path = f"replans/{DAY}/1"
    Replan(site, f"auctions/{DAY}/replans/1").send(plant, spare=sell(77, 5, "B"))
    changed = desk.get(path)
    assert re.search(r"spare plant, sells in B changed .* 36.0 60.0$", words(changed, "changes"))
    assert re.findall('data-waiting="(.*?)"', opened.text + changed.text)[0] not in changed.text
    on_screen = re.search('data-waiting=".*?"', desk.get("plan").text)[0]
    look = partial(desk.browser.get, "/markets/town/plan", headers={"X-Waiting": "1"})
    assert on_screen in look().text
    desk.confirm(desk.post(path))
    site.work()
    assert on_screen not in look().text
    assert "spare plant, sells in B from 12:00 to 18:00 0.0 18.0" in words(
        desk.get(path), "schedules"
    )
    plan = desk.get("plan")
    assert "spare plant, B from 12:00 to 18:00 3.00 18.0" in words(plan, "runs")
    assert plan.text.count("<mark>3.00</mark>") == 6 and "12:00 1.00 3.00 4.00" in words(plan)
    rows = list(
        openpyxl.load_workbook(io.BytesIO(desk.get("plan", format="xlsx").content))[DAY].values
    )
    schedules = desk.get("results/schedule", **{"from": DAY, "to": "", "format": "csv"})
    assert "plant,spare" in schedules.text and "homes,load" in schedules.text
    assert dict(zip(rows[0], rows[13], strict=True))["Pipes carry: AB (A to B), MW"] == 1


def test_a_burst_pipe_is_told_with_its_cost_its_prices_and_the_next_day(site, desk, traded):
    form = {"day": DAY, "from_period": "13", "reason": "burst", "pipe-0-capacity_mw": "0"}
    desk.post("replans", **form)
    question = desk.post(path := f"replans/{DAY}/1")
    assert "'AB' carries nothing from A to B, from 12:00 to 24:00" in words(question)
    assert "your own account pays" in words(question) and "4,000 EUR/MWh" in words(question)
    desk.confirm(question)
    site.work()
    public, own = desk.browser.get("/markets/town", params={"day": DAY}), desk.get(path)
    for page in (public, own):
        assert "B 4,000.00 4,000.00 4,000.00" in words(page)
    assert "B 20.00 20.00 20.00" in words(public)
    for page in (public, own, desk.get("dispatch"), desk.get("plan")):
        assert len(re.findall("Heat is short:|B is short of", words(page))) == 1
    # 4 MW for 12 hours, between 20 in A and the cap in B.
    invoices = words(desk.get("invoices", month="2030-01"))
    assert "at the zones' prices -191,040.00" in invoices and "Congestion" not in invoices
    overnight = "'AB' is limited until midnight, but Wednesday 16 January 2030 counts on it"
    assert overnight in words(own) and overnight in words(desk.get("auctions"))
    desk.post("setup/outages", pipe="AB", first_day=NEXT, last_day=NEXT)
    assert overnight not in words(desk.get(path)) + words(desk.get("auctions"))


@pytest.mark.slow
def test_an_outage_shows_in_the_watch_and_lifting_it_in_the_correction(site, desk, plant, homes):
    ok(plant.send(None, boiler=sell()))
    ok(homes.send(None, load=buy(4000, 4, "B")))
    assert "B enough" in words(desk.get("watch"), "zones")
    ok(site.operator.put(f"auctions/{DAY}/pipes/AB", {"capacity_mw": halves(10, 3)}))
    assert "B not for all bids from 12:00 to 24:00" in words(desk.get("watch"), "zones")
    site.clear(DAY)
    assert "changed no pipe's limit" in words(desk.post(f"auctions/{DAY}", reason="x"))
    question = desk.post(f"auctions/{DAY}", reason="mended", **{"pipe-0-capacity_mw": "10"})
    assert "at most 10 MW from A to B, from 12:00 to 24:00" in words(question)


@pytest.mark.slow
def test_a_standing_loss_is_named_before_the_gate_and_in_the_cost(site, desk, plant, homes):
    zones = [{"id": "A", "standing_loss_mw": 0.5}, {"id": "B"}]
    ok(site.operator.put("", NETWORK | {"zones": zones}))
    assert "would not meet the standing loss in A" in words(desk.get("auctions"), "attention")
    ok(plant.send(DAY, boiler=sell()))
    ok(homes.send(DAY, load=buy(4000, 4)))
    site.clear(DAY)
    page = words(desk.get("dispatch"))
    assert "1,920.00 EUR that buyers pay at the prices, and 240.00 for standing loss" in page
    assert "Cost of heat 2,160.00" in page and "Standing losses -240.00" in page


@pytest.mark.slow
def test_a_replan_takes_a_measured_level_and_is_withdrawn_after_a_question(site, desk, plant):
    ok(plant.send(DAY, tank=tank(), boiler=sell()))
    site.clear(DAY)
    form = {"day": DAY, "from_period": "3", "reason": "x", "without_orders": "plant/boiler"}
    for level in ("101", "-1"):
        assert marked(desk.post("replans", **form, **{"level-0": level})) == ["level-0"]
    opened = desk.post("replans", **form, **{"level-0": "12,5"})
    assert "opens at 12.5 MWh" in words(opened) and "left out" in words(opened, "changes")
    replan = Replan(site, f"auctions/{DAY}/replans/1")
    question = desk.post(f"replans/{DAY}/1", withdraw="yes")
    assert replan.state == "open"
    assert "is withdrawn" in words(desk.confirm(question)) and replan.state == "abandoned"


def test_readings_are_pasted_questioned_and_taken_back(site, desk, homes, traded):
    meter = {"day": DAY, "participant": "homes", "zone": "B"}
    form = meter | {"unit": "kW", "positive": "taken"}
    assert '<option value="taken" selected>' in desk.get("meters", **meter).text
    for values in ("4100 4200", "4.125", "soon"):
        refusal = desk.post("meters", **form, values=values)
        assert marked(refusal) == ["values"] and values in refusal.text
    column = "\r\n".join(["", "4100,5", "-", *["4000"] * 21]) + "\r\n"
    receipt = words(desk.post("meters", **form, values=column, reason="secret"))
    assert f"Stored for {TUESDAY}: the readings of homes in B" in receipt
    assert "missing from 00:00 to 01:00, from 02:00 to 03:00" in receipt
    assert metered(site) == {"homes/B": [None, -4.1005, None, *[-4] * 21]}
    with signed_in(site.url, homes.token) as signed:
        own = Desk(*signed)
        seen = words(own.get("meters")) + words(own.get("meters", **meter))
        assert "03:00 4.000 4.000 0.000" in seen
        assert "plant in" not in seen and "secret" not in seen
        assert own.get("meters", **meter | {"participant": "plant"}).status_code == 404
    shown = re.search(r"(?s)<textarea[^>]*>\n(.*?)</textarea>", desk.get("meters", **meter).text)[1]
    in_mw = form | {"unit": "MW"}
    assert "stored already" in words(desk.post("meters", **in_mw, values=shown))
    assert marked(desk.post("meters", **in_mw, values=shown.partition("\n")[2])) == ["values"]
    question = desk.post("meters", **form | {"unit": "MW"}, values="4000")
    assert "reads -4,000 MW from 00:00 to 01:00" in words(question)
    assert metered(site)["homes/B"][0] is None
    assert "check it" in words(desk.confirm(question), "meters")
    desk.confirm(desk.post("meters", **meter, take_back="yes"))
    assert metered(site) == {}
    assert "Version 3, taken back" in words(desk.get("meters", **meter))


@pytest.mark.slow
@pytest.mark.parametrize(("day", "minutes", "count"), [(LONG_DAY, 60, 25), (SHORT_DAY, 15, 92)])
def test_a_template_that_is_partly_filled_is_read_back(site, desk, day, minutes, count):
    ok(site.operator.put("", NETWORK | {"period_minutes": minutes}))
    ok(site.operator.admit("=Toplana ž [1]").send(day, boiler=sell(), idle=sell(99, zone="B")))
    ok(site.operator.admit("homes").send(day, load=buy()))
    site.clear(day)
    book = openpyxl.load_workbook(io.BytesIO(desk.get("meters/template", **{"from": day}).content))
    for row in range(count):
        book.active.cell(row + 2, 2, 4 + row / 100)
        book.active.cell(row + 2, 4, 4)
    book.save(content := io.BytesIO())
    file = {"file": ("readings.xlsx", content.getvalue())}
    question = desk.post("meters", file, day=day, positive="delivered")
    assert "opposite of its plan" in words(question)
    assert "Stored for" in words(desk.post("meters", file, day=day, positive="by-side"))
    rising = pytest.approx([4 + row / 100 for row in range(count)])
    assert metered(site, day) == {"=Toplana ž [1]/A": rising, "homes/A": [-4] * count}
    for path in ("plan", "replans", "watch", "dispatch"):
        assert desk.get(path, day=day).status_code == 200


@pytest.mark.slow
def test_a_files_questions_name_the_forms_fields(site, desk, traded):
    rows = "".join(f"{DAY} {hour:02}:00,{4000 * hour}\n" for hour in range(24))
    file = {"file": ("m.csv", f"time,4711 [kWh]\n{rows}{NEXT} 00:00,96000\n".encode())}
    form = {"day": DAY, "positive": "taken"}
    assert "say whose it is with “Participant” and “Zone”" in words(
        desk.post("meters", file, **form)
    )
    form |= {"participant": "homes"}
    assert "“The numbers are: a register's" in words(desk.post("meters", file, **form))
    desk.post("meters", file, **form, cumulative="true")
    assert metered(site) == {"homes/B": [-4] * 24}


def test_closing_a_month_asks_first_and_names_what_is_missing(site, desk, homes, traded):
    Replan.open(site)
    desk.come_back(site, "2030-02-01T09:00")
    assert "January 2030 is over, but not closed" in words(desk.get("auctions"), "attention")
    question = desk.post("invoices", month="2030-01")
    assert "Readings of homes in B are missing on 15 January" in words(question)
    assert "A re-plan is under way on 15 January" in words(question)
    assert ok(homes.get("invoices/2030-01"))["state"] == "open"
    closed = desk.confirm(question)
    assert "January 2030 is closed" in words(closed) and 'id="close"' not in closed.text
    assert ok(homes.get("invoices/2030-01"))["state"] == "closed"
    as_csv = {"month": "2030-01", "format": "csv", "participant": "homes"}
    assert (
        desk.get("invoices", **as_csv).text
        == homes.get("invoices/2030-01/details", format="csv").text
    )


@pytest.mark.slow
def test_the_watch_gives_times_on_the_clock(site, desk, plant, traded):
    ok(plant.send(NEXT, boiler=sell(20, halves(10, 0))))
    desk.come_back(site, "2030-01-15T12:00")
    page = desk.get("watch")
    assert "12.00 MWh would be short, from 12:00 to 24:00" in words(page)
    assert "plant all day 96.0" in words(page, "sellers")
    assert "usual demand in B, from 12:00 to 24:00" in words(desk.get("auctions"), "attention")


def test_periods_in_a_sentence_become_times(backend):
    clock = DayClock(date.fromisoformat(LONG_DAY), Network.model_validate(NETWORK))
    assert clock.in_words("'in period 2' is short in periods 1 to 3, 25.") == (
        "'in period 2' is short from 00:00 to 02:00 CET, from 23:00 to 24:00."
    )
    assert clock.in_words("its max_mw in period 2, 1.5 MW") == (
        "its max MW from 01:00 to 02:00 CEST, 1.5 MW"
    )


@pytest.mark.slow
def test_the_releases_results_have_every_page(site_on, backend, tmp_path):
    url = sqlite_url(tmp_path / "old.db")
    with closing(Database(url)) as database:
        backup.restore(Path(__file__).with_name("data") / "format-1.db", database)
    site = site_on(url)
    with signed_in(site.url, site.operator.token) as signed:
        desk = Desk(*signed)
        for path in ("auctions", f"auctions/{NEXT}", "replans", "meters", "watch", "dispatch"):
            assert desk.get(path, day=NEXT).status_code == 200
        assert "plant, A" in words(desk.get("plan", day=DAY), "runs")
