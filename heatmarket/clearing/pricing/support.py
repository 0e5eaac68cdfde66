"""All the duals that support given volumes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heatmarket.clearing.deadline import NEVER, Deadline
from heatmarket.clearing.dispatch import Dispatch, barring, cost_tolerance
from heatmarket.clearing.formulation import Market
from heatmarket.clearing.outcome import Values
from heatmarket.clearing.program import AT_BOUND, Mask, Program
from heatmarket.clearing.reduction import reduced
from heatmarket.clearing.solvers.highs import Solution, WarmSolver

_MOST_ROUNDS_OF_HOLDING = 20


@dataclass(frozen=True, eq=False)
class Support:
    """The volumes `values`, one supporting dual, and the pairs that had to be held at 0 for it."""

    program: Program
    values: Values
    known: Solution
    held: Mask
    price_count: int

    @cached_property
    def room(self) -> tuple[Mask, Mask]:
        """Whether each column could fall, and whether it could rise."""
        return _room(self.values, self.program.lower, self.program.upper)

    @cached_property
    def row_room(self) -> tuple[Mask, Mask]:
        program = self.program
        return _room(program.matrix.times(self.values), program.row_lower, program.row_upper)

    @property
    def is_unique(self) -> bool:
        """Whether the basis is not degenerate. Duals can be unique even if it is."""
        rows = np.logical_and(*self.row_room)
        return bool(
            np.concatenate([np.logical_and(*self.room), rows[::-1]])[self.known.basics].all()
        )

    @cached_property
    def conditions(self) -> Program:
        """Complementary slackness as a region of shifts s from the known duals.

        A column j that could rise needs A[:, j] @ s <= its reduced cost, and one that could fall
        needs >=. A row's dual is at most 0 if the row could fall, at least 0 if it could rise.
        """
        program, known = self.program, self.known
        can_fall, can_rise = self.room
        row_can_fall, row_can_rise = self.row_room
        is_binding = ~(row_can_fall & row_can_rise)
        terms = program.matrix.where(
            (can_fall | can_rise)[program.matrix.columns] & is_binding[program.matrix.rows]
        )
        # No shift at all is to be allowed, even where the solver's duals are off by rounding.
        return Program(
            np.zeros(len(is_binding)),
            np.where(row_can_rise, np.minimum(-known.duals, 0.0), -np.inf),
            np.where(row_can_fall, np.maximum(-known.duals, 0.0), np.inf),
            terms.transposed(),
            np.where(can_fall, np.minimum(known.reduced_costs, 0.0), -np.inf),
            np.where(can_rise, np.maximum(known.reduced_costs, 0.0), np.inf),
        )

    @cached_property
    def shifts(self) -> Program:
        """The same region, reduced: most duals turn out unique, with both bounds at 0."""
        if self.is_unique:
            zeros = np.zeros(len(self.known.duals))
            return Program.of_bounds(zeros, zeros)
        return reduced(self.conditions, self.price_count)


def support_of(
    market: Market,
    solver: WarmSolver,
    dispatch: Dispatch,
    values: Values,
    deadline: Deadline = NEVER,
) -> Support:
    """A running store or pipe keeps its direction. An idle one is free if any prices allow it."""
    pairs, known = market.pairs, dispatch.solution
    held = np.zeros(len(pairs.first), dtype=bool)
    if not held.size:
        return Support(dispatch.unbarred, values, known, held, market.balance.size)
    idle = pairs.idle(values)
    program = barring(dispatch.unbarred, pairs.lesser(values)[~idle])
    for round_number in range(_MOST_ROUNDS_OF_HOLDING if dispatch.has_bars else 0, 0, -1):
        freed = solver.solve(program, deadline)
        if freed is None:
            break
        tempted = idle & ~pairs.idle(freed.values)
        gains = -np.minimum(freed.reduced_costs[pairs.first], freed.reduced_costs[pairs.second])
        is_no_better = freed.cost >= dispatch.cost - cost_tolerance(dispatch.cost)
        if not (tempted & (gains > AT_BOUND) if is_no_better else tempted).any():
            return Support(program, values, freed, held, market.balance.size)
        looping = pairs.looping(freed.values)
        held |= idle if round_number == 2 else looping if looping.any() else tempted
        program = barring(program, np.concatenate([pairs.first[held], pairs.second[held]]))
    return Support(program, values, known, held, market.balance.size)


def _room(values: Values, lower: Values, upper: Values) -> tuple[Mask, Mask]:
    return values > lower + AT_BOUND, values < upper - AT_BOUND
