"""Whole studies through the executor."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from heatmarket.base.progress import Progress, no_progress
from heatmarket.executor import Array, Executor
from heatmarket.lp.solvers import DEFAULT_SOLVER
from heatmarket.studies.events import Event
from heatmarket.studies.run import AuctionRecord, Run, run_study
from heatmarket.studies.seasonal import SeasonalPlan
from heatmarket.studies.study import Study


@dataclass(frozen=True, eq=False)
class Delivered:
    """A run without its study, which whoever asked for the run has."""

    prices: dict[str, Array]
    accepted_mw: dict[str, Array]
    flows_mw: dict[str, Array]
    levels_mwh: dict[str, Array]
    plan: tuple[dict[str, Array], dict[str, Array]] | None
    fixed_costs: dict[str, float]
    uplift: dict[str, float]
    auctions: list[AuctionRecord]
    events: list[Event]

    def run_of(self, study: Study) -> Run:
        tables = (self.prices, self.accepted_mw, self.flows_mw, self.levels_mwh)
        plan = SeasonalPlan(*self.plan) if self.plan else None
        return Run(study, *tables, plan, self.fixed_costs, self.uplift, self.auctions, self.events)


def run_all(
    studies: Sequence[Study],
    executor: Executor,
    *,
    time_limit: float | None = None,
    solver: str = DEFAULT_SOLVER,
    progress: Progress = no_progress,
) -> list[Run]:
    """As `run_study` gives each. `progress` counts studies."""
    task = partial(_deliver, time_limit, solver)
    delivered = executor.map(task, studies, returns=Delivered, progress=progress)
    return [each.run_of(study) for study, each in zip(studies, delivered, strict=True)]


def _deliver(time_limit: float | None, solver: str, study: Study) -> Delivered:
    run = run_study(study, time_limit=time_limit, solver=solver)
    tables = (run.prices, run.accepted_mw, run.flows_mw, run.levels_mwh)
    plan = (dict(run.plan.levels_mwh), dict(run.plan.heat_values)) if run.plan else None
    return Delivered(*tables, plan, run.fixed_costs, run.uplift, run.auctions, run.events)
