"""A producer that is checked by itself, outside any study."""

from heatmarket.base.errors import InputError
from heatmarket.base.validation import validate
from heatmarket.economics.producer import Producer, producer_faults


def parse_producer(data):
    faults = []
    producer = validate(Producer, data, "", faults)
    if producer is None or (faults := list(producer_faults(producer))):
        raise InputError(faults)
    return producer
