"""The tie rules, as far as arithmetic can check them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from heatmarket.base.arrays import Indices, Values
from heatmarket.base.errors import quote
from heatmarket.clearing.audit.blocks import Blocks
from heatmarket.clearing.audit.findings import MOST_FINDINGS_PER_CHECK, Finding
from heatmarket.clearing.audit.pipes import PipeRows
from heatmarket.clearing.audit.result_rows import ResultRows
from heatmarket.clearing.audit.simple import SimpleOrders
from heatmarket.clearing.audit.tolerances import VOLUME_TOLERANCE, volume_slack


def tie_findings(result: ResultRows) -> Iterator[Finding]:
    simple, pipes = result.simple, result.pipes
    if simple:
        yield from _pro_rata_findings(simple)
    if not (result.zones.outcome.ties_settled or result.zones.is_format_1):
        return
    if simple:
        yield from _untraded_findings(simple)
    if pipes and np.count_nonzero(pipes.is_free):
        yield from _loop_findings(pipes)
        if simple:
            yield from _curtailment_findings(result, simple, pipes)
    if result.blocks:
        yield from _priority_findings(result.blocks)


def _pro_rata_findings(simple: SimpleOrders) -> Iterator[Finding]:
    """Only steps at the money can differ: the prices fill or reject all others alike."""
    zones, steps = simple.zones, simple.steps
    earned = steps.of(simple.sign * zones.price.take(simple.cells))
    at_the_money = np.abs(earned - steps.cost) <= zones.price_tolerance
    step, period = (at_the_money & simple.is_plain[steps.owner, None]).nonzero()
    order = steps.owner[step]
    side = 2 * simple.cells[order, period] + (simple.sign[order, 0] > 0)
    if not side.size or np.bincount(side).max() == 1:
        return
    tie = _numbered(side, steps.cost[step, period])
    claim = _numbered(tie, order)
    width_mw, filled_mw = steps.width_mw[step, period], simple.filled_mw[step, period]
    offered_mw = np.bincount(tie, width_mw)
    share = np.bincount(tie, filled_mw) / np.where(offered_mw > 0, offered_mw, np.inf)
    due_mw, got_mw = np.bincount(claim, width_mw * share[tie]), np.bincount(claim, filled_mw)
    slack_mw = volume_slack(simple.volume_mw[order, period])
    broken = (np.abs(got_mw - due_mw)[claim] > slack_mw).nonzero()[0]
    claims, firsts = np.unique(claim[broken], return_index=True)
    for each, index in zip(claims[:MOST_FINDINGS_PER_CHECK], broken[firsts], strict=False):
        problem = f"gets {quote(got_mw[each])} MW of a tie, but its share is {quote(due_mw[each])}"
        yield simple.finding("pro-rata", problem, int(order[index]), int(period[index]))


def _numbered(major: Indices, minor: Values | Indices) -> Indices:
    """One number from 0 up for each distinct pair."""
    sequence = np.lexsort((minor, major))
    major, minor = major[sequence], minor[sequence]
    numbers = np.zeros(len(sequence), np.intp)
    numbers[sequence[1:]] = ((major[1:] != major[:-1]) | (minor[1:] != minor[:-1])).cumsum()
    return numbers


def _untraded_findings(simple: SimpleOrders) -> Iterator[Finding]:
    zones = simple.zones
    offer, minus_bid = (
        zones.least_by_cell(simple.cells[rows], simple.next_cost[rows])
        for rows in (simple.is_plain & (simple.sign[:, 0] == sign) for sign in (1, -1))
    )
    problem = "a buyer and a seller at {} per MWh are both left with volume"
    yield from zones.flag("buyers-first", offer == -minus_bid, problem, offer)


def _loop_findings(pipes: PipeRows) -> Iterator[Finding]:
    """Flows that could shrink are struck out until each one left is fed by and feeds another."""
    flow = pipes.power.net
    is_forward = flow.value > 0
    source = np.where(is_forward, pipes.from_cells, pipes.to_cells)
    sink = np.where(is_forward, pipes.to_cells, pipes.from_cells)
    circles = np.where(is_forward, flow.can_fall, flow.can_rise) & pipes.is_free[:, None]
    circles &= pipes.sent_mw > VOLUME_TOLERANCE
    while count := np.count_nonzero(circles):
        circles &= pipes.zones.sum_by_cell(sink, circles).take(source) > 0
        circles &= pipes.zones.sum_by_cell(source, circles).take(sink) > 0
        if np.count_nonzero(circles) == count:
            break
    problem = "its {} MW go round a loop of pipes for nothing"
    yield from pipes.flag("pipe-loop", circles, problem, flow.value)


def _curtailment_findings(
    result: ResultRows, simple: SimpleOrders, pipes: PipeRows
) -> Iterator[Finding]:
    """Across a free pipe with room, buyers at the cap are served in equal shares."""
    zones, steps = result.zones, simple.steps
    cap = zones.book.price_cap
    if not np.count_nonzero(zones.price >= cap - zones.price_tolerance):
        return
    is_buyer = simple.is_plain & (simple.sign[:, 0] < 0)
    at_cap = is_buyer[steps.owner, None] & (steps.cost == -cap)
    cells = simple.cells[steps.owner]
    wanted_mw = zones.sum_by_cell(cells, steps.width_mw * at_cap)
    wanted_mw[wanted_mw <= VOLUME_TOLERANCE] = np.nan
    if result.export_limits:
        wanted_mw[result.export_limits.rows] = np.nan
    share = zones.sum_by_cell(cells, simple.filled_mw * at_cap) / wanted_mw
    blur = volume_slack(wanted_mw) / wanted_mw
    at_from, at_to = share.take(pipes.from_cells), share.take(pipes.to_cells)
    tolerance = blur.take(pipes.from_cells) + blur.take(pipes.to_cells)
    broken = pipes.is_free[:, None] & pipes.power.net.would_move(at_from - at_to, tolerance)
    problem = "has room, but buyers at the cap get a share of {} at its start and {} at its end"
    yield from pipes.flag("shared-curtailment", broken, problem, at_from, at_to)


def _priority_findings(blocks: Blocks) -> Iterator[Finding]:
    """Blocks are identical if they could swap places, which one with children cannot."""
    twins = defaultdict(list)
    for row, order in enumerate(blocks.orders):
        if order.submitted_at and not blocks.is_parent[row]:
            group = order.exclusive_group and (order.participant, order.exclusive_group)
            bid = (order.zone, order.side, order.price, order.min_acceptance, order.parent, group)
            # Among equal stamps the highest ratio comes first, so neighbours suffice.
            entry = (order.submitted_at, -blocks.ratio[row], row)
            twins[bid, blocks.quantity_mw[row].tobytes()].append(entry)
    for entries in twins.values():
        for (_, _, earlier), (_, _, later) in pairwise(sorted(entries)):
            if blocks.ratio[later] > blocks.ratio[earlier] + 2 * blocks.ratio_slack[later]:
                problem = (
                    f"its ratio is {quote(blocks.ratio[later])}, but the earlier, identical "
                    f"{quote(blocks.ids[earlier])} has {quote(blocks.ratio[earlier])}"
                )
                yield blocks.finding("time-priority", problem, later)
