"""`heatmarket plan power-to-heat`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatmarket.cli.delivery import deliver
from heatmarket.cli.executor_options import Keep, NoKeep, Scheduler, Workers, executor_of
from heatmarket.cli.options import DEFAULT_SOLVER, Json, Out, Solver
from heatmarket.cli.plan_options import DEFAULT_TIME_LIMIT, Cases, ProgramTimeLimit, sparing
from heatmarket.cli.printing import print_table, print_text
from heatmarket.cli.progress import progress

if TYPE_CHECKING:
    from heatmarket.tools.sizing.power_to_heat.outcome import SystemOutcome


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A power system, as TOML.")],
    as_json: Json = False,
    out: Out = None,
    cases: Cases = None,
    time_limit: ProgramTimeLimit = DEFAULT_TIME_LIMIT,
    solver: Solver = DEFAULT_SOLVER,
    workers: Workers = None,
    scheduler: Scheduler = None,
    keep: Keep = None,
    no_keep: NoKeep = False,
) -> None:
    """Find how much surplus wind and solar power the heat and cooling networks can absorb.

    With --out, also write a report with charts, JSON, xlsx and CSV, and each case as a study.
    """
    from heatmarket.lp.solvers.models import ModelSolver
    from heatmarket.tools.sizing.power_to_heat.reader import read_system
    from heatmarket.tools.sizing.power_to_heat.report import system_files
    from heatmarket.tools.sizing.power_to_heat.run import plan_power_to_heat

    with executor_of(workers, scheduler, keep, no_keep) as executor, progress("Solving") as report:
        plan = read_system(file).only(cases or ())
        outcome = plan_power_to_heat(plan, ModelSolver(solver, time_limit), executor, report)
    deliver(outcome, sparing(plan.inputs, out, system_files), _print_summary, out, as_json)


def _print_summary(outcome: SystemOutcome) -> None:
    from heatmarket.tools.sizing.power_to_heat import figures

    print_text(f"{outcome.plan.name}\n{figures.headline(outcome)}")
    title = "Surplus power a year (the excess is what is left of it, as a share of demand)"
    print_table(*figures.excess_table(outcome), title)
    print_table(*figures.plant_table(outcome), "Plant")
