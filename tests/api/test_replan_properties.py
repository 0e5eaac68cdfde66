"""Re-plans of random days with every feature at once."""

import random
from pkgutil import resolve_name

import numpy as np
import pytest

from heatmarket import read_book
from heatmarket.clearing.audit import audit
from heatmarket.files.results import parse_outcome
from tests.support.markets import ok
from tests.support.random_books import random_book, random_unit_book
from tests.support.replans import DAY, Replan

pytestmark = pytest.mark.slow

# Each of the later ones once showed a fault.
SEEDS = (1, 4, 18, 33, 54, 98, 199, 219)
TABLES = ("accepted_mw", "levels_mwh", "flows_mw", "on")


@pytest.fixture
def backend():
    return "sqlite"


def as_sent(order):
    return {
        n: value for n, value in order.items() if n not in ("id", "participant", "submitted_at")
    }


def change_some(replan, trader, orders, dice):
    parents = {order.get("parent") for order in orders.values()}
    for name in dice.sample(sorted(orders.keys() - parents), 2):
        order = orders[name]
        match dice.choice(("cancel", "price", "halve", "twin")):
            case "cancel":
                replan.cancel(trader, name)
                del orders[name]
            case "price" if "price" in order:
                replan.send(trader, **{name: order | {"price": dice.choice((0, 20, 45.5))}})
            case "halve" if "quantity_mw" in order and not (
                order.get("min_mw") and "unit" not in name
            ):
                half = (np.array(order["quantity_mw"]) / 2).tolist()
                replan.send(trader, **{name: order | {"quantity_mw": half}})
            case _:
                replan.send(trader, **{f"{name}-twin-{replan.path[-1]}": order})


def assert_joins(site, replan, before, after):
    first = after["from_period"] - 1
    for table in TABLES:
        for name, row in before[table].items():
            assert after[table][name][:first] == row[:first], (table, name)
    book = read_book(ok(site.operator.get(f"{replan.path}/book")))
    assert audit(book, parse_outcome(ok(site.operator.get(f"{replan.path}/result")))) == []
    for name, _, store in book.stores():
        if first and name in before["levels_mwh"] and not after["level_differences"]:
            assert store.opening_mwh == pytest.approx(
                before["levels_mwh"][name][first - 1], abs=1e-6
            )


@pytest.mark.parametrize("seed", SEEDS)
def test_earlier_periods_stay_and_an_idle_replan_changes_no_volume(site, seed, monkeypatch):
    monkeypatch.setattr(site.process, "call", lambda name, job, *_: resolve_name(name)(job))
    book, dice = (random_unit_book if seed % 2 else random_book)(seed), random.Random(seed)
    orders = {order["id"]: as_sent(order) for order in book.pop("orders")}
    ok(
        site.operator.put(
            "", {n: v for n, v in book.items() if n not in ("delivery_day", "pricing")}
        )
    )
    trader = site.operator.admit("trader", may_commit=True)
    ok(trader.send(DAY, **orders))
    site.clear(DAY)
    before, from_period = site.operator.results(DAY), 1
    for has_changes in (False, True, False, True):
        from_period = dice.randint(1 if has_changes else from_period, book["periods"])
        outage = {pipe["id"]: {"capacity_mw": 0} for pipe in book["pipes"][: dice.randint(0, 1)]}
        replan = Replan.open(site, from_period, capacities=outage if has_changes else {})
        if has_changes and len(orders) > 3:
            change_some(replan, trader, orders, dice)
        after = replan.clear()
        assert_joins(site, replan, before, after)
        if not (has_changes or before["concessions"]):
            for name, mw in before["accepted_mw"].items():
                assert after["accepted_mw"][name] == pytest.approx(mw, abs=1e-5), name
            assert after["uplift_by_participant"] == before["uplift_by_participant"]
        before = after
