"""Assessments over HTTP: their prices, their bounds, and that auctions come first."""

import pytest
from pytest import approx

from heatmarket_api.worker import assessments
from heatmarket_api.worker.job import JobFailure
from heatmarket_api.worker.loop import Worker, working_in_background
from heatmarket_api.worker.process import ProcessLostError
from tests.support.assessments import PLAIN, assessed
from tests.support.markets import NETWORK, buy, invalid, ok, refused, sell, wait_for

DAY, NEXT, THIRD = "2030-01-15", "2030-01-16", "2030-01-17"
SHOP = PLAIN | {"market": {"zone": "A"}}
PATH = "assessments/shop"
on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])


@pytest.fixture
def shop(site, plant, homes):
    """A participant in a market that has published one day at 60 EUR/MWh."""
    ok(plant.send(None, boiler=sell(60)))
    ok(homes.send(None, load=buy(90)))
    site.clear(DAY)
    return site.operator.admit("shop")


class Scripted:
    """Stands in for the solving process during assessments, and leaves it the auctions."""

    def __init__(self, site, script):
        self.site, self.script = site, script

    def call(self, function, job, limit_s, is_wanted):
        def real():
            return self.site.process.call(function, job, limit_s, is_wanted)

        return self.script(is_wanted, real) if "assessing" in function else real()


def work(site, script=lambda is_wanted, real: real()):
    assert Worker(site.service, Scripted(site, script)).work_through() == []


def test_it_is_queued_and_then_gives_what_the_command_gives(site, shop):
    reply = shop.put(PATH, SHOP)
    assert (reply.status_code, reply.json()["state"], reply.json()["result"]) == (
        202,
        "queued",
        None,
    )
    refused(shop.get(PATH, format="html"), 404, "not_published")
    work(site)
    found, expected = ok(shop.get(PATH)), assessed(start=DAY, end=DAY).to_dict()
    assert found["state"] == "done" and found["result"]["name"] == "shop"
    for name in ("sold_mwh", "levelized_cost", "achieved_price", "feasible", "max_distance_m"):
        assert found["result"][name] == approx(expected[name])
    assert ok(shop.put(PATH, SHOP)) == found
    assert [each["state"] for each in ok(shop.get("assessments"))["assessments"]] == ["done"]
    assert ok(shop.put(PATH, SHOP | {"distance_m": 5}))["state"] == "queued"
    ok(shop.delete(PATH))
    refused(shop.get(PATH), 404, "not_found")


@on_sqlite
def test_it_says_what_a_published_shortage_brought(site, shop, homes):
    ok(homes.send(NEXT, load=buy(4000, [20] + [4] * 23)))
    site.clear(NEXT)
    ok(shop.put(PATH, SHOP | {"design": {"heat_pump": False, "pipe_dn": 40}}))
    work(site)
    result = ok(shop.get(PATH))["result"]
    assert result["shortage_revenue_share"] == approx(4000 / (4000 + 47 * 60))
    assert "shortage" in [each["topic"] for each in result["caveats"]]


@pytest.mark.slow
@on_sqlite
def test_its_report_works_as_a_saved_file(site, shop, open_page):
    ok(shop.put(PATH, SHOP | {"name": "</body><b>Shop"}))
    work(site)
    page = open_page(shop.get(PATH, format="html").text)
    assert page.inner_text("h1").startswith("</body><b>Shop")
    assert page.locator(".chart .main-svg:first-child").count() == 4


@on_sqlite
def test_it_sells_only_where_a_price_was_published_whatever_the_periods(site, shop, homes):
    ok(site.operator.put("", NETWORK | {"period_minutes": 30}, from_day=NEXT))
    ok(homes.send(THIRD, load=buy(90, [4] * 12 + [0] * 36)))
    site.clear(THIRD)
    design = {"heat_pump": False, "pipe_dn": 40, "store_m3": [0, 10]}
    ok(shop.put(PATH, SHOP | {"design": design}))
    work(site)
    result = ok(shop.get(PATH))["result"]
    assert (result["day_count"], result["achieved_price"]) == (3, approx(60))
    assert [each["sold_mwh"] for each in result["stores"]] == approx([4.5, 4.5 + 0.22], abs=0.005)
    assert "For 1 day with no result, nothing is sold." in result["notes"]


@on_sqlite
def test_it_is_its_participants_alone(site, shop, plant):
    ok(shop.put(PATH, SHOP))
    assert ok(plant.get("assessments"))["assessments"] == []
    for method in ("GET", "DELETE"):
        refused(plant.call(method, PATH), 404, "not_found")
    for method in ("GET", "DELETE", "PUT"):
        refused(site.operator.call(method, PATH, SHOP), 403, "wrong_role")
        refused(site.public.call(method, PATH, SHOP), 401, "unauthenticated")
    ok(site.operator.call("PATCH", "participants/shop", {"suspended": True}))
    refused(shop.put(PATH, SHOP), 403, "suspended")


@on_sqlite
def test_it_names_no_file_and_its_size_is_bounded(site, shop, tmp_path):
    file = str(tmp_path / "prices.csv")
    for changes, message in [
        ({"series": {"air": {"file": file}}}, "series names files, which are not read here"),
        ({"market": {"study": file}}, "market.study has no place"),
        ({"base": file}, "base is not a known field"),
        ({"power_price": file}, "is not a series"),
        ({"power_price": {"file": file}}, "give a number, a list of numbers"),
        ({"market": {}}, "market.zone is missing use one of: A, B"),
        ({"period_minutes": 15}, "period_minutes is set by the market"),
        ({"start": "2028-01-01"}, "choose 1 to 366 days"),
        ({"end": NEXT}, f"end {NEXT} has no result"),
        ({"design": {"store_m3": list(range(21))}}, "lists 21 sizes"),
        ({"network": {"supply_c": 343, "return_c": 40}}, "not kelvin"),
    ]:
        assert message in invalid(shop.put(PATH, SHOP | changes))
    site.configure(max_assessments=1)
    ok(shop.put(PATH, SHOP))
    ok(shop.put(PATH, SHOP | {"distance_m": 1}))
    assert "you have 1 assessments already" in invalid(shop.put("assessments/more", SHOP))


@on_sqlite
def test_a_market_with_no_prices_has_nothing_to_assess(plant):
    refused(plant.put(PATH, SHOP), 404, "not_published")


@pytest.mark.parametrize(
    ("cause", "backend"), [("the clock", "sqlite"), ("the operator", "postgres")]
)
def test_it_gives_way_whenever_an_auction_is_due_and_loses_no_attempt(site, shop, cause):
    site.configure(poll_s=0.001)
    ok(shop.put(PATH, SHOP))
    days = [f"2030-01-{16 + number}" for number in range(assessments.MOST_ATTEMPTS + 1)]
    waiting = list(days)

    def interrupted_by_each_day(is_wanted, real):
        assert {site.public.state(day) for day in days if day not in waiting} <= {"published"}
        if not waiting:
            return real()
        assert is_wanted() and ok(shop.get(PATH))["state"] == "running"
        day = waiting.pop(0)
        if cause == "the clock":
            site.set_clock(f"2030-01-{int(day[-2:]) - 1}T22:00")
        else:
            ok(site.operator.post(f"auctions/{day}/clear"))
        wait_for(lambda: not is_wanted())
        raise ProcessLostError

    work(site, interrupted_by_each_day)
    assert (waiting, ok(shop.get(PATH))["result"]["last_day"]) == ([], DAY)


@on_sqlite
def test_one_that_is_replaced_while_it_runs_keeps_no_stale_result(site, shop):
    ok(shop.put(PATH, SHOP))

    def replaced_at_the_last_moment(is_wanted, real):
        answer = real()
        ok(shop.put(PATH, SHOP | {"distance_m": 7}))
        return answer

    work(site, replaced_at_the_last_moment)
    assert ok(shop.get(PATH))["result"]["distance_m"] == 7


@pytest.mark.slow
@on_sqlite
def test_a_real_worker_drops_a_long_one_for_an_auction(site, shop):
    site.configure(poll_s=0.05)
    ok(shop.put(PATH, SHOP | {"design": {"store_m3": list(range(8))}}))
    with working_in_background(site.service):
        wait_for(lambda: ok(shop.get(PATH))["state"] == "running")
        ok(site.operator.post(f"auctions/{NEXT}/clear"))
        wait_for(lambda: ok(shop.get(PATH))["state"] == "done")
        assert site.public.state(NEXT) == "published"


def raising(error):
    def script(is_wanted, real):
        raise error

    return script


@on_sqlite
def test_each_failure_has_its_code_and_asking_again_runs_it_anew(site, shop):
    for script, code in [
        (raising(TimeoutError), "no_result"),
        (raising(ProcessLostError), "interrupted"),
        (lambda is_wanted, real: JobFailure("internal", "Traceback"), "internal"),
    ]:
        assert ok(shop.put(PATH, SHOP))["state"] == "queued"
        work(site, script)
        found = ok(shop.get(PATH))
        assert (found["state"], found["failure"]["code"]) == ("failed", code)
        assert "Traceback" not in found["failure"]["detail"]
    ok(shop.put(PATH, SHOP | {"source": PLAIN["source"] | {"heat_mw": 0}}))
    work(site)
    assert "source: has no heat" in ok(shop.get(PATH))["failure"]["detail"]


@on_sqlite
def test_the_job_of_a_worker_that_died_is_taken_up_when_its_lease_ends(site, shop):
    ok(shop.put(PATH, SHOP))
    with pytest.raises(SystemExit):
        work(site, raising(SystemExit))
    work(site)
    assert ok(shop.get(PATH))["state"] == "running"
    site.set_clock("2030-01-14T12:10")
    work(site)
    assert ok(shop.get(PATH))["state"] == "done"
