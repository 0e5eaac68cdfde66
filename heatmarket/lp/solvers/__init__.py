"""The solvers behind the formulation: HiGHS directly, and any other through Pyomo."""

from dataclasses import dataclass
from typing import Protocol

from heatmarket.base.arrays import Values
from heatmarket.lp.deadline import Deadline
from heatmarket.lp.program import Program

DEFAULT_SOLVER = "highs"
MIP_GAP = 0.001
"""Absolute, because bids at the cap inflate the welfare that a relative gap would refer to."""


@dataclass(frozen=True)
class MilpResult:
    """The best values found, if any, and a cost that none can beat: infinite if none exist."""

    values: Values | None
    bound: float
    is_proven: bool


class IntegerSolver(Protocol):
    """Solves a MILP, as far as the deadline allows."""

    def __call__(self, program: Program, deadline: Deadline, /) -> MilpResult: ...
