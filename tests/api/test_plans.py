"""A day's plans, as invoices and schedules read them."""

import pytest

from heatmarket_api.market.plans import plans_of_days
from heatmarket_api.market.transaction import reading
from tests.support.markets import NETWORK, buy, ok, sell, unit

DAY = "2030-01-15"


@pytest.fixture
def backend():
    return "sqlite"


def plans(site, participant=None):
    with reading(site.service, "town") as transaction:
        (day,) = plans_of_days(transaction, participant, None, None)
    return day.plans


def test_a_plan_has_the_delivered_day_and_the_true_prices(site, operator, homes):
    ok(operator.put("", NETWORK | {"days": 2}))
    plant = operator.admit("plant", may_commit=True)
    ok(plant.send(DAY, chp=unit(start_cost=100), idle=sell(90, zone="B")))
    ok(homes.send(DAY, load=buy()))
    site.clear(DAY)
    (plan,) = plans(site)
    assert plan.sold_mw("homes/load").tolist() == [-4] * 24
    assert plan.on["plant/chp"].tolist() == [True] * 24
    assert plan.payments == {"homes/load": -1920, "plant/chp": 1920, "plant/idle": 0}
    assert plan.uplift == {"plant/chp": 100}
    assert plan.public["prices"]["B"][0] is None
    assert list(plans(site, "homes")[0].orders) == ["homes/load"]
