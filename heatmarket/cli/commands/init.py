"""`heatmarket init`."""

from pathlib import Path
from typing import Annotated

import typer

from heatmarket.cli.printing import print_text
from heatmarket.files.examples import copy_example, examples


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"One of: {', '.join(examples())}.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put its files.")],
) -> None:
    """Copy an example market to start from. No file is overwritten."""
    for path in copy_example(name, folder):
        print_text(f"Wrote {path}")
