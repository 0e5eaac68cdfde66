"""Each case: sized on typical days, then run through every hour with those sizes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from heatmarket.base.errors import ClearingError, Fault, InfeasibleError, quote
from heatmarket.base.progress import Progress, no_progress
from heatmarket.base.tolerances import RESOLUTION
from heatmarket.executor import Executor
from heatmarket.lp.solvers.models import ModelSolver
from heatmarket.tools.sizing.cases import SizingPlan, naming_the_case
from heatmarket.tools.sizing.community.inputs import Community
from heatmarket.tools.sizing.community.model import CommunityModel, CommunitySizes, Operation
from heatmarket.tools.sizing.community.outcome import CommunityCaseOutcome, CommunityOutcome
from heatmarket.tools.sizing.community.problem import (
    CommunityProblem,
    alike_merged,
    merged,
    problem_of,
)
from heatmarket.tools.sizing.community.typical_days import TypicalDays, typical_days, worst_days
from heatmarket.tools.sizing.inputs import yearly_factor

CaseJob = tuple[str, Community, float | None]
"""A case's name, its settings, and its cap in MWh a year."""

# Dearer than any plant, so that only what cannot be met at all is left unmet. In a currency of
# small units, the multiple of the price of unmet heat is the greater.
_LAST_RESORT_PRICE, _LAST_RESORT_MULTIPLE = 1e8, 1e4
_MOST_ROUNDS = 4
_DAYS_ADDED_A_ROUND = 3
# A cap that is a little too tight costs far less than heat that is still unmet.
_CAP_MARGIN = 2
# Unmet heat that costs less than this share of the whole is not worth another round.
_TOLERATED_COST_SHARE = 0.001


def plan_community(
    plan: SizingPlan[Community],
    solver: ModelSolver,
    executor: Executor | None = None,
    progress: Progress = no_progress,
) -> CommunityOutcome:
    """Solve every case. Those with a `purchase_share` wait for the uncapped purchase."""
    solver.check()
    run = partial(
        (executor or Executor()).map,
        partial(solve_case, solver, yearly_factor(plan.timeline)),
        returns=CommunityCaseOutcome,
    )
    waiting = {n: c for n, c in plan.cases.items() if c.network.purchase_share is not None}
    first = {name: case for name, case in plan.cases.items() if name not in waiting}
    reference = next(filter(plan.is_as_the_base, first), None)
    jobs: list[CaseJob] = [(name, case, _cap_mwh(case, 0.0)) for name, case in first.items()]
    needs_reference = any(case.network.purchase_share for case in waiting.values())
    if needs_reference and (reference is None or plan.base.network.max_purchase_mwh is not None):
        jobs.append(("with no cap", plan.base, None))
        reference = None
    total = len(jobs) + len(waiting)
    early = run(jobs, progress=lambda done, _: progress(done, total))
    outcomes = dict(zip(first, early, strict=False))
    full_mwh = None
    if needs_reference:
        full_mwh = (early[-1] if reference is None else outcomes[reference]).energy_mwh["bought"]
    later = [(name, case, _cap_mwh(case, full_mwh or 0.0)) for name, case in waiting.items()]
    late = run(later, progress=lambda done, _: progress(len(jobs) + done, total))
    outcomes |= zip(waiting, late, strict=True)
    return CommunityOutcome(plan, {name: outcomes[name] for name in plan.cases}, full_mwh)


def solve_case(solver: ModelSolver, yearly_factor: float, job: CaseJob) -> CommunityCaseOutcome:
    name, community, cap_mwh = job
    with naming_the_case(name):
        problem = problem_of(community, yearly_factor, cap_mwh)
        apart = replace(problem, sites=alike_merged(problem.sites))
        if not problem.is_connected:
            alone = (replace(problem, sites=(site,)) for site in apart.sites)
            parts = [_size_and_run(each, community, solver) for each in alone]
        elif community.merge_buildings and len(apart.sites) > 1:
            whole = replace(problem, sites=(merged(problem.sites),))
            parts = [_size_and_run(whole, community, solver, apart)]
        else:
            parts = [_size_and_run(apart, community, solver)]
    return _sum_of(parts, problem)


def _cap_mwh(case: Community, full_mwh: float) -> float | None:
    share, network = case.network.purchase_share, case.network
    caps = (network.max_purchase_mwh, None if share is None else share * full_mwh)
    return min((cap for cap in caps if cap is not None and network.connected), default=None)


def _size_and_run(
    problem: CommunityProblem,
    community: Community,
    solver: ModelSolver,
    apart: CommunityProblem | None = None,
) -> CommunityCaseOutcome:
    """`apart` has the buildings that `problem` merges, to measure what merging hides."""
    days = typical_days(problem, community.typical_days)
    sized = _sized(days.reduce(problem) if days else problem, solver)
    run, rounds = _all_hours(problem, days, sized.design, solver) if days else (sized, 1)
    cost_apart = sized.cost
    if apart:
        whole, sizes = problem.sites[0], sized.design.sites[0]
        design = replace(sized.design, sites=[whole.part(sizes, site) for site in apart.sites])
        cost_apart = _run(days.reduce(apart) if days else apart, design, solver).cost
    weights = problem.weights
    return CommunityCaseOutcome(
        costs=dict(run.costs),
        sizing_cost=sized.cost,
        sizing_cost_apart=cost_apart,
        sizing_rounds=rounds,
        cap_mwh=problem.cap_mwh,
        cap_price=run.cap_price,
        central=dict(run.design.central),
        buildings={
            member.id: site.part(sizes, member)
            for site, sizes in zip(problem.sites, run.design.sites, strict=True)
            for member in site.members
        },
        opening_mwh={
            member.id: site.part({"store": mwh}, member)["store"]
            for site, mwh in zip(problem.sites, run.closing_mwh, strict=True)
            for member in site.members
        },
        energy_mwh={n: float(weights @ mw) for n, mw in run.flows.items() if "store" not in n},
        hourly=dict(run.flows),
    )


def _all_hours(
    problem: CommunityProblem, days: TypicalDays, design: CommunitySizes, solver: ModelSolver
) -> tuple[Operation, int]:
    """The cheapest run, and the rounds that it took. Sizes that leave heat unmet are found anew.

    Mean days flatten the peaks. Where that used up the cap, sizing gets a tighter one. Otherwise
    the days that fell shortest become typical days.
    """
    runs, sizing = [_run(problem, design, solver)], problem
    while len(runs) < _MOST_ROUNDS:
        last = runs[-1]
        if last.costs["unmet_heat"] <= _TOLERATED_COST_SHARE * abs(last.cost):
            break
        if sizing.cap_mwh and (last.cap_price or 0.0) > problem.unmet_price / 2:
            tighter_mwh = sizing.cap_mwh - _CAP_MARGIN * sum(last.unmet_mwh)
            sizing = replace(sizing, cap_mwh=max(tighter_mwh, 0.0))
        else:
            days = days.with_own(worst_days(last.flows["unmet"], _DAYS_ADDED_A_ROUND))
        if (sized := CommunityModel(days.reduce(sizing)).solve(solver)) is None:
            break
        runs.append(_run(problem, sized.design, solver))
    return min(runs, key=lambda run: run.cost), len(runs)


def _sized(problem: CommunityProblem, solver: ModelSolver) -> Operation:
    if sized := CommunityModel(problem).solve(solver):
        return sized
    price = max(_LAST_RESORT_PRICE, _LAST_RESORT_MULTIPLE * problem.unmet_price)
    relaxed = replace(problem, unmet_price=price)
    least = CommunityModel(relaxed, may_fall_short=True).solve(solver)
    remedy = "allow more plant, or more heat from the network"
    conflicts = (
        Fault(_names(m.id for m in site.members), f"{mwh:,.3g} MWh a year go unmet", remedy)
        for site, mwh in zip(problem.sites, least.unmet_mwh if least else (), strict=False)
        if mwh > RESOLUTION
    )
    raise InfeasibleError("no sizes within the limits meet the demand", conflicts)


def _run(problem: CommunityProblem, design: CommunitySizes, solver: ModelSolver) -> Operation:
    if run := CommunityModel(problem, design, may_fall_short=True).solve(solver):
        return run
    raise ClearingError(f"{solver.name} cannot run the sizes that it found; try another --solver")


def _names(ids: Iterable[str]) -> str:
    first, *others = ids
    return f"building {quote(first)}" + (f" and {len(others)} more" if others else "")


def _sum_of(
    parts: Sequence[CommunityCaseOutcome], problem: CommunityProblem
) -> CommunityCaseOutcome:
    """Parts that have nothing to do with each other as one case, in the buildings' own order."""
    first, sizes = parts[0], {name: k for part in parts for name, k in part.buildings.items()}
    return replace(
        first,
        costs={name: sum(part.costs[name] for part in parts) for name in first.costs},
        sizing_cost=sum(part.sizing_cost for part in parts),
        sizing_cost_apart=sum(part.sizing_cost_apart for part in parts),
        sizing_rounds=max(part.sizing_rounds for part in parts),
        buildings={site.id: sizes[site.id] for site in problem.sites},
        opening_mwh={name: mwh for part in parts for name, mwh in part.opening_mwh.items()},
        energy_mwh={n: sum(part.energy_mwh[n] for part in parts) for n in first.energy_mwh},
        hourly={n: np.sum([part.hourly[n] for part in parts], axis=0) for n in first.hourly},
    )
