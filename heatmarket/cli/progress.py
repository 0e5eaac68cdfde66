"""A progress bar on standard error, shown only to a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from heatmarket.base.progress import no_progress
from heatmarket.cli.printing import inert


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Show `label` while the block runs, and yield `report(done, total)` to move the bar."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as display:
        task = display.add_task(inert(label), total=None)
        yield lambda done, total: display.update(task, completed=done, total=total)
