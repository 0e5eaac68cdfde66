"""`heatmarket export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from heatmarket.base.errors import Fault, InputError
from heatmarket.cli.book_input import load_book_file
from heatmarket.cli.file_options import (
    DateOrderOption,
    DecimalOption,
    EncodingOption,
    SeparatorOption,
)
from heatmarket.cli.options import BookPath
from heatmarket.cli.printing import print_text
from heatmarket.files.output import check_file, write_file

_FORMATS: dict[str, Literal["lp", "mps"]] = {".lp": "lp", ".mps": "mps"}


def command(
    book: BookPath,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The .lp or .mps file to write.")],
    encoding: EncodingOption = None,
    separator: SeparatorOption = None,
    decimal: DecimalOption = None,
    date_order: DateOrderOption = None,
) -> None:
    """Write a book's welfare problem for another solver."""
    if (form := _FORMATS.get(file.suffix.lower())) is None:
        raise InputError([Fault("", "names no model format", "end it in .lp or .mps")], str(file))
    check_file(file)
    order_book = load_book_file(book, encoding, separator, decimal, date_order)
    from heatmarket.clearing.pyomo_model import model_text

    write_file(file, model_text(order_book, form))
    print_text(f"Wrote {file}")
