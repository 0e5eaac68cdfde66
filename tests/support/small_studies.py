"""Small studies whose answers can be worked out by hand."""

from datetime import date, timedelta

import numpy as np

from heatmarket.studies.parse import parse_study
from heatmarket.studies.run import run_study
from heatmarket.studies.summary import summarize

START = date(2026, 1, 5)


def document(days=3, start=START, **fields):
    return {
        "start": start,
        "end": start + timedelta(days=days - 1),
        "zones": [{"id": "A"}],
        **fields,
    }


def order(name, side, price, quantity_mw, **fields):
    stated = {"id": name, "type": "simple", "zone": "A", "side": side}
    return {**stated, "price": price, "quantity_mw": quantity_mw, **fields}


def buy(quantity_mw=10, price=100, name="town", **fields):
    return order(name, "buy", price, quantity_mw, **fields)


def sell(name, price, quantity_mw=50, **fields):
    return order(name, "sell", price, quantity_mw, **fields)


def unit(name, price, quantity_mw=20, **fields):
    return sell(name, price, quantity_mw, type="unit", **fields)


def store(capacity_mwh, power_mw=100, **fields):
    sizes = {"capacity_mwh": capacity_mwh, "charge_mw": power_mw, "discharge_mw": power_mw}
    return {"id": "tank", "type": "storage", "zone": "A", **sizes, **fields}


def producer(name, capacity_mw, /, **fields):
    return {"id": name, "zone": "A", "capacity_mw": capacity_mw, **fields}


def by_day(*values):
    """A series that is flat within each day of 24 hours."""
    return [value for value in values for _ in range(24)]


def simulate(series=None, **fields):
    return summarize(run_study(parse_study(document(**fields), series)))


def daily_mwh(summary, name, table="accepted_mw"):
    return getattr(summary.run, table)[name].reshape(-1, 24).sum(axis=1).tolist()


def spells_h(summary, name):
    """The length of each of a unit's runs, and of each rest, that both begins and ends."""
    on = summary.run.on[name]
    switches = np.flatnonzero(np.diff(on)) + 1
    hours = np.diff(switches) * summary.run.study.timeline.period_hours
    is_run = on[switches[:-1]] > 0
    return hours[is_run].tolist(), hours[~is_run].tolist()


def imbalances(summary):
    """What is left of the heat balance in MWh, and of the money balance in EUR."""
    heat = summary.energy_mwh()
    given = heat["supplied"] + heat["discharged"]
    taken = heat["served"] + heat["charged"] + heat["pipe_losses"] + heat.get("standing_losses", 0)
    return given - taken, sum(summary.money().values())
