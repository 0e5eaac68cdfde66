"""Which units are on, for one selection of the other orders: a bound, and quick answers.

The proof is left to a MILP solver, which gets the same program.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heatmarket.base.arrays import Mask, Values
from heatmarket.base.tolerances import AT_BOUND
from heatmarket.clearing.formulation.unit_limits import UnitLimits, starts_and_stops
from heatmarket.clearing.formulation.units import Units, with_commitment_rules
from heatmarket.lp.program import Program

_THRESHOLDS = (0.01, 0.5, 0.99, np.inf)
"""A unit is wanted where its relaxed binary is above this. At the last, only what must run does."""


class CommitmentProblem:
    """A model's program with the commitment rules, built once for all selections."""

    def __init__(self, units: Units, program: Program) -> None:
        self.units = units
        self._whole = with_commitment_rules(units, program)

    def of(self, selected: Program) -> Program:
        """The MILP of a selection, given its LP with the units free."""
        whole, own_rows = self._whole, len(selected.row_lower)
        return replace(
            whole,
            lower=selected.lower,
            upper=selected.upper,
            row_lower=np.concatenate([selected.row_lower, whole.row_lower[own_rows:]]),
            row_upper=np.concatenate([selected.row_upper, whole.row_upper[own_rows:]]),
            integers=self.units.binaries,
        )


def roundings(units: Units, relaxed: Values) -> Iterator[Mask]:
    """Commitments near the relaxation's `relaxed` values, each within the minimum times."""
    levels = relaxed[units.on]
    if np.minimum(levels, 1 - levels).max() <= AT_BOUND:
        yield levels > 0.5
        return
    seen = set()
    for threshold in _THRESHOLDS:
        commitment = nearest_commitment(units, levels > threshold)
        if (key := commitment.tobytes()) not in seen:
            seen.add(key)
            yield commitment


def nearest_commitment(units: Units, wanted: Mask) -> Mask:
    """On where `wanted`, with short runs made longer and short rests bridged."""
    rows = zip(units.limits, units.opens_on.tolist(), wanted.tolist(), strict=True)
    return np.array([_within_minimum_times(*row) for row in rows])


def _within_minimum_times(limits: UnitLimits, is_on: bool, wanted: list[bool]) -> list[bool]:
    schedule = []
    held_until = len(limits.forced_mw()) if is_on else limits.rest_left
    for period, is_available in enumerate(limits.is_available.tolist()):
        was_on = is_on
        if not is_available:
            is_on = False
        elif period >= held_until:
            is_on = any(wanted[period : period + (limits.shortest_rest if was_on else 1)])
        if is_on != was_on:
            held_until = period + (limits.shortest_run if is_on else limits.shortest_rest)
        schedule.append(is_on)
    return schedule


def without_idle_runs(units: Units, commitment: Mask, has_output: Mask) -> Mask:
    """A start that costs nothing may be made for nothing. Such a run gives no heat, and goes."""
    starts, _ = starts_and_stops(commitment, units.opens_on)
    # By unit and period, a number for each run with the rest after it. An opening run has 0.
    run = starts.cumsum(axis=1)
    numbered = run + (commitment.shape[1] + 1) * np.arange(len(commitment))[:, None]
    gives_heat = np.bincount(numbered.ravel(), has_output.ravel())[numbered] > 0
    kept: Mask = commitment & (gives_heat | (run == 0))
    return kept
