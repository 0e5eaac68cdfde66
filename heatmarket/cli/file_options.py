"""The options that settle what a file leaves open."""

from typing import Annotated

import typer

from heatmarket.files.tables.reading import DateOrder, DecimalMark, Separator

EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The text's encoding, such as cp1250."),
]
SeparatorOption = Annotated[
    Separator | None, typer.Option("--separator", help="What stands between a CSV file's cells.")
]
DecimalOption = Annotated[
    DecimalMark | None, typer.Option("--decimal", help="The decimal mark, if 1.234 is unclear.")
]
DateOrderOption = Annotated[
    DateOrder | None,
    typer.Option(
        "--date-order", help="The order of day, month and year, if 01/02/2026 is unclear."
    ),
]
