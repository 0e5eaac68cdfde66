"""A producer that is checked by itself, outside any study."""

import numpy as np

from heatmarket.base.errors import InputError
from heatmarket.base.validation import validate
from heatmarket.economics.producer import Producer, producer_faults
from heatmarket.economics.sales import Sales


def parse_producer(data):
    faults = []
    producer = validate(Producer, data, "", faults)
    if producer is None or (faults := list(producer_faults(producer))):
        raise InputError(faults)
    return producer


def plant(capacity_mw=3.7, **fields):
    return parse_producer({"id": "p", "zone": "A", "capacity_mw": capacity_mw, **fields})


def sales(sold_mwh, price, available_mwh=10_300, days=365):
    """Yearly amounts, spread evenly over periods of one day."""
    dates = np.datetime64("2017-01-01") + np.arange(days)
    flat = np.ones(days)
    return Sales(dates, 24, flat * available_mwh / 8760, flat * sold_mwh / 8760, flat * price)
