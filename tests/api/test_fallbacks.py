"""Whatever one participant sends, and whatever goes wrong with it, the night publishes."""

from dataclasses import replace
from pkgutil import resolve_name

import pytest

from heatmarket.base.errors import AuditError, InfeasibleError
from heatmarket.clearing.relaxed_auction import clear_with_relaxation
from heatmarket_api.worker import clearing, fallbacks
from heatmarket_api.worker.process import ProcessLostError
from tests.support.auctions import book_of, verify
from tests.support.markets import NETWORK, block, buy, ok, orders_of, sell, tank
from tests.support.odd_orders import LOAD_MW, honest_town, odd_orders

DAY = "2030-01-15"
on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


@pytest.fixture
def fail_if(site, monkeypatch):
    """`fail_if(is_bad, error)`: every try whose book `is_bad` ends so. Returns the books tried."""

    def arrange(is_bad, error=None):
        tried = []

        def clear(auctioneer, book):
            tried.append(book)
            if not is_bad({order.id for order in book.orders}, book):
                return clear_with_relaxation(auctioneer, book)
            if isinstance(error, TimeoutError | ProcessLostError):
                raise _Failure
            raise error or AuditError(["a finding"])

        def call(function, job, *_):
            try:
                return resolve_name(function)(job)
            except _Failure:
                raise error from None

        monkeypatch.setattr(clearing, "clear_with_relaxation", clear)
        monkeypatch.setattr(site.process, "call", call)
        return tried

    return arrange


class _Failure(BaseException):
    """Passes the job's own handler, as a crash or a hang does."""


@pytest.fixture
def odd(site, plant, homes):
    """A third participant, beside homes and a plant that serves them at 20."""
    ok(homes.send(None, load=buy(4000)))
    ok(plant.send(None, gas=sell(20), oil=sell(90, min_mw=0, fixed_cost=5)))
    return site.operator.admit("odd")


def set_aside(caller):
    notices = caller.results(DAY)["notices"]
    return {notice["id"]: notice["text"] for notice in notices if "set aside" in notice["text"]}


def served(homes):
    return homes.results(DAY)["accepted_mw"]["homes/load"]


def test_a_store_that_cannot_hold_its_minimum_gives_way_night_after_night(site, odd, homes):
    size = {"capacity_mwh": 1000, "charge_mw": 0.1, "discharge_mw": 0.1}
    ok(odd.send(None, leak=tank(**size, min_mwh=100, loss_per_hour=0.89, discharge_cost=1)))
    site.clear(DAY, "2030-01-16")
    for day in (DAY, "2030-01-16"):
        assert [each["field"] for each in odd.results(day)["concessions"]] == ["min_mwh"]
    assert (served(homes), set_aside(odd)) == ([4] * 24, {})


@pytest.mark.parametrize(
    "error",
    [None, InfeasibleError("no", []), KeyError("slip"), TimeoutError(), ProcessLostError()],
    ids=["audit", "infeasible", "slip", "hang", "crash"],
)
def test_only_the_order_that_causes_a_failure_is_set_aside(site, odd, homes, fail_if, error):
    ok(odd.send(DAY, culprit=block(9), child=block(parent="culprit"), sun=sell(0, 1), tank=tank()))
    fail_if(lambda ids, _: "odd/culprit" in ids, error)
    site.clear(DAY)
    assert list(set_aside(odd)) == list(set_aside(site.operator)) == ["odd/child", "odd/culprit"]
    assert "could not be computed with it" in set_aside(odd)["odd/culprit"]
    assert (served(homes), set_aside(homes)) == ([4] * 24, {})
    assert "'culprit': it was set aside" in ok(odd.get("events"))["events"][-1]["text"]
    assert ok(site.operator.get("events"))["events"][-1]["kind"] == "fallback"
    left_out = book_of(site, DAY, "submitted-book").keys() - book_of(site, DAY).keys()
    assert left_out == {"odd/child", "odd/culprit"}
    public_notes = " ".join(homes.results(DAY)["notes"])
    assert "some orders were set aside" in public_notes
    assert "odd" not in public_notes
    assert any("The first try failed" in note for note in site.operator.results(DAY)["notes"])


@on_sqlite
def test_a_few_culprits_among_many_orders_take_few_tries(site, odd, fail_if):
    ok(odd.send(DAY, **{f"o{k:03}": sell(30 + k, 0.1) for k in range(128)}))
    tried = fail_if(lambda ids, _: "odd/o077" in ids)
    site.clear(DAY)
    assert list(set_aside(odd)) == ["odd/o077"]
    assert len(tried) <= 2 * 8 + 3


@on_sqlite
def test_an_order_that_fails_only_beside_the_town_s_plants_goes_and_they_stay(
    site, odd, plant, homes, fail_if
):
    ok(odd.send(DAY, only=sell(500, 0.1)))
    fail_if(lambda ids, _: "odd/only" in ids and any(name.startswith("plant/") for name in ids))
    site.clear(DAY)
    assert (list(set_aside(odd)), set_aside(plant), served(homes)) == (["odd/only"], {}, [4] * 24)


@on_sqlite
def test_a_network_that_fails_loses_its_obligations_and_keeps_its_orders(site, odd, homes, fail_if):
    zones = [{"id": "A", "inertia": {"capacity_mwh": 4}}, {"id": "B"}]
    ok(site.operator.put("", NETWORK | {"zones": zones}))
    fail_if(lambda ids, book: ids and book.zones[0].inertia)
    site.clear(DAY)
    assert (served(homes), set_aside(site.operator)) == ([4] * 24, {})
    assert "only without the network's inertia" in " ".join(homes.results(DAY)["notes"])


@on_sqlite
def test_no_result_that_fails_its_audit_is_ever_published(site, odd, fail_if):
    fail_if(lambda *_: True)
    ok(site.operator.post(f"auctions/{DAY}/clear"))
    assert len(site.work()) == 1
    assert ok(site.operator.get(f"auctions/{DAY}"))["failure"]["code"] == "audit"
    assert "homes/load" in book_of(site, DAY, "submitted-book")


@on_sqlite
def test_when_time_runs_out_the_trusted_orders_are_in(site, odd, homes, fail_if, monkeypatch):
    ok(odd.send(DAY, **{f"o{k}": block(9, 1e6 - k) for k in range(8)}))
    tried = fail_if(lambda ids, _: any(name.startswith("odd/") for name in ids))
    monkeypatch.setattr(fallbacks.Ladder, "_seconds_left", property(lambda _: len(tried) < 4))
    site.clear(DAY)
    assert (served(homes), len(set_aside(odd))) == ([4] * 24, 8)


class TestTheGuarantee:
    @pytest.fixture
    def crowd(self, site, odd):
        site.configure(guaranteed_orders=3)
        return ok(odd.send(DAY, **{f"o{k}": block(5 + k, 0.5) for k in range(6)}))["orders"]

    def test_the_reply_names_the_orders_beyond_it(self, site, odd, crowd):
        assert [order["id"] for order in crowd if "notes" in order] == ["o3", "o4", "o5"]
        assert "only your first 3 block, flexible, conditional or unit" in crowd[3]["notes"][0]
        site.set_clock("2030-01-14T13:00")
        wide = sell(None, None, steps=[{"price": 1, "quantity_mw": 0}] * 31, max_total_mwh=1)
        later = {"a-block": block(), "plain": sell(), "tank": tank(), "wide": wide}
        replies = [ok(odd.put(orders_of(DAY, name), order)) for name, order in later.items()]
        assert ["notes" in reply for reply in replies] == [True, False, False, True]

    def test_with_time_to_spare_all_take_part(self, site, odd, crowd):
        site.clear(DAY)
        assert (len(odd.results(DAY)["accepted_mw"]), set_aside(odd)) == (6, {})

    def test_short_of_time_only_those_beyond_it_go(self, site, odd, homes, crowd, monkeypatch):
        def hurried(function, job, *_):
            answer = resolve_name(function)(job)
            if function.endswith("run_job") and not job.set_aside:
                worse = answer.merit._replace(is_proven=False, paid=1_500_000)
                return replace(answer, merit=worse)
            return answer

        monkeypatch.setattr(site.process, "call", hurried)
        site.clear(DAY)
        assert list(set_aside(odd)) == ["odd/o3", "odd/o4", "odd/o5"]
        assert "for lack of time" in set_aside(odd)["odd/o3"]
        assert served(homes) == [4] * 24

    @on_sqlite
    def test_a_crowd_that_hangs_costs_no_other_participant_its_surplus(
        self, site, odd, plant, crowd, fail_if
    ):
        ok(plant.send(DAY, **{f"b{k}": block(50 + k) for k in range(3)}))
        fail_if(lambda ids, _: ids & {"odd/o3", "odd/o4", "odd/o5"}, TimeoutError())
        site.clear(DAY)
        assert (list(set_aside(odd)), set_aside(plant)) == (["odd/o3", "odd/o4", "odd/o5"], {})


def open_honest_town(site):
    ok(site.operator.put("", {"timezone": "Europe/Zagreb", "zones": [{"id": "town"}]}))
    callers = {name: site.operator.admit(name, may_commit=True) for name in (*honest_town(), "odd")}
    for name, orders in honest_town().items():
        ok(callers[name].post("standing-orders", orders))
    return callers


@pytest.mark.slow
@on_sqlite
def test_a_thousand_conditional_orders_leave_the_homes_warm_at_an_honest_price(site):
    callers = open_honest_town(site)
    site.configure(time_limit_s=1)
    ramps = {"ramp_up_mw_per_h": 0.5, "ramp_down_mw_per_h": 0.5, "min_mw": 0.4, "fixed_cost": 30}
    crowd = {
        f"o{k}": sell(None, None, "town", steps=steps, **ramps)
        for k in range(1000)
        for steps in [[{"price": 15 + (7 * k + 3 * s) % 40, "quantity_mw": 0.3} for s in range(5)]]
    }
    ok(callers["odd"].send(DAY, **crowd))
    site.clear(DAY)
    homes = callers["homes"].results(DAY)
    assert homes["accepted_mw"]["homes/load"] == pytest.approx(LOAD_MW)
    assert -homes["payments"]["homes/load"] <= 58 * sum(LOAD_MW)
    assert set_aside(callers["plant"]) == {}


# The first two fail as a whole: one is infeasible by a hair, and one fails its audit.
SEEDS = [133, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (229, *range(7)))]


@pytest.mark.parametrize("seed", SEEDS)
def test_any_valid_orders_of_one_participant_leave_a_published_night(site, seed, cli, tmp_path):
    callers = open_honest_town(site)
    site.configure(time_limit_s=2)
    ok(callers["odd"].post(orders_of(DAY), odd_orders(seed)))
    site.clear(DAY)
    verify(site, DAY, cli, tmp_path)
    assert all(name.startswith("odd/") for name in set_aside(site.operator))
    # Only a buyer that outbids them can take the homes' heat.
    if not any(order.get("side") == "buy" for order in odd_orders(seed)):
        assert served(callers["homes"]) == pytest.approx(LOAD_MW, abs=1e-3)
