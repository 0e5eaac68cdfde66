"""`heatmarket export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from heatmarket.cli.options import BookPath
from heatmarket.cli.printing import print_text
from heatmarket.errors import Fault, InputError
from heatmarket.files.books import read_book
from heatmarket.files.output import check_folder, write_file

_FORMATS: dict[str, Literal["lp", "mps"]] = {".lp": "lp", ".mps": "mps"}


def command(
    book: BookPath,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The .lp or .mps file to write.")],
) -> None:
    """Write a book's welfare problem for another solver."""
    if (form := _FORMATS.get(file.suffix.lower())) is None:
        raise InputError([Fault("", "names no model format", "end it in .lp or .mps")], str(file))
    check_folder(file.parent)
    from heatmarket.clearing.pyomo_model import model_text

    write_file(file, model_text(read_book(book), form))
    print_text(f"Wrote {file}")
