"""`heatmarket schema`."""

from heatmarket.book.schema import book_schema
from heatmarket.cli.printing import print_text
from heatmarket.files.output import json_text


def command() -> None:
    """Print the JSON Schema of an order book."""
    print_text(json_text(book_schema(), indent=2).rstrip())
