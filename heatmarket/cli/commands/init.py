"""`heatmarket init`."""

from pathlib import Path
from typing import Annotated

import typer

from heatmarket.cli.printing import print_text
from heatmarket.files.examples import copy_example, examples
from heatmarket.files.output import write_files

TEMPLATE = "template"
_NAMES = f"One of: {', '.join(examples())}. Or {TEMPLATE}, a workbook with its columns explained."


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help=_NAMES)],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put its files.")],
) -> None:
    """Copy an example market, or a template, to start from. No file is overwritten."""
    if name == TEMPLATE:
        from heatmarket.files.sheets.write import TEMPLATE_NAME, template_workbook

        written = write_files(folder, {TEMPLATE_NAME: template_workbook()}, overwrite=False)
    else:
        written = copy_example(name, folder)
    for path in written:
        print_text(f"Wrote {path}")
