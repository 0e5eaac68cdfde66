"""Reading the book that a command names."""

from pathlib import Path

from heatmarket.book import Book
from heatmarket.cli.printing import print_note
from heatmarket.files.books import load_book
from heatmarket.files.tables.reading import DateOrder, DecimalMark, Reading, Separator, read_options


def load_book_file(
    path: Path,
    encoding: str | None,
    separator: Separator | None,
    decimal: DecimalMark | None,
    date_order: DateOrder | None,
) -> Book:
    """The book at `path`. Each guess made in reading it is noted on standard error."""
    options = read_options(encoding, separator, decimal, date_order)
    reading = Reading(str(path), options)
    book = load_book(reading)
    for note in reading.notes:
        print_note(f"note: {path}: {note}")
    return book
