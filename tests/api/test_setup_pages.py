"""Setting a market up, changing it, its participants and its outages, by the pages alone."""

import json
import re
from datetime import date
from html.parser import HTMLParser

import pytest

from heatmarket_api.market.capacities import capacities_of
from heatmarket_api.market.network import Network
from heatmarket_api.market.transaction import reading
from heatmarket_api.pages.setup.drawing import drawing_of
from heatmarket_api.pages.setup.fields import SETTINGS
from tests.support.browsing import confirm, signed_in, text_of
from tests.support.markets import NETWORK, OPERATOR_TOKEN, Caller, buy, ok, sell

DAY = "2030-01-15"
PROGRAMMERS_WORDS = re.compile(r"\b[a-z]+_[a-z_]+\b|JSON|[{}\[\]]|withdraw=")

pytestmark = pytest.mark.parametrize("backend", ["sqlite"])


class Forms(HTMLParser):
    """What a browser would send for each form of a page, were nothing typed."""

    def __init__(self, reply):
        super().__init__()
        self.forms, self.marked, self._select = [], [], None
        self.feed(reply.text)

    def handle_starttag(self, tag, attributes):
        stated = dict(attributes)
        self.marked += [stated["name"]] if "aria-invalid" in stated else []
        if tag == "form":
            self.forms.append({})
        elif tag == "input" and (stated.get("type") != "checkbox" or "checked" in stated):
            self.forms[-1].setdefault(stated["name"], []).append(stated["value"])
        elif tag == "select":
            self._select = stated["name"]
        elif tag == "option" and (self._select not in self.forms[-1] or "selected" in stated):
            self.forms[-1][self._select] = [stated["value"]]


class Pages:
    def __init__(self, browser):
        self.browser = browser

    def get(self, path):
        return self.browser.get(path if path.startswith("/") else f"/markets/town/{path}")

    def send(self, path, typed, having=None):
        """Fill the page's last form, or the first that has this field and value, and send it."""
        page = self.get(path)
        forms = Forms(page).forms
        form = next(f for f in forms if f.get(having[0]) == [having[1]]) if having else forms[-1]
        return self.browser.post(page.url, data=form | typed, follow_redirects=True)

    def confirm(self, reply, answer=None):
        return confirm(self.browser, reply, answer)


@pytest.fixture
def pages(site):
    with signed_in(site.url, OPERATOR_TOKEN) as (browser, _):
        yield Pages(browser)


def plain(reply):
    text = text_of(reply)
    assert PROGRAMMERS_WORDS.findall(text) == []
    return text


def row(start, **cells):
    return {f"{start}-{name.rstrip('_')}": text for name, text in cells.items()}


def pipe_events(caller):
    found = ok(caller.get("events"))["events"]
    return [event["text"].partition(" Check")[0] for event in found if "pipe" in event["kind"]]


def outage(first_day, start, last_day, end, **more):
    span = {"first_day": first_day, "start": start, "last_day": last_day, "end": end}
    return {"pipe": "AB", **span, **more}


def test_the_steps_lead_from_no_market_to_one_that_takes_orders(site, pages):
    rules = {"name": "Århus", "currency": "DKK", "timezone": "Europe/Copenhagen"}
    rules |= {"period_minutes": "15", "gate_closure": "14:30"}
    refusal = pages.send("/setup", rules)
    assert Forms(refusal).marked == ["price_floor", "price_cap"]
    assert "cap: is empty" in plain(refusal) and Forms(refusal).forms[-1]["name"] == ["Århus"]
    past = pages.send("/setup", rules | {"price_floor": "0", "price_cap": "9", "day": "2030-01-02"})
    assert Forms(past).marked == ["day"] and '<details class="panel" open' in past.text
    assert Forms(pages.send("/setup", rules | {"name": "town"})).marked == ["name"]
    step = pages.send("/setup", rules | {"price_floor": "-3500", "price_cap": "30 000"})
    assert "first delivery day is Tuesday 15 January 2030" in plain(step)
    zones = row("zone-1", id="Værk") | row("zone-3", id="Midt", capacity_mwh="2,5")
    step = pages.send(step.url.path, zones | row("zone-3", loss_per_hour="2"))
    assert "No pipe reaches 'Værk', 'Midt' yet" in plain(step)
    pipe = row("pipe-1", id="main", from_="Værk", to="Midt", capacity_mw="12,5", loss="3")
    step = pages.send(step.url.path, pipe)
    assert "Pipe 'main' is added" in plain(step)
    step = pages.send(step.url.path, {"id": "homes", "only_side": "buy", "zones": "Midt"})
    assert "'homes' is admitted. It may only buy in Midt." in plain(step)
    homes = Caller(site.http, re.search(r'id="token">([\w-]+)<', step.text)[1], "Århus")
    ok(homes.send(DAY, load=buy(30_000, [4] * 96, "Midt")))
    market = ok(homes.get(""))
    assert [market[name] for name in ("price_cap", "gate_closure", "supply_first")] == [
        *(30_000, "14:30", True)
    ]
    inertia = {"capacity_mwh": 2.5, "loss_per_hour": 0.02}
    assert market["zones"] == [{"id": "Værk"}, {"id": "Midt", "inertia": inertia}]
    assert market["pipes"] == [
        {"id": "main", "from": "Værk", "to": "Midt", "capacity_mw": 12.5, "loss": 0.03}
    ]


def test_saving_a_step_loses_nothing_that_its_form_does_not_show(site, pages):
    assert {field.name for field in SETTINGS} == Network.model_fields.keys() - {"zones", "pipes"}
    zone = {"id": "A", "net_export": {"max_total_mwh": 90}, "standing_loss_mw": [0.1 + 0.2] * 24}
    zone["inertia"] = {"capacity_mwh": 1.125, "charge_mw": 0.5, "loss_per_hour": 0.007}
    pipe = NETWORK["pipes"][0] | {"initial_mw": 3, "tariff": 1.5, "loss": 0.07}
    rich = {"zones": [zone, {"id": "B"}], "pipes": [pipe], "periods": 24, "supply_first": False}
    before = ok(site.operator.put("", NETWORK | rich | {"settlement": "pay-as-bid"}))
    for step in ("rules", "zones", "pipes"):
        assert "Nothing differs" in plain(pages.send(f"setup/{step}", {}))
    assert ok(site.operator.get("")).items() <= before.items()
    pages.send("setup/zones", row("zone-1", id="Works", capacity_mwh="4"))
    after = ok(site.operator.get(""))
    changed = {"id": "Works", "inertia": zone["inertia"] | {"capacity_mwh": 4}}
    assert (after["zones"][0], after["pipes"]) == (zone | changed, [pipe | {"from": "Works"}])


def test_a_fault_marks_the_field_of_its_row(pages):
    for step, typed, marked, words in [
        ("pipes", row("pipe-1", capacity_mw="600.000"), "pipe-1-capacity_mw", "write 600000"),
        ("pipes", row("pipe-1", loss="120"), "pipe-1-loss", "pipe 'AB', Loss: is 120 %"),
        ("pipes", row("pipe-1", to="A"), "pipe-1-to", "two different zones"),
        ("pipes", row("pipe-1", min_flow_mw="11"), "pipe-1-min_flow_mw", "above its “Capacity”"),
        ("pipes", row("pipe-3", id="x", from_="A", to="B"), "pipe-3-capacity_mw", "is empty"),
        ("zones", row("zone-4", id="A"), "zone-4-id", "2 zones have this name"),
        ("zones", row("zone-2", id="a:b"), "zone-2-id", "holds ':'"),
        ("zones", row("zone-4", capacity_mwh="2"), "zone-4-id", "row 4, Name: is empty"),
        ("zones", row("zone-2", capacity_mwh="-2"), "zone-2-capacity_mwh", "at least 0"),
        ("zones", row("zone-2", standing_loss_mw="1 2"), "zone-2-standing_loss_mw", "2 values"),
        ("rules", {"price_floor": "5000"}, "price_floor", "not below the “Price cap”"),
    ]:
        refusal = pages.send(f"setup/{step}", typed)
        assert (refusal.status_code, Forms(refusal).marked) == (422, [marked])
        assert words in plain(refusal)
        assert all(Forms(refusal).forms[-1][name] == [text] for name, text in typed.items())
    longer = Forms(pages.send("setup/zones", {"zone-3-id": "C", "more": "yes"})).forms[-1]
    assert (longer["zone-3-id"], longer["zone-9-id"]) == (["C"], [""])


@pytest.mark.slow
def test_a_change_asks_first_about_all_that_it_withdraws_drops_or_closes(site, pages, plant):
    ok(plant.send(None, near=sell(), far=sell(zone="B")))
    planned = pages.send("setup/pipes?day=2030-02-01", row("pipe-1", capacity_mw="14"))
    assert "Pipe 'AB': “Capacity” changes from 10 MW to 14 MW." in plain(planned)
    assert "A change is planned from Friday 1 February 2030" in plain(planned)
    question = pages.send("setup/zones", row("zone-2", remove="yes"))
    for words in ("order 'far'", "pipes are removed", "drops the change that is planned"):
        assert words in plain(question)
    assert Forms(pages.confirm(question, "no")).forms[-1]["zone-2-remove"] == ["yes"]
    assert plant.order_ids(None) == ["far", "near"]
    assert (
        "Withdrawn: the standing order 'far' of 'plant' ('B' is not a zone of the market)."
    ) in plain(pages.confirm(question))
    assert (plant.order_ids(DAY), ok(plant.get(""))["changes_on"]) == (["near"], [])
    question = pages.send("setup/rules", {"gate_closure": "10:00"})
    assert "That day closes at once" in plain(question) and plant.state(DAY) == "open"
    assert "Bids at the old cap" in plain(pages.send("setup/rules", {"price_cap": "5000"}))
    pages.send("setup/rules?day=2030-03-01", {"price_cap": "900"})
    assert "is dropped" in plain(pages.confirm(pages.send("setup", {})))
    assert ok(plant.get("", day="2030-03-01"))["price_cap"] == 4000
    site.set_clock("2030-01-14T22:00")
    late = pages.send("setup/rules", {"price_cap": "900", "day": DAY})
    assert late.status_code == 409 and "rules from Wednesday 16 January 2030 on" in plain(late)


@pytest.mark.slow
def test_an_outage_over_days_is_seen_by_all_and_can_be_ended(site, pages, plant):
    receipt = pages.send("setup/outages", outage(DAY, "06:20", "2030-01-17", "13:10"))
    told = "AB is out from 06:00 on Tuesday 15 January 2030 to 14:00 on Thursday 17 January 2030."
    assert told in plain(receipt)
    assert told in plain(site.http.get("/markets/town/network"))
    assert pipe_events(plant) == [f"Pipe {told}".replace("AB", "'AB'")]
    pages.confirm(pages.send("setup/outages", {"first_day": "2030-01-16"}, ("action", "end")))
    assert "15 January 2030 to 06:00 on Wednesday 16 January 2030." in plain(pages.get("network"))
    assert "usual capacity from 06:00 on Wednesday 16 January" in pipe_events(plant)[-1]
    assert site.operator.delete("auctions/2030-01-17/pipes/AB").status_code == 404
    # The hours around it follow the pipe's new capacity.
    pages.send("setup/pipes", row("pipe-1", capacity_mw="3", reverse_capacity_mw="1"))
    ok(plant.send(DAY, boiler=sell(), load=buy(zone="B")))
    site.clear(DAY)
    assert plant.results(DAY)["accepted_mw"]["plant/load"] == [3] * 6 + [0] * 18


def test_an_outage_says_which_days_it_cannot_reach(site, pages):
    for typed, marked in [
        (outage(DAY, "09:00", DAY, "08:00"), "end"),
        (outage(DAY, "", "2031-01-15", ""), "last_day"),
        (outage(DAY, "", DAY, "", forward_mw="-1"), "forward_mw"),
    ]:
        assert Forms(pages.send("setup/outages", typed)).marked == [marked]
    site.set_clock("2030-01-14T22:30")
    refusal = pages.send("setup/outages", outage(DAY, "", DAY, ""))
    assert refusal.status_code == 409 and "open a re-plan with the pipe's limit" in plain(refusal)
    question = pages.send("setup/outages", outage(DAY, "", "2030-01-16", "", forward_mw="2,5"))
    assert "The gate has closed for Tuesday 15 January 2030" in plain(question)
    told = "AB is limited to 2.5 MW on Wednesday 16 January 2030, from 00:00 to 24:00"
    assert told in plain(pages.confirm(question))
    ended = pages.confirm(pages.send("setup/outages", {}, ("action", "end")))
    assert "No outage is under way" in plain(ended)


@pytest.mark.parametrize(
    ("day", "eve", "shut"),
    [("2030-03-31", "2030-03-30", range(6, 9)), ("2030-10-27", "2030-10-26", range(6, 17))],
)
def test_an_outage_keeps_to_the_clock_and_reaches_the_look_ahead(site, pages, day, eve, shut):
    ok(site.operator.put("", NETWORK | {"period_minutes": 15, "days": 2}))
    pages.send("setup/outages", outage(day, "01:30", day, "03:15"))
    with reading(site.service, "town") as transaction:
        for auction, offset in ((day, 0), (eve, 96)):
            mw = capacities_of(transaction, date.fromisoformat(auction))["AB"]["capacity_mw"]
            assert [period - offset for period, value in enumerate(mw) if not value] == list(shut)


@pytest.mark.slow
def test_the_operator_changes_a_participants_limits_tokens_and_standing(site, pages, plant):
    ok(plant.send(None, cheap=sell(), dear=sell(90)))
    page, limits = "participants/plant", ("action", "limits")
    assert Forms(pages.send(page, {"max_mw": "600.000"}, limits)).marked == ["max_mw"]
    question = pages.send(page, {"max_price": "80,5", "max_mw": "25", "zones": "A"}, limits)
    assert "order 'dear'" in plain(question) and plant.order_ids(None) == ["cheap", "dear"]
    told = "may sell and buy up to 25 MW in A, ask up to 80.5 EUR/MWh"
    assert told in plain(pages.confirm(question)) and plant.order_ids(None) == ["cheap"]
    assert told in plain(pages.send(page, {}, limits))
    pages.send(page, {"max_mw": "", "zones": []}, limits)
    stored = ok(plant.get("participants/plant"))
    assert [stored[name] for name in ("max_mw", "zones", "max_price")] == [None, None, 80.5]
    typed = {"addresses": "duty@example.org", "kinds": ["pipe_out"]}
    assert "go to duty@example.org" in plain(pages.send(page, typed, ("action", "email")))
    mail = ok(plant.get("participants/plant/email"))
    assert (mail["addresses"], mail["kinds"]) == (["duty@example.org"], ["pipe_out"])
    issued = pages.send(page, {"name": "desk"}, ("action", "issue"))
    desk = Caller(site.http, re.search(r'id="token">([\w-]+)<', issued.text)[1])
    question = pages.send(page, {}, ("action", "suspend"))
    assert desk.order_ids(None) == ["cheap"]
    assert "no orders from Tuesday 15 January" in plain(pages.confirm(question))
    assert desk.order_ids(None) == []
    pages.confirm(pages.send(page, {}, ("name", "desk")))
    assert [each.get("events").status_code for each in (desk, plant)] == [401, 200]


def test_the_advanced_form_shows_and_stores_the_whole_network(site, pages):
    assert "&#34;capacity_mw&#34;: 10" in pages.get("setup/advanced").text
    typed = {"network": json.dumps(NETWORK | {"price_cap": 900})}
    assert "from 4000 EUR/MWh to 900 EUR/MWh" in plain(pages.send("setup/advanced", typed))


def test_the_drawing_holds_every_zone_and_pipe_of_any_shape(backend):
    names = [f"a zone with a name that is far too long, number {n}" for n in range(40)]
    for ends in (
        [(n, n + 1) for n in range(39)],
        [(0, n) for n in range(1, 40)],
        [(n // 2, n) for n in range(1, 30)] + [(0, 1), (29, 3), (35, 34), (34, 35)],
    ):
        pipes = [
            {"id": f"p{n}", "from": names[a], "to": names[b], "capacity_mw": n}
            for n, (a, b) in enumerate(ends)
        ]
        drawing = drawing_of(Network(zones=[{"id": name} for name in names], pipes=pipes))
        assert sorted(zone.name for zone in drawing.zones) == sorted(names)
        assert len({each.y for each in (*drawing.zones, *drawing.pipes)}) == 40 + len(pipes)
        assert all(zone.x + 7 * len(zone.words) < drawing.width for zone in drawing.zones)
        heights = {zone.name: zone.y for zone in drawing.zones}
        downwards = {re.match(r"p\d+", each.words)[0]: each.flows_down for each in drawing.pipes}
        assert all(downwards[p["id"]] == (heights[p["from"]] < heights[p["to"]]) for p in pipes[1:])
