"""Options that commands share, as in

def command(as_json: Json = False, out: Out = None,
            time_limit: TimeLimit = DEFAULT_TIME_LIMIT, solver: Solver = DEFAULT_SOLVER): ...
"""

import math
from pathlib import Path
from typing import Annotated

import typer

from heatmarket.files.output import check_results_folder


def check_seconds(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise typer.BadParameter(f"is {seconds:g}; give a number of seconds above 0")
    return seconds


def check_out(folder: Path | None) -> Path | None:
    if folder is not None:
        check_results_folder(folder)
    return folder


BookPath = Annotated[
    Path,
    typer.Argument(
        metavar="BOOK", help="An order book: JSON, TOML, a workbook or a folder of CSV."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of the summary.")]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", callback=check_out, help="Write the results into this folder."
    ),
]
TimeLimit = Annotated[
    float,
    typer.Option(
        "--time-limit",
        metavar="SECONDS",
        callback=check_seconds,
        help="End an auction after this long, with its best valid result.",
    ),
]
Solver = Annotated[
    str,
    typer.Option("--solver", metavar="NAME", help="highs, or a solver that Pyomo knows, like cbc."),
]
