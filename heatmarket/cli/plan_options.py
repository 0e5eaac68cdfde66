"""What the commands of `heatmarket plan` share."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated

import typer

from heatmarket.base.errors import Fault, InputError
from heatmarket.cli.delivery import OutcomeT
from heatmarket.cli.options import check_seconds
from heatmarket.files.output import Content

DEFAULT_TIME_LIMIT = 1800.0

Cases = Annotated[
    list[str] | None,
    typer.Option(
        "--case", metavar="NAME", help="Solve only this case. May be repeated.", show_default="all"
    ),
]
ProgramTimeLimit = Annotated[
    float,
    typer.Option(
        "--time-limit",
        metavar="SECONDS",
        callback=check_seconds,
        help="Give up if one linear program takes longer than this.",
    ),
]


def sparing(
    inputs: Iterable[str], out: Path | None, files: Callable[[OutcomeT], Mapping[str, Content]]
) -> Callable[[OutcomeT], Mapping[str, Content]]:
    """A plan's own inputs may be called study.toml or buildings.csv, and are not written over."""

    def checked(outcome: OutcomeT) -> Mapping[str, Content]:
        made, kept = files(outcome), {Path(path).resolve() for path in inputs}
        if taken := [name for name in made if out and (out / name).resolve() in kept]:
            problem = "is an input, and would be written over"
            raise InputError([Fault(taken[0], problem, "choose another folder")], str(out))
        return made

    return checked
