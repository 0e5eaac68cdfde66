"""Random weeks of a whole market: re-plans, supersedes, late readings and closings.

Each week crosses a change of the clocks and the end of a month. What is due is worked out again
here, from the replies that the operator gets.
"""

import os
import random
from collections import Counter, defaultdict
from datetime import date, timedelta
from itertools import pairwise
from pkgutil import resolve_name

import numpy as np
import pytest

from tests.support.invoices import checked
from tests.support.markets import block, buy, ok, refused, sell, tank, unit
from tests.support.replans import Replan

SEEDS = range(*map(int, os.environ.get("HEATMARKET_WEEK_SEEDS", "0 4").split()))
# The clocks change on 31 March and on 27 October.
FIRST_DAYS = (date(2030, 3, 28), date(2030, 10, 26))
PARTIES = ("utility", "works", "keeper", "homes", "pool")
FAITHFUL = ("works", "keeper")
"""Their meters always read their last plan."""
LOSS_PER_HOUR, CHARGE_EFFICIENCY = 0.002, 0.95

pytestmark = pytest.mark.slow


class Week:
    def __init__(self, site, seed):
        self.site, self.operator, self.dice = site, site.operator, random.Random(seed)
        self.days = [str(FIRST_DAYS[seed % 2] + timedelta(number)) for number in range(7)]
        self.hours = (1, 0.25)[seed // 2 % 2]
        self.settlement = "pay-as-bid" if seed % 3 == 2 else "uniform"
        self.spread = self.dice.choice((0, 5, 2.345))
        self.horizon_days = self.dice.choice((1, 2)) if self.hours == 1 else 1
        self.readings, self.closed = defaultdict(dict), {}
        self.open_market()

    def open_market(self):
        network = {
            "timezone": "Europe/Zagreb",
            "period_minutes": round(60 * self.hours),
            "days": self.horizon_days,
            "zones": [{"id": "A"}, {"id": "B", "standing_loss_mw": self.dice.choice((0, 0.3))}],
            "pipes": [{"id": "AB", "from": "A", "to": "B", "capacity_mw": 6, "loss": 0.03}],
            "imbalance_spread": self.spread,
            "settlement": self.settlement,
        }
        ok(self.operator.put("", network))
        self.callers = {name: self.operator.admit(name, may_commit=True) for name in PARTIES}

    def series(self, day, *levels):
        """It changes every four hours, to a round number or one with float noise."""
        count, step = ok(self.operator.get(f"auctions/{day}"))["period_count"], int(4 / self.hours)
        values = [self.dice.choice(levels) for _ in range(count // step + 1)]
        return [values[period // step] for period in range(count)]

    def send_orders(self, day):
        minimum = {"min_mw": 2, "start_cost": 150, "min_up_hours": 3, "min_down_hours": 2}
        store = tank(loss_per_hour=LOSS_PER_HOUR, charge_efficiency=CHARGE_EFFICIENCY, end_value=30)
        orders = {
            "utility": {"chp": unit(31, 5, **minimum), "peak": sell(60.07, 20, "B")},
            "works": {
                "waste": sell(self.series(day, -3, 5, 31), self.series(day, 0, 3, 0.1 * 3, 7.7)),
                "batch": block(self.dice.choice((10, 31)), self.series(day, 0, 0, 1)),
            },
            "keeper": {"tank": store | {"capacity_mwh": 25, "charge_mw": 2, "discharge_mw": 2}},
            "homes": {"load": buy(4000, self.series(day, 2, 5, 7.123, 1.1 + 2.2), "B")},
            "pool": {"load": buy(self.dice.choice((31, 45)), 1.5)},
        }
        if self.dice.random() < 0.15:
            del orders["homes"]  # It forgot to bid.
        for name, own in orders.items():
            ok(self.callers[name].send(day, **own))

    def replan(self, day):
        count = len(self.schedule(day)["periods"])
        outage = {"AB": {"capacity_mw": self.dice.choice((0, 2.5))}}
        capacities = outage if self.dice.random() < 0.25 else {}
        replan = Replan.open(self.site, self.dice.randint(1, count), day, capacities=capacities)
        changes = {
            "utility": {"chp": unit(31, self.dice.choice((0, 5)), min_mw=2, start_cost=150)},
            "works": {"waste": sell(5, self.series(day, 0, 4))},
            "homes": {"load": buy(4000, self.series(day, 3, 6.5), "B")},
        }
        for name in self.dice.sample(sorted(changes), self.dice.randint(0, 2)):
            replan.send(self.callers[name], **changes[name])
        replan.clear()

    def supersede(self, day):
        correction = {"reason": "a test", "without_orders": ["works/batch"]}
        correction["capacities"] = {"AB": {"capacity_mw": self.dice.choice((1, 4))}}
        reply = self.operator.post(f"auctions/{day}/supersede", correction)
        if self.replans(day):
            assert "re-plan" in refused(reply, 409, "wrong_state")
        else:
            ok(reply)
            assert self.site.work() == []

    def mend_stale_days(self):
        for day in self.days:
            if ok(self.operator.get(f"auctions/{day}"))["is_stale"]:
                if self.replans(day):
                    Replan.open(self.site, 1, day).clear()
                else:
                    ok(self.operator.post(f"auctions/{day}/clear-again"))
                    assert self.site.work() == []

    def read_meters(self, day, parties):
        readings = []
        for (name, zone), planned_mw in self.net_mw(day, "accepted_mw").items():
            if name in parties:
                errors = (0,) if name in FAITHFUL else (0, 0.5, -0.333, 1e-9, np.nan)
                net_mw = planned_mw + [self.dice.choice(errors) for _ in planned_mw]
                self.readings[day][name, zone] = net_mw
                listed = [None if np.isnan(mw) else mw for mw in net_mw]
                readings.append({"participant": name, "zone": zone, "net_mw": listed})
        if readings:
            ok(self.operator.put(f"auctions/{day}/readings", {"readings": readings}, confirm=True))

    def close(self, month):
        ok(self.operator.post(f"invoices/{month}/close"))
        self.closed.setdefault(month, checked(self.operator, month))

    def run(self):
        for number, day in enumerate(self.days):
            self.send_orders(day)
            self.site.clear(day)
            for _ in range(self.dice.randint(1, 3)):
                some_day = self.dice.choice(self.days[max(number - 2, 0) : number + 1])
                match self.dice.choice(("replan", "replan", "supersede", "read", "read")):
                    case "replan":
                        self.replan(some_day)
                    case "supersede":
                        self.supersede(some_day)
                    case _:
                        self.read_meters(some_day, self.dice.sample(PARTIES, 3))
            if number == 4:
                self.close(self.days[0][:7])
        self.mend_stale_days()
        for day in self.days:
            self.read_meters(day, FAITHFUL)

    def replans(self, day):
        return ok(self.operator.get(f"auctions/{day}/replans"))["replans"]

    def schedule(self, day):
        return ok(self.operator.get("schedule", **{"from": day, "to": day}))["days"][0]

    def net_mw(self, day, column):
        """By participant and zone."""
        net_mw = Counter()
        for order in self.schedule(day)["orders"]:
            sign = -1 if order["side"] == "buy" else 1
            net_mw[order["participant"], order["zone"]] += sign * np.array(order[column])
        return net_mw

    def plans(self, day):
        """The operator's results, with the public prices."""
        paths = [f"auctions/{day}/replans/{each['number']}" for each in self.replans(day)]
        return [
            ok(self.operator.get(f"{path}/results")) | ok(self.operator.get(f"{path}/prices"))
            for path in (f"auctions/{day}", *paths)
        ]


def invoiced(invoices):
    """By participant, day and kind, with each correction under the kind that it corrects."""
    cents = Counter()
    for line in (line for invoice in invoices for line in invoice["lines"]):
        kind = line["corrects"] or line["kind"]
        cents[line["participant"], line["day"], kind] += round(100 * line["amount"])
    return defaultdict(float, {key: amount / 100 for key, amount in cents.items()})


def check_money(week, day, amounts):
    """Where a price is not public, the invoice's own tests say what stands in for it."""
    schedule, plans = week.schedule(day), week.plans(day)
    count = len(schedule["periods"])
    due = Counter()
    for order in schedule["orders"]:
        name, sign = f"{order['participant']}/{order['order']}", -1 if order["side"] == "buy" else 1
        before_mw = np.zeros(count)
        for number, plan in enumerate(plans):
            mw = sign * np.array(plan["accepted_mw"].get(name, [0] * count)[:count])
            prices = np.array(plan["prices"][order["zone"]][:count], dtype=float)
            value = ((mw - before_mw) * prices)[abs(mw - before_mw) > 1e-6].sum() * week.hours
            due[order["participant"], "replan" if number else "day_ahead"] += value
            before_mw = mw
        assert sign * before_mw == pytest.approx(order["accepted_mw"])
    prices = ok(week.operator.get("prices", **{"from": day, "to": day}))["days"][0]["last_prices"]
    planned_mw = week.net_mw(day, "accepted_mw")
    for (name, zone), metered_mw in week.readings[day].items():
        mwh = np.nan_to_num(metered_mw - planned_mw[name, zone]) * week.hours
        value = mwh * np.array(prices[zone], dtype=float) - abs(mwh) * week.spread
        due[name, "imbalance"] += value[abs(mwh) > 1e-7].sum()
    known = {key: amount for key, amount in due.items() if not np.isnan(amount)}
    for (name, kind), amount in known.items():
        assert amounts[name, day, kind] == pytest.approx(amount, abs=0.01 * len(plans) + 0.01), (
            name,
            kind,
        )
    return len(known)


def check_energy(week):
    """The tank's level follows its last plans through the week, and each zone balances."""
    level_mwh = 0.0
    for day in week.days:
        plan, count = week.plans(day)[-1], len(week.schedule(day)["periods"])
        for period, net_mw in enumerate(plan["accepted_mw"]["keeper/tank"][:count]):
            stored_mw = -net_mw * (CHARGE_EFFICIENCY if net_mw < 0 else 1)
            level_mwh = level_mwh * (1 - LOSS_PER_HOUR) ** week.hours + stored_mw * week.hours
            assert plan["levels_mwh"]["keeper/tank"][period] == pytest.approx(level_mwh, abs=1e-4)
        in_zone_a = sum(
            mw for (_, zone), mw in week.net_mw(day, "accepted_mw").items() if zone == "A"
        )
        flow_mw = np.array(plan["flows_mw"]["AB"][:count])
        assert in_zone_a == pytest.approx(np.where(flow_mw < 0, 0.97, 1) * flow_mw, abs=1e-5)


@pytest.fixture
def backend(request):
    return "postgres" if request.node.callspec.params["seed"] % 5 == 1 else "sqlite"


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_week_settles_to_the_cent_and_carries_its_heat(site, seed, monkeypatch):
    monkeypatch.setattr(site.process, "call", lambda name, job, *_: resolve_name(name)(job))
    site.configure(request_burst=10**9)
    week = Week(site, seed)
    week.run()
    months = sorted({day[:7] for day in week.days})
    invoices = [checked(site.operator, month) for month in months]
    assert invoices[0] == week.closed[months[0]]
    amounts = invoiced(invoices)
    assert sum(check_money(week, day, amounts) for day in week.days) > 50
    assert not [
        key for key in amounts if key[0] in FAITHFUL and key[2] == "imbalance" and amounts[key]
    ]
    check_energy(week)
    for day in week.days:
        for before, after in pairwise(week.plans(day)):
            for name, mw in before["accepted_mw"].items():
                kept = slice(after["from_period"] - 1)
                assert after["accepted_mw"][name][kept] == mw[kept]
    for name, caller in week.callers.items():
        own = [line for line in invoices[1]["lines"] if line["participant"] == name]
        assert ok(caller.get(f"invoices/{months[1]}"))["lines"] == own
