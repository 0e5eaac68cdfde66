"""`heatmarket risk`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatmarket.cli.executor_options import Keep, NoKeep, Scheduler, Workers, executor_of
from heatmarket.cli.options import DEFAULT_SOLVER, Json, Out, Solver
from heatmarket.cli.printing import print_json, print_written
from heatmarket.cli.progress import progress
from heatmarket.cli.study_options import AuctionTimeLimit
from heatmarket.files.output import Content, write_files

if TYPE_CHECKING:
    from heatmarket.executor import Executor
    from heatmarket.tools.risk.market.run import MarketRisk
    from heatmarket.tools.risk.mixes.run import MixRisk


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Plant mixes or a market, as TOML.")],
    as_json: Json = False,
    out: Out = None,
    price_levels: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=1000, help="In place of the file's.")
    ] = None,
    draws: Annotated[
        int | None, typer.Option(metavar="N", min=2, max=100_000, help="In place of the file's.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="In place of the file's.")
    ] = None,
    time_limit: AuctionTimeLimit = None,
    solver: Solver = DEFAULT_SOLVER,
    workers: Workers = None,
    scheduler: Scheduler = None,
    keep: Keep = None,
    no_keep: NoKeep = False,
) -> None:
    """Say how sure costs and verdicts are when prices move and sources close.

    For plant mixes, rank them by cost and risk. For a market, give each producer's chance of
    covering its cost. With --out, also write a report with charts, and JSON, xlsx and CSV.
    """
    from heatmarket.cli.summaries.risk import print_market, print_mixes
    from heatmarket.cli.summaries.study import print_notes
    from heatmarket.tools.risk.market.run import assess_market
    from heatmarket.tools.risk.mixes.run import MixRisk, assess_mixes
    from heatmarket.tools.risk.mixes.study import MixStudy
    from heatmarket.tools.risk.reader import read_risk

    changes = {"price_levels": price_levels, "draws": draws, "seed": seed}
    with (
        executor_of(workers, scheduler, keep, no_keep) as executor,
        progress("Simulating") as report,
    ):
        study = read_risk(file, {name: n for name, n in changes.items() if n is not None})
        risk = (
            assess_mixes(study, executor, report)
            if isinstance(study, MixStudy)
            else assess_market(
                study, executor, time_limit=time_limit, solver=solver, progress=report
            )
        )
        written = write_files(out, _files(risk, executor, time_limit, solver)) if out else []
    print_notes(risk.notes())
    if as_json:
        print_json(risk.to_dict())
        return
    if isinstance(risk, MixRisk):
        print_mixes(risk)
    else:
        print_market(risk)
    if out is not None:
        print_written(out, written)


def _files(
    risk: MixRisk | MarketRisk, executor: Executor, time_limit: float | None, solver: str
) -> dict[str, Content]:
    from heatmarket.studies.batch import run_all
    from heatmarket.studies.summary import summarize
    from heatmarket.tools.risk.market.report import market_files
    from heatmarket.tools.risk.mixes.report import mix_files
    from heatmarket.tools.risk.mixes.run import MixRisk

    if isinstance(risk, MixRisk):
        return mix_files(risk)
    [as_stated] = run_all([risk.market.study], executor, time_limit=time_limit, solver=solver)
    return market_files(risk, summarize(as_stated))
