"""Checked books of a few orders, for tests that are about their prices and quantities."""

from heatmarket import clear, read_book
from tests.support import sample_books


def sell(name, price, mw, zone="A", kind="simple", **fields):
    return sample_books.offer(name, price=price, quantity_mw=mw, zone=zone, type=kind, **fields)


def buy(*terms, **fields):
    return sell(*terms, side="buy", **fields)


def tank(name, mwh, mw, zone="A", **fields):
    size = {"capacity_mwh": mwh, "charge_mw": mw, "discharge_mw": mw}
    return sample_books.tank(name, zone=zone, **size, **fields)


def pipe(ends, mw, **fields):
    return sample_books.pipe(ends, *ends, capacity_mw=mw, **fields)


def book_of(*orders, zones="A", periods=1, **fields):
    return read_book(sample_books.book(*orders, zones=zones, periods=periods, **fields))


def cleared(*orders, **fields):
    return clear(book_of(*orders, **fields)).to_dict()
