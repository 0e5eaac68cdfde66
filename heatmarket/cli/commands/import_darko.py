"""`heatmarket import-darko`."""

from pathlib import Path
from typing import Annotated

import typer

from heatmarket.cli.file_options import (
    DateOrderOption,
    DecimalOption,
    EncodingOption,
    SeparatorOption,
)
from heatmarket.cli.options import Json, Out
from heatmarket.cli.printing import print_json, print_text
from heatmarket.files.output import write_files
from heatmarket.files.tables.reading import read_options


def command(
    workbook: Annotated[Path, typer.Argument(metavar="WORKBOOK", help="DARKO's configuration.")],
    as_json: Json = False,
    out: Out = None,
    as_darko: Annotated[
        bool,
        typer.Option(
            "--as-darko", help="Double line limits, start ramps at 0 and ignore self-discharge."
        ),
    ] = False,
    root: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the workbook's paths start.")
    ] = None,
    encoding: EncodingOption = None,
    separator: SeparatorOption = None,
    decimal: DecimalOption = None,
    date_order: DateOrderOption = None,
) -> None:
    """Turn a DARKO case into a study, and list what is dropped or read differently.

    With --out, write study.toml and its series there.
    """
    from heatmarket.tools.darko import import_darko

    options = read_options(encoding, separator, decimal, date_order)
    case = import_darko(workbook, root=root, as_darko=as_darko, options=options)
    written = write_files(out, case.files) if out else []
    ids = {
        kind: [item["id"] for item in case.document[kind]] for kind in ("zones", "pipes", "orders")
    }
    span = {name: case.document[name] for name in ("start", "end")}
    if as_json:
        print_json({**span, **ids, "files": list(map(str, written)), "notes": case.notes})
        return
    counts = ", ".join(f"{len(listed)} {kind}" for kind, listed in ids.items())
    print_text(f"{workbook}: {counts}, from {span['start']} to {span['end']}\n")
    for note in case.notes:
        print_text(f"  - {note}")
    if written:
        print_text(f"\nWrote {len(written)} files. Run them with: heatmarket simulate {written[0]}")
    else:
        print_text("\nNothing was written. Name a folder with --out.")
