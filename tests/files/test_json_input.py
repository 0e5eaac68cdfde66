import pytest

from heatmarket.errors import InputError
from heatmarket.files.books import read_book
from heatmarket.files.json_input import parse_json
from heatmarket.files.paths import read_bytes
from tests.support.sample_books import book, offer, saved


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_is_read_as_editors_save_it(encoding):
    assert parse_json('{"id":\r\n"Sisak-Čret"}'.encode(encoding)) == {"id": "Sisak-Čret"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n", "is empty"),
        (b'{\n "a": 1 "b": 2}', "line 2, column 9: is not valid JSON at '\"b\": 2}'"),
        (b'{"a": [1,', "is not valid JSON where it ends"),
        (b'{"id": "gas", "price": 1, "price": 2}', "item 'gas': the key 'price' stands 2 times"),
        ('{"id": "é"}'.encode("cp1252"), "byte 9: is not UTF-8 text"),
        (b"[" * 100_000, "is nested too deeply"),
        (b"1" * 5_000, "thousands of digits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_json_is_placed(content, message):
    with pytest.raises(InputError) as refusal:
        parse_json(content, "book.json")
    assert str(refusal.value).startswith("book.json: ")
    assert message in str(refusal.value)


def test_nan_in_a_file_is_refused_at_its_order(tmp_path):
    with pytest.raises(InputError, match="order 'boiler', price: is NaN"):
        read_book(saved(tmp_path, book(offer(price=float("nan")))))


def test_a_file_and_a_mapping_give_the_same_book(tmp_path):
    assert read_book(str(saved(tmp_path, book(offer())))) == read_book(book(offer()))


def test_a_file_past_its_limit_is_refused(tmp_path):
    path = tmp_path / "large.json"
    path.write_bytes(b"x" * 1_000_000)
    assert len(read_bytes(path, 1_000_000)) == 1_000_000
    with pytest.raises(InputError, match=r"is larger than the limit of 0\.5 MB"):
        read_bytes(path, 500_000)
