"""A book's currency: which codes it takes, and that no euro is assumed beside another."""

import pytest

from heatmarket import clear
from heatmarket.base.errors import InputError
from heatmarket.book import Book
from heatmarket.clearing.results.rejections import rejections
from heatmarket.files.results import parse_outcome
from tests.support.tiny_books import book_of, buy, sell

KRONER = {"currency": "DKK", "price_floor": -3000, "price_cap": 30000}


@pytest.mark.parametrize(
    ("code", "remedy"), [("dkk", "write DKK"), ("kr", "three capital"), ("DKR", "three capital")]
)
def test_only_an_iso_code_is_taken(code, remedy):
    with pytest.raises(InputError, match=f"currency: '{code}' is not an ISO 4217.*{remedy}"):
        book_of(**KRONER | {"currency": code})


def test_another_currency_states_its_own_floor_and_cap():
    with pytest.raises(InputError) as refusal:
        book_of(buy("homes", 30000, 10), currency="DKK")
    assert [fault.place for fault in refusal.value.faults] == ["price_floor", "price_cap"]
    assert "its default of 4000 is in EUR, not in DKK" in str(refusal.value)
    with pytest.raises(InputError, match="price_cap"):
        clear(Book(delivery_day="2026-01-15", currency="DKK", zones=[{"id": "A"}], orders=[]))


def test_a_result_speaks_in_the_book_s_currency():
    orders = sell("gas", 400, 20, fixed_cost=7), sell("oil", 900, 5, kind="block")
    result = clear(book_of(*orders, buy("homes", 30000, 10), **KRONER))
    reasons = [each.reason for each in rejections(result.book, result.outcome)]
    words = [*result.notes, *reasons, repr(result)]
    assert len(words) == 3
    assert all("DKK" in text and "EUR" not in text for text in words)
    assert parse_outcome(result.to_dict()).currency == "DKK"
