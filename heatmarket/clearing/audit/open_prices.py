"""Whether open prices are the nearest to their targets.

They are not if some can move together towards their targets while every condition holds. A price
drags along each one that a tight condition ties to it, so each group that could move is tried.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from heatmarket.base.arrays import Indices, Mask, Values
from heatmarket.base.errors import quote
from heatmarket.clearing.audit.conditions import ANY_ROOM, CONSTANT, Conditions, Gain
from heatmarket.clearing.audit.findings import MOST_FINDINGS_PER_CHECK, Finding
from heatmarket.clearing.audit.ledger import Ledger
from heatmarket.clearing.audit.targets import price_targets
from heatmarket.clearing.audit.tolerances import CENT

_TIGHT = 1e-3
"""EUR/MWh. A condition with no more slack than this may be what stopped a price."""
_STEPS_FOR_EACH_TIE = 20
_LEAST_STEPS = 5000
_LARGEST_MOVE = 1e4
_ROUNDS_ON_ARRAYS = 12
_HAIR_IN_FORMAT_1 = 5e-8

_PriceLinks = dict[int, list[tuple[int, float]]]
"""By variable: those that must move with it, and how far for each unit that it moves."""


def open_price_findings(ledger: Ledger) -> Iterator[Finding]:
    market = ledger.market
    targets = price_targets(ledger)
    # A null price has no target, and may go anywhere.
    pulls = np.where(market.is_null, 0.0, targets - market.price).ravel()
    if not np.count_nonzero(np.abs(pulls) > market.price_tolerance):
        return
    conditions = Conditions.joined([*ledger.price_conditions(ANY_ROOM), *_rule_conditions(ledger)])
    up, up_factor, down, down_factor, _ = conditions.where(conditions.slack <= _TIGHT)
    is_fixed = np.zeros(ledger.variable_count + 1, bool)
    is_fixed[: len(pulls)], is_fixed[CONSTANT] = np.isnan(pulls), True
    if market.is_format_1:
        # Its prices stayed where the solver had left them, wherever a balance was off by a hair.
        is_fixed[:CONSTANT] |= ledger.imbalances() > _HAIR_IN_FORMAT_1
    for sign, leads, follows, ratios in (
        (1, up, down, up_factor / down_factor),
        (-1, down, up, down_factor / up_factor),
    ):
        is_free = _free(is_fixed, leads, follows)
        seeds = np.flatnonzero(is_free[: len(pulls)] & (sign * pulls > market.price_tolerance))
        if not seeds.size:
            continue
        kept = is_free[leads]
        ties = _ties(leads[kept], follows[kept], ratios[kept])
        cells = _movable(seeds.tolist(), ties, (sign * pulls).tolist(), market.price_tolerance)
        for cell in sorted(cells)[:MOST_FINDINGS_PER_CHECK]:
            zone, period = divmod(cell, market.period_count)
            problem = (
                f"its price is {quote(market.price[zone, period])}, but could be nearer to its "
                f"target of {quote(targets[zone, period])}"
            )
            yield market.finding("price-target", problem, zone, period)


def _rule_conditions(ledger: Ledger) -> Iterator[Conditions]:
    """Prices stay within floor and cap if they are, and spare each order that must not lose."""
    market = ledger.market
    if market.outcome.prices_within_limits:
        yield Gain(market.price - market.book.price_cap, market.cells).not_above_0(~market.is_null)
        yield Gain(market.price - market.book.price_floor, market.cells).not_below_0(
            ~market.is_null
        )
    for orders in ledger.sided if market.pricing == "uniform" else ():
        if np.count_nonzero(at_stake := orders.is_lumpy & orders.is_accepted):
            energy_mwh = market.hours * orders.volume_mw.sum(axis=1)
            is_close = orders.surplus_eur() < CENT + _TIGHT * energy_mwh
            is_close[[child for child, _ in orders.families()]] = True
            yield orders.keeping_surplus(at_stake & is_close, 1.0)


def _free(is_fixed: Mask, leads: Indices, follows: Indices) -> Mask:
    """The variables that would drag no fixed one along."""
    is_fixed = is_fixed.copy()
    # Whole arrays settle most of them quickly, but would take a round for each link of a chain.
    for _ in range(_ROUNDS_ON_ARRAYS):
        is_fixed[leads[is_fixed[follows]]] = True
    undecided = ~is_fixed[leads]
    leads, follows = leads[undecided], follows[undecided]
    leaders = defaultdict(list)
    for lead, follower in zip(leads.tolist(), follows.tolist(), strict=True):
        leaders[follower].append(lead)
    fixed = follows[is_fixed[follows]].tolist()
    for follower in fixed:
        fixed += leaders.pop(follower, ())
    is_fixed[fixed] = True
    return ~is_fixed


def _ties(leads: Indices, follows: Indices, ratios: Values) -> _PriceLinks:
    ties: _PriceLinks = defaultdict(list)
    for lead, *tie in zip(leads.tolist(), follows.tolist(), ratios.tolist(), strict=True):
        ties[lead].append((tie[0], tie[1]))
    return ties


def _movable(seeds: list[int], ties: _PriceLinks, pulls: list[float], tolerance: float) -> set[int]:
    """The seeds whose move gains more than it costs the prices that it drags along."""
    found: set[int] = set()
    steps_left = _LEAST_STEPS + _STEPS_FOR_EACH_TIE * sum(map(len, ties.values()))
    groups = _grouped(seeds, ties)
    alone = [[seed] for group in groups if len(group) > 1 for seed in group]
    for group in (*groups, *alone):
        moves, steps = _moves(group, ties, steps_left // 2)
        steps_left -= steps
        weighed = [(move, pulls[cell]) for cell, move in moves.items() if cell < len(pulls)]
        if sum(move * (pull - tolerance) for move, pull in weighed) > 0:
            found.update(group)
    return found


def _grouped(seeds: list[int], ties: _PriceLinks) -> list[list[int]]:
    """The seeds that drag some of the same variables along."""
    neighbours = defaultdict(list)
    for lead, followers in ties.items():
        for follower, _ in followers:
            neighbours[lead].append(follower)
            neighbours[follower].append(lead)
    groups, left = [], set(seeds)
    for seed in seeds:
        if seed in left:
            reached = [seed]
            for variable in reached:
                reached += neighbours.pop(variable, ())
            groups.append(sorted(left.intersection(reached)))
            left.difference_update(reached)
    return groups


def _moves(seeds: list[int], ties: _PriceLinks, most_steps: int) -> tuple[dict[int, float], int]:
    """How far each variable moves if the seeds move by 1, and the steps taken to find that out.

    Nothing moves if that has no end, as round a ring of losses that feeds on itself.
    """
    moves, waiting, steps = dict.fromkeys(seeds, 1.0), list(seeds), 0
    for lead in waiting:
        for follower, ratio in ties.get(lead, ()):
            steps += 1
            move = moves[lead] * ratio
            if steps > most_steps or move > _LARGEST_MOVE:
                return {}, steps
            if move > moves.get(follower, 0.0) * (1 + 1e-12):
                moves[follower] = move
                waiting.append(follower)
    return moves, steps
