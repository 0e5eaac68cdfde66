"""`heatmarket plan community`."""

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
    from heatmarket.tools.sizing.community.outcome import CommunityOutcome


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A community, as TOML.")],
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
    """Size the heat pumps, panels and stores of buildings that trade heat with the network.

    With --out, also write a report with charts, JSON, xlsx and CSV, and each case as a study.
    """
    from heatmarket.lp.solvers.models import ModelSolver
    from heatmarket.tools.sizing.community.reader import read_community
    from heatmarket.tools.sizing.community.report import community_files
    from heatmarket.tools.sizing.community.run import plan_community

    with executor_of(workers, scheduler, keep, no_keep) as executor, progress("Sizing") as report:
        plan = read_community(file, solver).only(cases or ())
        outcome = plan_community(plan, ModelSolver(solver, time_limit), executor, report)
    deliver(outcome, sparing(plan.inputs, out, community_files), _print_summary, out, as_json)


def _print_summary(outcome: CommunityOutcome) -> None:
    from heatmarket.tools.sizing.community import figures

    print_text(f"{outcome.plan.name}\n{figures.headline(outcome)}")
    print_table(*figures.cost_table(outcome), "Cost (changes are from the first case)")
    if len((sizes := figures.case_sizes(outcome)).header) > 1:
        print_table(*sizes, "Built")
    if never := figures.never_built(outcome):
        print_text(f"\nBuilt in no case: {', '.join(never)}.")
    print_table(*figures.gap_table(outcome), "Sized on typical days, then run through all hours")
