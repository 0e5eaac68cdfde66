"""`heatmarket plan`."""

import typer

from heatmarket.cli import plans
from heatmarket.cli.lazy_group import LazyCommands


class _Plans(LazyCommands):
    package = plans


command = typer.Typer(
    cls=_Plans,
    no_args_is_help=True,
    help="Study where a market is worth having, and who would join it.",
)
