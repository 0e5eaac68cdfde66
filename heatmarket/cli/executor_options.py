"""Options of the commands that do many runs, as in

def command(workers: Workers = None, scheduler: Scheduler = None,
            keep: Keep = None, no_keep: NoKeep = False):
    with executor_of(workers, scheduler, keep, no_keep) as executor: ...
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatmarket.base.errors import Fault, InputError
from heatmarket.cli.options import check_out
from heatmarket.cli.printing import print_note
from heatmarket.executor.kept_runs import KeptRuns, usual_folder

if TYPE_CHECKING:
    from heatmarket.executor import Executor

_MANY_DAYS = 365

Workers = Annotated[
    int | None,
    typer.Option(
        "--workers",
        metavar="N",
        min=1,
        help="Do this many runs at once, each in a process of its own.",
        show_default="one for each usable core",
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Do the runs on this Dask cluster."),
]
Keep = Annotated[
    Path | None,
    typer.Option(
        "--keep",
        metavar="DIR",
        envvar="HEATMARKET_KEEP",
        callback=check_out,
        help="Keep finished runs here, and take up those that are.",
        show_default="the user's cache",
    ),
]
NoKeep = Annotated[bool, typer.Option("--no-keep", help="Do every run anew, and keep none.")]


@contextmanager
def executor_of(
    workers: int | None, scheduler: str | None, keep: Path | None, no_keep: bool
) -> Iterator[Executor]:
    """The executor that the options ask for. Afterwards, a note says what became of kept runs."""
    from heatmarket.executor import Executor, usable_cores

    if workers is not None and scheduler is not None:
        remedy = "leave one out: a cluster has its own workers"
        raise InputError([Fault("--workers", "stands beside --scheduler", remedy)])
    if scheduler is not None and not scheduler.strip():
        # Dask would take that for a wish to start a cluster of its own.
        raise InputError([Fault("--scheduler", "is empty", "give an address, or leave it out")])
    cache = None if no_keep else KeptRuns(keep or usual_folder())
    executor = Executor(workers or usable_cores(), scheduler, cache)
    try:
        yield executor
    except KeyboardInterrupt:
        if cache and not cache.refusal and (count := executor.tally["done"]):
            print_note(
                f"note: {count:,} finished runs are kept; the same command goes on from them."
            )
        raise
    if cache is None:
        return
    if reused := executor.tally["reused"]:
        total = reused + executor.tally["done"]
        print_note(f"note: {reused:,} of {total:,} runs were taken from {cache.folder}.")
    if damaged := executor.tally["damaged"]:
        print_note(
            f"note: {damaged:,} of the kept runs could not be read, and had to be run again."
        )
    if cache.refusal:
        print_note(f"note: Not every run was kept. {cache.refusal}.")


def note_slow_runs(run_count: int, day_count: int, remedy: str) -> None:
    """Say beforehand that a market with units is about to be cleared many times."""
    if run_count * day_count > _MANY_DAYS:
        print_note(
            "note: This market has units, so a year of its auctions can take a minute or two. "
            f"About {run_count:,} runs of {day_count:,} days lie ahead. For fewer, {remedy}."
        )
