"""Whether a store or pipe that counts as held at 0 had to be.

Holding is for one that would burn heat by running both ways, which pays only at a negative price.
The other items confine each price to a range, and within those ranges a false hold shows.
"""

from collections.abc import Iterator

import numpy as np

from heatmarket.base.arrays import Values
from heatmarket.clearing.audit.conditions import CLEAR_SLACK, CONSTANT, Conditions
from heatmarket.clearing.audit.findings import Finding
from heatmarket.clearing.audit.pipes import PipeRows
from heatmarket.clearing.audit.result_rows import ResultRows
from heatmarket.clearing.audit.stores import StoreRows
from heatmarket.clearing.audit.tolerances import CENT

_MOST_ROUNDS = 200


def hold_findings(result: ResultRows) -> Iterator[Finding]:
    zones = result.zones
    if not zones.shadow.held_idle:
        return
    # A gap, or an order that better directions would put at a loss, can leave a gain untaken.
    may_lose = any((orders.is_non_convex & orders.is_accepted).any() for orders in result.sided)
    is_best = zones.outcome.gap_eur < CENT and not (may_lose and zones.pricing == "uniform")
    if not is_best and (zones.price <= zones.price_tolerance).any():
        return
    lowest, highest = _ranges_of_change(result)
    is_positive = (zones.price + lowest[zones.cells] > zones.price_tolerance).ravel()
    parts: list[StoreRows | PipeRows] = [each for each in (result.stores, result.pipes) if each]
    for part in parts:
        is_held = zones.held_idle(part.kind, part.ids) & ~part.is_limited
        cannot_burn = np.any([is_positive[cells] for cells in part.ends], axis=0)
        for (verb, gain), room_mw in zip(part.gains.items(), part.power.room_mw, strict=True):
            least_eur = gain.eur + np.multiply(gain.up_factor, lowest[gain.up])
            least_eur -= np.multiply(gain.down_factor, highest[gain.down])
            would_run = is_held & (room_mw > CLEAR_SLACK.mw) & (gain.eur > CENT)
            problem = (
                f"counts as held at 0, but each MWh {verb} gains {{}}, and no negative price "
                "calls for that"
            )
            broken = would_run & (cannot_burn | (is_best & (least_eur > CENT)))
            yield from part.flag("held-idle", broken, problem, gain.eur)


def _ranges_of_change(result: ResultRows) -> tuple[Values, Values]:
    """By variable, how far it could fall and rise at most. Each round only narrows that."""
    up, up_factor, down, down_factor, slack = Conditions.joined(
        result.price_conditions(CLEAR_SLACK)
    )
    lowest = np.full(result.variable_count + 1, -np.inf)
    highest = -lowest
    lowest[CONSTANT] = highest[CONSTANT] = 0.0
    with np.errstate(over="ignore"):
        for _ in range(_MOST_ROUNDS):
            before = lowest.copy(), highest.copy()
            np.minimum.at(highest, up, (slack + down_factor * highest[down]) / up_factor)
            np.maximum.at(lowest, down, (up_factor * lowest[up] - slack) / down_factor)
            if np.array_equal(lowest, before[0]) and np.array_equal(highest, before[1]):
                break
    return lowest, highest
