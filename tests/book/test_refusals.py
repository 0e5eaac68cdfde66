"""A bad book is refused with every fault, each naming its place, value and remedy."""

import json
from math import inf, nan

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heatmarket.base.errors import InputError
from heatmarket.book import check_book, parse_book
from tests.support.sample_books import TOWN, bid, book, offer, pipe, stepped, tank


def faults(data):
    with pytest.raises(InputError) as refusal:
        parse_book(data)
    return refusal.value.faults


def number_paths(data, path=()):
    """The way to each number of a book, and to the first of each series."""
    if isinstance(data, dict):
        for key, value in data.items():
            yield from number_paths(value, (*path, key))
    elif isinstance(data, list):
        for index, value in enumerate(data if isinstance(data[0], dict) else data[:1]):
            yield from number_paths(value, (*path, index))
    elif not isinstance(data, str):
        yield path


def town_with(path, value):
    data = holder = json.loads(TOWN.read_text())
    for step in path[:-1]:
        holder = holder[step]
    holder[path[-1]] = value
    return data


TOWN_NUMBERS = list(number_paths(json.loads(TOWN.read_text())))


@pytest.mark.parametrize("value", [nan, inf, -inf, 1e300, -1e300, "12", True])
def test_no_field_takes_what_is_not_a_sane_number(value):
    for path in TOWN_NUMBERS:
        (fault,) = faults(town_with(path, value))
        field = next(step for step in reversed(path) if isinstance(step, str))
        assert field in fault.place


def test_only_prices_may_be_negative():
    for path in TOWN_NUMBERS:
        if "price" in path:
            parse_book(town_with(path, -1))
        else:
            assert "is -1" in faults(town_with(path, -1))[0].problem


@pytest.mark.parametrize(
    ("order", "message"),
    [
        (offer(price=[1, nan]), "price in period 2: is NaN; give a finite number"),
        (offer(quantity_mw=[1, -2]), "quantity_mw in period 2: is -2; give a number of at least 0"),
        (offer(price=[1, 2, 3]), "price: has 3 values, but the horizon has 2 periods"),
        (offer(price=4000.01), "price: is 4000.01, above the price_cap of 4000"),
        (offer(price=[0, -501]), "price in period 2: is -501, below the price_floor of -500"),
        (offer(type="block", price=5000), "price: is 5000, above the price_cap"),
        (offer(type="flexible", price=-900), "price: is -900, below the price_floor"),
        (stepped(offer(), (1, 1), (9000, 1)), "steps[2].price: is 9000, above the price_cap"),
        (stepped(offer()), "steps: is empty"),
        ({**stepped(offer(), (1, 1)), "price": 3}, "price: stands beside steps"),
        (offer(min_mw=[1, 11]), "min_mw in period 2: is 11, above its quantity_mw of 10"),
        (offer(min_total_mwh=5, max_total_mwh=4), "min_total_mwh: is 5, above its max_total_mwh"),
        (offer(type="block", min_acceptance=50), "so 50 % is 0.5"),
        (offer(type="block", parent="nobody"), "parent: 'nobody' is not a block of this book"),
        (offer(type="block", parent="boiler"), "parent: the parents form a circle"),
        (offer(type="flexible", duration_periods=3), "duration_periods: is 3, which does not fit"),
        (offer(type="flexible", duration_periods=1.5), "is 1.5; give a whole number"),
        (offer(type="flexible", last_period=3), "last_period: is 3; the horizon has 2 periods"),
        (offer(type="Simple"), "type: is 'Simple'; use one of: simple, block, flexible, storage"),
        (offer(side="offer"), "side: is 'offer'; use 'buy' or 'sell'"),
        (offer(ramp_up=1), "ramp_up: is not a known field; did you mean 'ramp_up_mw_per_h'?"),
        (offer(zone="a"), "zone: 'a' is not a zone of this book; did you mean 'A'?"),
        (offer("a:b"), "id: 'a:b' holds ':'"),
        (offer("a\x1b[2J"), "id: 'a\\x1b[2J' holds a control character"),
        (offer(" "), "id: ' ' is blank"),
        (offer(submitted_at=5), "submitted_at: 5 is not a time with its offset"),
        (offer(submitted_at="2026-01-14T09:00"), "is not a time with its offset"),
        (tank(charge_efficiency=95), "so 95 % is 0.95"),
        (tank(loss_per_hour=1), "so 1 % is 0.01"),
        (tank(discharge_efficiency=0), "discharge_efficiency: is 0"),
        (tank(initial_mwh=11), "initial_mwh: is 11, above its capacity_mwh of 10"),
        (tank(min_mwh=11), "min_mwh: is 11, above its capacity_mwh of 10"),
        (tank(final_min_mwh=11), "final_min_mwh: is 11, above its capacity_mwh of 10"),
        (tank(min_mwh=5, initial_mwh=2), "initial_mwh: is 2, below its min_mwh of 5"),
        (tank(end_value=-600), "end_value: is -600, below the price_floor"),
        (tank(shortfall_price=5000), "shortfall_price: is 5000, above the price_cap"),
        (tank(inflow_mw=[1]), "inflow_mw: has 1 values"),
    ],
)
def test_a_faulty_order_is_named_once(order, message):
    (fault,) = faults(book(order))
    assert fault.place.startswith(f"order {order['id']!r}")
    assert message in str(fault)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"pipes": [pipe(loss=2)]}, "so 2 % is 0.02"),
        ({"pipes": [pipe(end="A")]}, "pipe 'main', to: is 'A', the same as from"),
        ({"pipes": [pipe(end="C")]}, "pipe 'main', to: 'C' is not a zone"),
        ({"pipes": [pipe(min_flow_mw=4)]}, "min_flow_mw: is 4, above its capacity_mw of 3"),
        ({"pipes": [pipe(), pipe()]}, "pipe 'main': 2 pipes have this id"),
        ({"zones": "AA"}, "zone 'A': 2 zones have this id"),
        ({"zones": []}, "zones: is empty"),
        ({"orders": {}}, "orders: is {}; give a list"),
        ({"price_floor": 4000}, "price_floor: is 4000, not below the price_cap of 4000"),
        ({"pricing": "pay-as-bid"}, "use 'uniform' or 'welfare'"),
        ({"pipe": []}, "'pipe': is not a known field; did you mean 'pipes'?"),
    ],
)
def test_a_faulty_network_or_term_is_named_once(fields, message):
    (fault,) = faults(book(**fields))
    assert message in str(fault)


def test_all_faults_come_at_once():
    data = book(
        offer(price=5000, quantity_mw=nan),
        "a note",
        bid(zone="C"),
        tank(initial_mwh=11, charge_efficiency=95),
        {"type": "block", "side": "sell", "zone": "A", "price": 1, "quantity_mw": [1]},
        pipes=[pipe(loss=2)],
        pricing="cheap",
    )
    assert {fault.place for fault in faults(data)} == {
        "pricing",
        "pipe 'main', loss",
        "order 'boiler', price",
        "order 'boiler', quantity_mw",
        "order number 2",
        "order 'homes', zone",
        "order 'tank', initial_mwh",
        "order 'tank', charge_efficiency",
        "order number 5, id",
        "order number 5, quantity_mw",
    }


def test_values_on_their_limits_are_accepted():
    parsed = parse_book(
        book(
            offer(price=[-500, 4000], quantity_mw=0, submitted_at="2026-01-14T09:00:00Z"),
            offer("batch", type="flexible", duration_periods=2.0),
            tank(min_mwh=10, initial_mwh=10, final_min_mwh=10),
        )
    )
    assert parsed.orders[0].price == (-500, 4000)
    assert parsed.orders[1].duration_periods == 2


def test_a_book_changed_in_code_is_checked_too():
    good = parse_book(book(offer()))
    check_book(good)
    with pytest.raises(InputError, match="'A' is not a zone"):
        check_book(good.model_copy(update={"zones": good.zones[1:]}))


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("a:0 ", max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("id"), inner),
    max_leaves=3,
)


@settings(max_examples=150, derandomize=True, database=None, deadline=None)
@given(path=st.sampled_from(TOWN_NUMBERS), depth=st.integers(1, 5), value=ANY_JSON)
def test_any_json_anywhere_makes_a_sound_book_or_a_refusal(path, depth, value):
    try:
        parsed = parse_book(town_with(path[:depth], value))
    except InputError as error:
        assert all(fault.problem and fault.remedy for fault in error.faults)
    else:
        assert parse_book(json.loads(parsed.model_dump_json())) == parsed
