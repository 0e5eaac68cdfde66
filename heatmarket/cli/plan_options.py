"""What the commands of `heatmarket plan` share: options, and how they end."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Protocol, TypeVar

import typer

from heatmarket.cli.options import check_seconds
from heatmarket.cli.printing import print_json, print_written
from heatmarket.cli.progress import progress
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


class Outcome(Protocol):
    def notes(self) -> Iterable[str]: ...

    def to_dict(self) -> dict[str, Any]: ...


OutcomeT = TypeVar("OutcomeT", bound=Outcome)


def deliver(
    outcome: OutcomeT,
    inputs: Iterable[str],
    files: Callable[[OutcomeT], Mapping[str, Content]],
    print_summary: Callable[[OutcomeT], None],
    out: Path | None,
    as_json: bool,
) -> None:
    from heatmarket.cli.study_summary import print_notes
    from heatmarket.files.plans.export import write_beside

    print_notes(outcome.notes())
    if out is not None:
        with progress("Writing"):
            written = write_beside(inputs, out, files(outcome))
    if as_json:
        print_json(outcome.to_dict())
        return
    print_summary(outcome)
    if out is not None:
        print_written(out, written)
