"""`heatmarket init`."""

from pathlib import Path
from typing import Annotated

import typer

from heatmarket.cli.printing import print_text
from heatmarket.files.examples import TEMPLATE, copy_example, examples

_NAMES = f"One of: {', '.join(examples())}. Or {TEMPLATE}, a workbook with its columns explained."


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help=_NAMES)],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put its files.")],
) -> None:
    """Copy an example market, or a template, to start from. No file is overwritten."""
    for path in copy_example(name, folder):
        print_text(f"Wrote {path}")
    if name == TEMPLATE:
        print_text(f"\nIts sheet guide explains each column. Run it with: heatmarket clear {path}")
    else:
        print_text(f"\n{folder / 'README.md'} says what it shows, and how to run it.")
