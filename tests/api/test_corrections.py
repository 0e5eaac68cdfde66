"""Failed auctions, superseded results, and the results that never change."""

import pytest
from sqlalchemy.exc import DBAPIError

from heatmarket_api.store import tables
from tests.support.auctions import metric, verify
from tests.support.markets import block, buy, invalid, ok, refused, sell

DAY = "2030-01-15"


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


def test_a_damaged_order_is_set_aside(site, plant):
    ok(plant.send(DAY, good=sell(), damaged=sell(33)))
    with site.service.database.writing() as connection:
        document = '{"order": {"id": "damaged", "type": "simple"}}'
        connection.execute(tables.orders.update().filter_by(id="damaged").values(document=document))
    site.clear(DAY)
    assert "plant/damaged" in " ".join(site.operator.results(DAY)["notes"])
    assert "damaged" not in site.public.get(f"auctions/{DAY}/prices").text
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
