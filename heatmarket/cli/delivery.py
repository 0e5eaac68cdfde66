"""How a command that ends in a report hands it over."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Protocol, TypeVar

from heatmarket.cli.printing import print_json, print_written
from heatmarket.cli.progress import progress
from heatmarket.files.output import Content, write_files


class Outcome(Protocol):
    def notes(self) -> Iterable[str]: ...

    def to_dict(self) -> dict[str, Any]: ...


OutcomeT = TypeVar("OutcomeT", bound=Outcome)


def deliver(
    outcome: OutcomeT,
    files: Callable[[OutcomeT], Mapping[str, Content]],
    print_summary: Callable[[OutcomeT], None],
    out: Path | None,
    as_json: bool,
) -> None:
    """Print the notes, write the files if there is a folder, and print JSON or the summary."""
    from heatmarket.cli.study_summary import print_notes

    print_notes(outcome.notes())
    if out is not None:
        with progress("Writing"):
            written = write_files(out, files(outcome))
    if as_json:
        print_json(outcome.to_dict())
        return
    print_summary(outcome)
    if out is not None:
        print_written(out, written)
