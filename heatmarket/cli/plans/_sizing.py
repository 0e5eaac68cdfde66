"""The command that `plan community` and `plan power-to-heat` both are."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from heatmarket.cli.delivery import deliver
from heatmarket.cli.executor_options import Keep, NoKeep, Scheduler, Workers, executor_of
from heatmarket.cli.options import Json, Out, Solver, check_seconds
from heatmarket.cli.progress import progress
from heatmarket.files.output import Content
from heatmarket.lp.solvers import DEFAULT_SOLVER

_DEFAULT_TIME_LIMIT = 1800.0


class SizingSteps(NamedTuple):
    """What one sizing tool does on the way from its file to its report."""

    read: Callable[[Path, str], Any]
    """From the file and the solver's name to the plan."""
    solve: Callable[..., Any]
    """From the plan, a solver, an executor and a progress callback to the outcome."""
    files: Callable[[Any], Mapping[str, Content]]
    print_summary: Callable[[Any], None]


def sizing_command(
    load_steps: Callable[[], SizingSteps], summary: str, file_help: str, activity: str
) -> Callable[..., None]:
    """`load_steps` imports the tool, so it is called only when the command runs."""

    def command(
        file: Annotated[Path, typer.Argument(metavar="FILE", help=file_help)],
        as_json: Json = False,
        out: Out = None,
        cases: Annotated[
            list[str] | None,
            typer.Option(
                "--case",
                metavar="NAME",
                help="Solve only this case. May be repeated.",
                show_default="all",
            ),
        ] = None,
        time_limit: Annotated[
            float,
            typer.Option(
                "--time-limit",
                metavar="SECONDS",
                callback=check_seconds,
                help="Give up if one linear program takes longer than this.",
            ),
        ] = _DEFAULT_TIME_LIMIT,
        solver: Solver = DEFAULT_SOLVER,
        workers: Workers = None,
        scheduler: Scheduler = None,
        keep: Keep = None,
        no_keep: NoKeep = False,
    ) -> None:
        from heatmarket.lp.solvers.models import ModelSolver

        steps = load_steps()
        with executor_of(workers, scheduler, keep, no_keep) as executor, progress(activity) as bar:
            plan = steps.read(file, solver).only(cases or ())
            outcome = steps.solve(plan, ModelSolver(solver, time_limit), executor, bar)
        deliver(outcome, steps.files, steps.print_summary, out, as_json)

    command.__doc__ = (
        f"{summary}\n\n"
        "With --out, also write a report with charts, JSON, xlsx and CSV, and each case as a study."
    )
    return command
