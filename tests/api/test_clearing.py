"""The nightly job: sequence, carrying over, concessions, failures and superseding."""

import hashlib

import pytest
from sqlalchemy.exc import DBAPIError

from heatmarket.clearing.auction import clear
from heatmarket.errors import AuditError
from heatmarket_api.store import tables
from heatmarket_api.worker import clearing, loop
from heatmarket_api.worker.job import Failure
from tests.support.markets import NETWORK, block, buy, invalid, ok, refused, sell, tank

DAY, NEXT, THIRD = "2030-01-15", "2030-01-16", "2030-01-17"
HOURS = 24


def book_of(site, day, part="book"):
    book = ok(site.operator.get(f"auctions/{day}/{part}"))
    return {item["id"]: item for name in ("zones", "pipes", "orders") for item in book[name]}


def verify(site, day, cli, folder, **params):
    for part in ("book", "result"):
        (folder / f"{part}.json").write_bytes(
            site.operator.get(f"auctions/{day}/{part}", **params).content
        )
    assert cli("verify", folder / "book.json", folder / "result.json", "--json").json["valid"]
    return hashlib.sha256((folder / "book.json").read_bytes()).hexdigest()


def metric(site, name):
    lines = site.public.get("/metrics").text.splitlines()
    return next(
        float(x.split()[1]) for x in lines if x.startswith(f'heatmarket_{name}{{market="town"')
    )


@pytest.fixture
def fail_once(site, monkeypatch):
    def fail(day):
        with monkeypatch.context() as patch:
            patch.setattr(
                loop.Worker, "_answer", lambda *_: Failure("no_result", "of plant/secret")
            )
            ok(site.operator.post(f"auctions/{day}/clear"))
            assert len(site.work()) == 1

    return fail


def test_the_auction_clears_by_itself_at_the_gate(site, plant, homes, cli, tmp_path):
    ok(plant.send(DAY, wood=sell(20, 3), gas=sell(35)))
    ok(homes.send(DAY, load=buy(50, 4, "B")))
    site.work()
    assert site.public.state(DAY) == "open"
    refused(site.public.get(f"auctions/{DAY}/prices"), 404, "not_published")
    site.set_clock("2030-01-14T22:01")
    assert (metric(site, "auctions_pending"), metric(site, "overdue_seconds")) == (1, 60)
    site.work()
    assert (site.public.state(DAY), metric(site, "overdue_seconds")) == ("published", 0)
    prices = ok(site.public.get(f"auctions/{DAY}/prices"))
    assert prices["prices"] == {"A": [35] * HOURS, "B": [35] * HOURS}
    assert (prices["periods"][0], prices["notes"]) == ("2030-01-15T00:00:00+01:00", [])
    assert plant.results(DAY)["payments"] == {"plant/gas": 840, "plant/wood": 2520}
    assert homes.results(DAY)["accepted_mw"] == {"homes/load": [4] * HOURS}
    whole = site.operator.results(DAY)
    assert whole["welfare"] == (200 - 60 - 35) * HOURS
    assert (whole["book_sha256"], whole["engine_version"]) == (
        verify(site, DAY, cli, tmp_path),
        cli("--version").stdout.split()[1],
    )
    site.clear(DAY)
    assert len(ok(site.operator.get(f"auctions/{DAY}/versions"))["versions"]) == 1


def test_days_before_the_market_have_no_auction(site):
    auction = ok(site.public.get("auctions/2030-01-14"))
    assert (auction["state"], auction["is_pending"]) == ("closed", False)
    refused(site.operator.post("auctions/2030-01-14/clear"), 409, "wrong_state")


@pytest.fixture
def ramping_town(site, plant, homes):
    """The pipe and the boiler rise all day, and both stores fill by 1 MWh an hour from outside."""
    water = {
        "capacity_mwh": 500,
        "charge_mw": 0,
        "discharge_mw": 0,
        "inflow_mw": 1,
        "initial_mwh": 7,
    }
    pipe = NETWORK["pipes"][0] | {"capacity_mw": 99, "ramp_up_mw_per_h": 0.5, "initial_mw": 0}
    zones = [{"id": "A"}, {"id": "B", "inertia": water}]
    ok(site.operator.put("", NETWORK | {"zones": zones, "pipes": [pipe]}))
    filling = tank(charge_mw=0, discharge_mw=0, inflow_mw=1)
    ok(plant.send(None, boiler=sell(20, 99, ramp_up_mw_per_h=9), tank=filling))
    ok(homes.send(None, load=buy(50, 90, "B")))
    return filling


def test_missed_nights_catch_up_and_each_opens_where_the_last_ended(site, plant, ramping_town):
    ok(plant.send(THIRD, tank=ramping_town | {"initial_mwh": 5}))
    site.set_clock("2030-01-16T22:00")
    site.work()
    books = [book_of(site, day) for day in (DAY, NEXT, THIRD)]
    assert [book["AB"]["initial_mw"] for book in books] == [0, 12, 24]
    assert [book["plant/boiler"].get("initial_mw") for book in books] == [None, 12, 24]
    assert [book["B"]["inertia"]["initial_mwh"] for book in books] == [7, 31, 55]
    assert [book["plant/tank"].get("initial_mwh") for book in books] == [None, 24, 5]
    listed = ok(site.public.get("auctions", limit=3))
    assert [a["state"] for a in listed["auctions"]] == ["open", "published", "published"]
    assert [
        a["day"] for a in ok(site.public.get("auctions", after=listed["next"]))["auctions"]
    ] == [DAY]


@pytest.mark.parametrize("backend", ["sqlite"])
def test_days_clear_in_any_sequence_and_say_where_they_opened(site, homes, ramping_town):
    far = "2040-06-01"
    ok(homes.send(DAY, more=buy()))
    for day in (THIRD, far, DAY):
        site.clear(day)
    assert [site.public.state(day) for day in (DAY, NEXT, THIRD, far)] == [
        "published",
        "open",
        "published",
        "published",
    ]
    assert [book_of(site, day)["B"]["inertia"]["initial_mwh"] for day in (THIRD, far)] == [7, 31]
    assert homes.results(THIRD)["notes"] == [
        f"{NEXT} has no result, so stores opened at their stated levels, with ramps free"
    ]
    assert f'name="day" value="{DAY}"' in site.http.get("/markets/town").text


@pytest.mark.parametrize("backend", ["sqlite"])
def test_orders_of_the_day_before_hold_no_day_back_unless_a_store_links_them(
    site, plant, ramping_town
):
    ok(plant.send(DAY, more=sell()))
    ok(plant.send(NEXT, tank=ramping_town | {"initial_mwh": 5}))
    site.clear(NEXT)
    assert (site.public.state(DAY), site.public.state(NEXT)) == ("open", "published")


@pytest.mark.parametrize("is_by_clock", [False, True])
def test_a_day_closed_out_of_turn_waits_rather_than_sell_stored_heat_twice(
    site, plant, homes, is_by_clock
):
    ok(homes.send(None, load=buy(50, 0.25)))
    ok(plant.send(DAY, tank=tank(initial_mwh=9)))
    for day in (NEXT, THIRD):
        ok(plant.send(day, tank=tank()))
        site.clear(day)
    auction = ok(site.public.get(f"auctions/{THIRD}"))
    assert (auction["state"], auction["is_pending"], auction["waits_for"]) == ("closed", True, NEXT)
    assert "clears after that of the day" in site.http.get(f"/markets/town?day={THIRD}").text
    refused(plant.send(NEXT, late=sell()), 409, "gate_closed")
    refused(site.operator.post(f"auctions/{NEXT}/supersede", {"reason": "x"}), 409, "wrong_state")
    if is_by_clock:
        site.set_clock("2030-01-14T22:00")
        site.work()
    else:
        site.clear(DAY)
    sold_mwh = [sum(plant.results(day)["accepted_mw"]["plant/tank"]) for day in (DAY, NEXT, THIRD)]
    assert sold_mwh == pytest.approx([6, 3, 0])


@pytest.mark.parametrize("backend", ["sqlite"])
def test_a_waiting_day_goes_ahead_when_asked_again_once_the_link_is_gone(site, plant):
    for day in (DAY, NEXT):
        ok(plant.send(day, tank=tank()))
    site.clear(NEXT)
    ok(plant.delete(f"auctions/{DAY}/orders/tank"))
    assert site.public.state(NEXT) == "closed"
    site.clear(NEXT)
    assert site.public.state(NEXT) == "published"


def test_a_store_that_was_away_opens_at_a_level_published_out_of_turn(site, plant, homes):
    ok(plant.send(DAY, tank=tank(initial_mwh=9)))
    ok(homes.send(DAY, load=buy(50, 0.25)))
    ok(plant.send(THIRD, tank=tank()))
    site.clear(NEXT)
    site.set_clock("2030-01-14T13:00")
    site.clear(DAY, THIRD)
    assert book_of(site, THIRD)["plant/tank"]["initial_mwh"] == pytest.approx(3)
    site.set_clock("2030-01-14T14:00")
    correction = {"reason": "no load", "without_orders": ["homes/load"]}
    ok(site.operator.post(f"auctions/{DAY}/supersede", correction))
    ok(site.operator.post(f"auctions/{THIRD}/supersede", {"reason": "follows"}))
    site.work()
    assert book_of(site, THIRD)["plant/tank"]["initial_mwh"] == 9


def test_after_a_day_with_no_result_levels_stay_and_ramps_are_free(
    site, plant, ramping_town, fail_once
):
    site.clear(DAY)
    fail_once(NEXT)
    site.clear(THIRD)
    book = book_of(site, THIRD)
    assert "initial_mw" not in book["AB"] | book["plant/boiler"]
    assert (book["plant/tank"]["initial_mwh"], book["B"]["inertia"]["initial_mwh"]) == (24, 31)
    assert ok(site.public.get(f"auctions/{THIRD}/prices"))["notes"] == [
        f"{NEXT} has no result, so stores opened at their levels of {DAY} or before, "
        "with ramps free"
    ]


def test_a_store_keeps_its_level_while_away_and_is_told_if_that_no_longer_fits(site, plant, homes):
    closed = {"charge_mw": 0, "discharge_mw": 0}
    ok(plant.send(DAY, same=tank(initial_mwh=80, **closed), shrunk=tank(initial_mwh=80, **closed)))
    ok(plant.send(THIRD, same=tank(**closed), shrunk=tank(capacity_mwh=30, **closed)))
    ok(homes.send(THIRD, same=tank(**closed)))
    site.clear(DAY, NEXT, THIRD)
    own = plant.results(THIRD)
    assert {name: mwh[0] for name, mwh in own["levels_mwh"].items()} == {
        "plant/same": 80,
        "plant/shrunk": 30,
    }
    assert [notice["text"] for notice in own["notices"]] == [
        f"'plant/same': it opened at 80 MWh, its level at the end of {DAY}",
        "'plant/shrunk': it opened at 30 MWh, because its last level of 80 MWh lies outside its "
        "present bounds",
    ]
    assert (
        homes.results(THIRD)["levels_mwh"]["homes/same"][0],
        homes.results(THIRD)["notices"],
    ) == (0, [])


@pytest.mark.parametrize(
    ("order", "field"),
    [
        (buy(60, 100, min_total_mwh=2400), "min_total_mwh"),
        (sell(60, 100, min_total_mwh=1e9), "min_total_mwh"),
        (sell(60, 100, initial_mw=100, ramp_down_mw_per_h=1), "initial_mw"),
        (tank(charge_mw=50, outflow_mw=40), "outflow_mw"),
        (tank(discharge_mw=50, inflow_mw=40), "inflow_mw"),
        (tank(min_mwh=90, loss_per_hour=0.5, charge_mw=0), "min_mwh"),
    ],
)
@pytest.mark.parametrize("backend", ["sqlite"])
def test_an_impossible_obligation_gives_way_and_only_its_owner_is_told(
    site, plant, homes, order, field, cli, tmp_path
):
    ok(plant.send(DAY, boiler=sell(20, 10), greedy=order))
    ok(homes.send(DAY, load=buy(4000, 4)))
    site.clear(DAY)
    assert [(c["id"], c["field"]) for c in plant.results(DAY)["concessions"]] == [
        ("plant/greedy", field)
    ]
    other = homes.results(DAY)
    assert (other["concessions"], other["accepted_mw"]["homes/load"]) == ([], [4] * HOURS)
    assert all(-500 <= price <= 4000 for price in other["prices"]["A"])
    assert book_of(site, DAY, "submitted-book")["plant/greedy"][field] == order[field]
    assert book_of(site, DAY)["plant/greedy"][field] != order[field]
    verify(site, DAY, cli, tmp_path)


def test_the_operators_minimum_flow_gives_way_by_the_least_amount(
    site, plant, homes, cli, tmp_path
):
    ok(site.operator.put("", NETWORK | {"pipes": [NETWORK["pipes"][0] | {"min_flow_mw": 6}]}))
    ok(plant.send(DAY, boiler=sell()))
    ok(homes.send(DAY, load=buy(50, 4, "B")))
    site.clear(DAY)
    [concession] = site.operator.results(DAY)["concessions"]
    assert (concession["id"], concession["field"], concession["amount"]) == (
        "AB",
        "min_flow_mw",
        48,
    )
    assert homes.results(DAY)["concessions"] == []
    verify(site, DAY, cli, tmp_path)


@pytest.mark.parametrize("backend", ["sqlite"])
def test_no_order_of_absurd_scale_sinks_the_auction(site, plant, homes, cli, tmp_path):
    ok(homes.send(None, load=buy(4000, 4, "B"), boiler=sell()))
    absurd = [
        block(4000, 1e6, side="buy", zone="B"),
        buy(35, 1e6, "B", type="flexible"),
        buy(3999.999, 1e-6, "B", ramp_down_mw_per_h=1e-6, initial_mw=40, max_total_mwh=1e-7),
        tank(capacity_mwh=0.001, charge_mw=0, discharge_mw=0, outflow_mw=1e-6),
    ]
    for number, order in enumerate(absurd):
        day = f"2030-02-{10 + 2 * number}"
        ok(plant.send(day, absurd=order))
        site.clear(day)
        assert homes.results(day)["accepted_mw"]["homes/load"] == pytest.approx([4] * HOURS)
        verify(site, day, cli, tmp_path)


@pytest.mark.parametrize("backend", ["sqlite"])
def test_only_outliers_are_set_aside_the_worst_first_and_their_owners_are_told(
    site, plant, homes, monkeypatch
):
    def clear_unless_it_holds_the_culprit(book, **options):
        if any(order.id == "plant/culprit" for order in book.orders):
            raise AuditError(["a finding"])
        return clear(book, **options)

    monkeypatch.setattr(clearing, "clear", clear_unless_it_holds_the_culprit)
    monkeypatch.setattr(site.process, "call", lambda _, job, *__: clearing.run_job(job))
    ok(homes.send(None, load=buy(), sun=sell(0, 1e-4)))
    ok(plant.send(DAY, culprit=block(9, 1e6), child=block(parent="culprit"), gas=sell()))
    site.clear(DAY)
    assert list(site.operator.results(DAY)["payments"]) == ["homes/load", "homes/sun", "plant/gas"]
    assert [notice["id"] for notice in plant.results(DAY)["notices"]] == [
        "plant/child",
        "plant/culprit",
    ]
    assert (
        "plant/culprit" in book_of(site, DAY, "submitted-book").keys() - book_of(site, DAY).keys()
    )
    ok(plant.send(NEXT, culprit=block()))
    ok(site.operator.post(f"auctions/{NEXT}/clear"))
    site.work()
    assert ok(site.operator.get(f"auctions/{NEXT}"))["failure"]["code"] == "audit"
    assert "plant/culprit" in book_of(site, NEXT, "submitted-book")


def test_groups_of_the_same_name_do_not_bind_each_other(site, plant, homes):
    for caller in (plant, site.operator.admit("rival")):
        ok(
            caller.send(
                DAY, one=block(10, 1, exclusive_group="g"), two=block(11, 1, exclusive_group="g")
            )
        )
    ok(homes.send(DAY, load=buy()))
    site.clear(DAY)
    accepted = site.operator.results(DAY)["accepted_mw"]
    assert [name for name, mw in accepted.items() if mw[0]] == [
        "homes/load",
        "plant/one",
        "rival/one",
    ]
    assert "'plant/one' of its exclusive group" in plant.results(DAY)["rejections"][0]["reason"]


def test_of_two_equal_blocks_the_one_that_arrived_first_wins(site, plant, homes):
    rival = site.operator.admit("rival")
    for day, callers in ((DAY, (plant, rival)), (NEXT, (rival, plant))):
        ok(homes.send(day, load=buy(50, 1)))
        for hour, caller in enumerate(callers):
            site.set_clock(f"2030-01-14T1{hour}:00")
            ok(caller.send(day, block=block()))
    site.clear(DAY, NEXT)
    assert [plant.results(day)["accepted_mw"]["plant/block"][0] for day in (DAY, NEXT)] == [1, 0]


def test_a_failed_auction_says_why_shows_in_metrics_and_runs_again(site, plant, fail_once):
    fail_once(DAY)
    assert (site.public.state(DAY), metric(site, "auctions_failed")) == ("failed", 1)
    assert ok(site.operator.get(f"auctions/{DAY}"))["failure"]["detail"] == "of plant/secret"
    assert ok(plant.get(f"auctions/{DAY}"))["failure"] == {
        "code": "no_result",
        "detail": "no valid result was found within the time limit",
    }
    refused(plant.send(DAY, boiler=sell()), 409, "gate_closed")
    assert (site.work(), site.public.state(DAY)) == ([], "failed")
    site.clear(DAY)
    assert (site.public.state(DAY), metric(site, "auctions_failed")) == ("published", 0)


def test_a_book_that_the_engine_refuses_fails_and_can_be_cleared_without_the_order(site, plant):
    ok(plant.send(DAY, good=sell(), damaged=sell(33)))
    with site.service.database.writing() as connection:
        document = '{"order": {"id": "damaged", "type": "simple"}}'
        connection.execute(tables.orders.update().filter_by(id="damaged").values(document=document))
    ok(site.operator.post(f"auctions/{DAY}/clear"))
    assert len(site.work()) == 1
    assert "plant/damaged" in ok(site.operator.get(f"auctions/{DAY}"))["failure"]["detail"]
    assert "damaged" not in site.public.get("auctions").text
    correction = {"reason": "damaged", "without_orders": ["plant/damaged"]}
    ok(site.operator.post(f"auctions/{DAY}/supersede", correction))
    site.work()
    assert list(site.operator.results(DAY)["payments"]) == ["plant/good"]


def test_a_superseded_result_is_kept_beside_the_new_one(site, plant, homes, cli, tmp_path):
    ok(plant.send(DAY, slip=block(2, 4), child=block(90, parent="slip"), gas=sell(35, 20)))
    ok(homes.send(DAY, load=buy(50, 8, "B")))
    supersede = f"auctions/{DAY}/supersede"
    refused(site.operator.post(supersede, {"reason": "early"}), 409, "wrong_state")
    site.clear(DAY)
    first = site.operator.get(f"auctions/{DAY}/result").content
    assert "reason is missing" in invalid(site.operator.post(supersede, {}))
    for names, expected in (["plant/slop"], "did you mean"), (["plant/slip"], "lose its parent"):
        assert expected in invalid(
            site.operator.post(supersede, {"reason": "x", "without_orders": names})
        )
    correction = {
        "reason": "plant bid 2 for 20",
        "without_orders": ["plant/slip", "plant/child"],
        "capacities": {"AB": {"capacity_mw": 6}},
    }
    assert ok(site.operator.post(supersede, correction))["is_pending"]
    assert homes.results(DAY)["version"] == 1
    site.work()
    assert [homes.results(DAY, **v)["prices"]["B"][0] for v in ({"version": 1}, {})] == [35, 50]
    assert site.operator.get(f"auctions/{DAY}/result", version=1).content == first
    versions = ok(site.operator.get(f"auctions/{DAY}/versions"))["versions"]
    assert [version["correction"] for version in versions] == [None, correction]
    assert [v["book_sha256"] for v in versions] == [
        verify(site, DAY, cli, tmp_path, version=n) for n in (1, 2)
    ]
    assert "left it out" in plant.results(DAY)["notices"][0]["text"]
    assert "plant" not in homes.get(f"auctions/{DAY}/results").text + homes.get("auctions").text


def test_the_database_itself_refuses_to_change_a_result(site, plant):
    ok(plant.send(DAY, boiler=sell()))
    site.clear(DAY)
    for table in (tables.results, tables.entries):
        for statement in (table.update().values(version=table.c.version), table.delete()):
            with (
                pytest.raises(DBAPIError, match="never changes"),
                site.service.database.writing() as own,
            ):
                own.execute(statement)
