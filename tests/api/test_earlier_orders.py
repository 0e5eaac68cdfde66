"""Stored orders that an earlier release took, and that today's rules would refuse."""

import json

import pytest

from heatmarket_api.store import tables
from tests.support.markets import NETWORK, buy, invalid, ok, orders_of, sell

DAY = "2030-01-15"


@pytest.fixture
def backend():
    return "sqlite"


@pytest.fixture(params=[{"fixed_cost": 2e10}, {"colour": "red"}, {"type": "retired"}], ids=str)
def outdated(request):
    return request.param


@pytest.fixture
def small(site, outdated):
    """A participant with a limit of 10 MW, and an outdated order `old` of 6 MW."""
    small = site.operator.admit("small", max_mw=10)
    steps = [{"price": 20, "quantity_mw": [2] * 24}, {"price": 30, "quantity_mw": 4}]
    ok(small.send(DAY, old=sell(None, None, steps=steps)))
    with site.service.database.writing() as connection:
        stored = json.loads(connection.execute(tables.orders.select()).one().document)
        document = json.dumps({"order": stored["order"] | outdated})
        connection.execute(tables.orders.update().values(document=document))
    return small


def test_it_is_listed_as_stored_counts_towards_the_limit_and_can_be_cancelled(small, outdated):
    assert outdated.items() <= ok(small.get(orders_of(DAY, "old"))).items()
    assert "add up to 11" in invalid(small.send(DAY, new=sell(20, 5)))
    ok(small.delete(orders_of(DAY, "old")))
    assert small.order_ids(DAY) == []


def test_a_change_of_the_network_withdraws_it(operator, small):
    [withdrawn] = ok(operator.put("", NETWORK, withdraw=True))["withdrawn"]
    assert withdrawn["place"] == f"'small', {DAY}, order 'old'"


def test_it_is_set_aside_by_name_and_the_auction_clears(site, small, homes):
    ok(homes.send(DAY, load=buy(), boiler=sell()))
    site.clear(DAY)
    assert [notice["id"] for notice in small.results(DAY)["notices"]] == ["small/old"]
    assert "order 'small/old'" in " ".join(site.operator.results(DAY)["notes"])
    assert site.operator.results(DAY)["payments"] == {"homes/boiler": 1920, "homes/load": -1920}
