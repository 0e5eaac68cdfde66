import pytest

from heatmarket.base.errors import InputError
from heatmarket.book import parse_book
from tests.support.sample_books import book, offer, pipe, stepped

# Each item is faulty too, so a lone fault shows that none was examined.
FAULTY = offer(price="dear")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"zones": "A" * 1_001}, "zones: has 1,001 entries; a book may hold 1,000"),
        ({"pipes": [pipe()] * 5_001}, "pipes: has 5,001 entries; a book may hold 5,000"),
        ({"orders": [FAULTY] * 100_001}, "orders: has 100,001 entries; a book may hold 100,000"),
        ({"orders": [stepped(FAULTY, *[(1, 1)] * 501)] * 1_000}, "have 501,000 steps"),
        ({"orders": [FAULTY] * 1_200, "days": 365}, "make 10,529,520 cells"),
        (
            {"orders": [offer(type="flexible", duration_periods=4000.0)], "periods": 8000},
            "make 32,016,000 cells",
        ),
        ({"days": 367}, "days: is 367; give a number of at most 366"),
        ({"periods": 10**9}, "periods: is 1000000000; give a number of at most 35,136"),
    ],
)
def test_an_oversize_book_is_refused_before_its_items_are_read(fields, message):
    with pytest.raises(InputError) as refusal:
        parse_book(book(**fields))
    (fault,) = refusal.value.faults
    assert message in str(fault)


def test_a_book_at_the_limit_of_cells_is_accepted():
    orders = [offer(f"boiler-{number}") for number in range(998)]
    assert len(parse_book(book(*orders, periods=10_000)).orders) == 998


def test_a_flood_of_faults_makes_a_short_message():
    orders = [offer(f"boiler-{number}", quantity_mw=[-1] * 24) for number in range(100)]
    with pytest.raises(InputError) as refusal:
        parse_book(book(*orders, days=1))
    lines = str(refusal.value).splitlines()
    assert (lines[0], len(lines), lines[-1]) == ("400 faults", 102, "  ... and 300 more")
