"""Checked books of a few orders, for tests that are about their prices and quantities."""

import math

from heatmarket import clear, read_book
from tests.support import sample_books


def sell(name, price, mw, zone="A", kind="simple", **fields):
    return sample_books.offer(name, price=price, quantity_mw=mw, zone=zone, type=kind, **fields)


def buy(*terms, **fields):
    return sell(*terms, side="buy", **fields)


def unit(name, price, mw, zone="A", **fields):
    return sell(name, price, mw, zone, kind="unit", **fields)


def tank(name, mwh, mw, zone="A", **fields):
    size = {"capacity_mwh": mwh, "charge_mw": mw, "discharge_mw": mw}
    return sample_books.tank(name, zone=zone, **size, **fields)


def pipe(ends, mw, **fields):
    return sample_books.pipe(ends, *ends, capacity_mw=mw, **fields)


def book_of(*orders, zones="A", periods=1, **fields):
    return read_book(sample_books.book(*orders, zones=zones, periods=periods, **fields))


def cleared(*orders, **fields):
    return clear(book_of(*orders, **fields)).to_dict()


def short_ring(zone_count, periods):
    """Each zone is short, and ramps tie every zone and period into one problem."""
    zones = [chr(ord("A") + k) for k in range(zone_count)]
    ramps = {"ramp_up_mw_per_h": 2, "ramp_down_mw_per_h": 2}
    orders = []
    for k, zone in enumerate(zones):
        load = [round(20 + k + 5 * math.sin(k + t / 8), 1) for t in range(periods)]
        orders += [
            buy(f"homes-{zone}", 4000, load, zone),
            sell(f"gas-{zone}", 30, 10, zone, **ramps),
        ]
    ends = zip(zones, [*zones[1:], zones[0]], strict=True)
    pipes = [pipe(a + b, 10, reverse_capacity_mw=10, **ramps) for a, b in ends]
    return book_of(*orders, zones=zones, pipes=pipes, periods=periods)
