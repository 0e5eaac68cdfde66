"""Large input with many faults is refused for its first ones, at little cost."""

import tracemalloc

import pytest

from heatmarket.base.errors import InputError, suggestion
from heatmarket.book import parse_book
from tests.support.sample_books import book, offer

KEYS = {f"k{number}": 0 for number in range(30_000)}
STEP = {"price": 1, "quantity_mw": 1}


def faults_of(data):
    with pytest.raises(InputError) as refusal:
        parse_book(data)
    return [str(fault) for fault in refusal.value.faults]


def stepped(steps):
    return {"id": "x", "type": "simple", "side": "sell", "zone": offer("x")["zone"], "steps": steps}


@pytest.mark.parametrize(
    ("order", "first"),
    [
        (offer("x", quantity_mw=[1] * 4_500 + [-1] * 50_000), "quantity_mw in period 4501: is -1"),
        (offer("x") | KEYS, "k0: is not a known field"),
        (stepped([STEP, STEP | KEYS]), "steps[2].k0: is not a known field"),
        (stepped([STEP] * 7 + [STEP | {"price": [""] * 99}] * 999), "steps[8].price in period 1"),
    ],
)
def test_the_first_fault_keeps_its_place_and_the_rest_cost_no_memory(order, first):
    faults_of(book(stepped([0])))  # Builds the models.
    tracemalloc.start()
    try:
        faults = faults_of(book(order))
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert first in faults[0]
    assert any("the rest was not checked" in fault for fault in faults)
    assert peak_bytes < 5_000_000


def test_a_long_series_with_few_faults_is_checked_to_its_end():
    series = [-1] + [1] * 8_758 + [-2]
    first, last = faults_of(book(offer("x", quantity_mw=series), periods=8_760))
    assert "period 1: is -1" in first
    assert "period 8760: is -2" in last


def test_a_book_is_given_up_at_a_thousand_faults():
    faults = faults_of(book(*(offer(f"o{number}", quantity_mw=-1) for number in range(3_000))))
    assert len(faults) == 1_001
    assert "the rest was not checked" in faults[-1]


def test_the_nearest_of_many_names_is_found():
    names = [f"{street}-{number}" for street in ("harbour", "hillside") for number in range(500)]
    assert suggestion("hilside-417", names) == "did you mean 'hillside-417'?"
