"""Whole studies through the executor."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from heatmarket.studies.executor import Array, Executor
from heatmarket.studies.run import Auction, Progress, Run, run_study
from heatmarket.studies.seasonal import Plan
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
    auctions: list[Auction]


def run_all(
    studies: Sequence[Study],
    executor: Executor,
    *,
    time_limit: float | None = None,
    solver: str = "highs",
    progress: Progress = lambda done, total: None,
) -> list[Run]:
    """As `run_study` gives each. `progress` counts studies."""
    task = partial(_deliver, time_limit, solver)
    delivered = executor.map(task, studies, returns=Delivered, progress=progress)
    return [
        Run(study, **vars(each) | {"plan": each.plan and Plan(*each.plan)})
        for study, each in zip(studies, delivered, strict=True)
    ]


def _deliver(time_limit: float | None, solver: str, study: Study) -> Delivered:
    run = run_study(study, time_limit=time_limit, solver=solver)
    plan = run.plan and (dict(run.plan.levels_mwh), dict(run.plan.heat_values))
    fields = {name: value for name, value in vars(run).items() if name != "study"}
    return Delivered(**fields | {"plan": plan})
