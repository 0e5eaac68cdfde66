"""Reading an order book."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from heatmarket.book import Book, parse_book
from heatmarket.files.json_input import parse_json
from heatmarket.files.paths import MEGABYTE, read_bytes

MAX_BOOK_BYTES = 200 * MEGABYTE


def read_book(source: str | PathLike[str] | Mapping[str, Any]) -> Book:
    """The book in a JSON file of at most 200 MB, or in a mapping of the same shape.

    Raises `InputError`, which lists every fault of the book.
    """
    if isinstance(source, Mapping):
        return parse_book(source)
    path = Path(source)
    return parse_book(parse_json(read_bytes(path, MAX_BOOK_BYTES), str(path)), str(path))
