"""Block and flexible orders."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from heatmarket.base.arrays import NO_INDICES, Indices, Values
from heatmarket.book import BlockOrder, FlexibleOrder
from heatmarket.book.orders import SidedOrder
from heatmarket.clearing.formulation.builder import ModelBuilder
from heatmarket.lp.program import Labels


@dataclass(frozen=True)
class Binaries:
    """The binaries of some orders, the trader of each, and the column that scales its volume."""

    switches: Indices
    traders: Indices
    ratios: Indices


_NO_CHOICES = Binaries(NO_INDICES, NO_INDICES, NO_INDICES)


def seniority(order: SidedOrder) -> tuple[float, bytes]:
    """Sorts the earlier submission first, then by a hash, which favours no name."""
    submitted = order.submitted_at.timestamp() if order.submitted_at else np.inf
    return submitted, hashlib.sha256(order.model_dump_json(exclude={"steps"}).encode()).digest()


def add_blocks(draft: ModelBuilder) -> Binaries:
    """min_acceptance * u <= r <= u, with a volume of r * quantity_mw[t] at the block's price.

    Where min_acceptance is 1, the binary u is itself the ratio r.
    """
    blocks = [order for order in draft.traders if isinstance(order, BlockOrder)]
    if not blocks:
        return _NO_CHOICES
    traders = draft.trader_indices(blocks)
    profiles = draft.table([block.quantity_mw for block in blocks])
    prices = np.array([block.price for block in blocks])
    minima = np.array([block.min_acceptance for block in blocks])
    cost = draft.hours * draft.trader_sign[traders] * prices * profiles.sum(axis=1)
    divisible = np.flatnonzero(minima < 1)

    labels = Labels([block.id for block in blocks])
    queues = _queues(blocks, profiles)
    is_possible = np.count_nonzero(profiles, axis=1) > 0
    # Of identical blocks that exclude each other, only the senior can ever win.
    is_possible[[junior for junior, _ in queues if blocks[junior].exclusive_group]] = False
    switches = draft.binaries("block_on", labels, is_possible, cost * (minima == 1))
    ratios = switches.copy()
    labels = Labels(labels.owners, cells=divisible)
    ratios[divisible] = draft.columns("block_ratio", labels, minima[divisible], 1, cost[divisible])
    draft.switched_columns.add(ratios[divisible], switches[divisible], 1.0)
    block, period = np.nonzero(profiles)
    draft.trade(traders[block], period, ratios[block], profiles[block, period])

    _add_parent_links(draft, blocks, ratios)
    _add_exclusive_groups(draft, blocks, switches)
    _add_precedence(draft, "queue", blocks, queues, switches)
    return Binaries(switches, traders, ratios)


def _add_parent_links(draft: ModelBuilder, blocks: list[BlockOrder], ratios: Indices) -> None:
    """r[child] - r[parent] <= 0."""
    position = {block.id: k for k, block in enumerate(blocks)}
    links = [(k, position[block.parent]) for k, block in enumerate(blocks) if block.parent]
    _add_precedence(draft, "parent_link", blocks, links, ratios)


def _add_exclusive_groups(draft: ModelBuilder, blocks: list[BlockOrder], switches: Indices) -> None:
    """The sum of u over one participant's group is at most 1."""
    members = [k for k, block in enumerate(blocks) if block.exclusive_group]
    keys = [(blocks[k].participant, blocks[k].exclusive_group) for k in members]
    groups = {key: index for index, key in enumerate(dict.fromkeys(keys))}
    labels = Labels([":".join(filter(None, key)) for key in groups])
    rows = draft.rows("exclusive_group", labels, upper=1.0)
    draft.add(rows[[groups[key] for key in keys]], switches[members], 1.0)


def _queues(blocks: list[BlockOrder], profiles: Values) -> list[tuple[int, int]]:
    """Pairs of identical blocks, the junior first. u[junior] - u[senior] <= 0 holds between them.

    That spares the search their swaps, and keeps the time priority however early it ends.
    """
    parents = {block.parent for block in blocks}
    identical = defaultdict(list)
    for k, block in enumerate(blocks):
        if block.id not in parents:
            group = block.exclusive_group and (block.participant, block.exclusive_group)
            terms = (block.zone, block.side, block.price, block.min_acceptance, block.parent, group)
            identical[*terms, profiles[k].tobytes()].append(k)
    return [
        link
        for queue in identical.values()
        if len(queue) > 1
        for link in pairwise(sorted(queue, key=lambda k: seniority(blocks[k]), reverse=True))
    ]


def _add_precedence(
    draft: ModelBuilder,
    name: str,
    blocks: list[BlockOrder],
    links: list[tuple[int, int]],
    of: Indices,
) -> None:
    if links:
        lesser, greater = np.array(links).T
        rows = draft.rows(name, Labels([blocks[k].id for k in lesser]), upper=0.0)
        draft.add(rows, of[lesser], 1.0)
        draft.add(rows, of[greater], -1.0)


def add_flexible_orders(draft: ModelBuilder) -> Binaries:
    """One binary u[s] for each possible start s, with the sum of u[s] at most 1.

    The volume is quantity_mw * u[s] in each of the duration_periods from s on.
    """
    orders = [order for order in draft.traders if isinstance(order, FlexibleOrder)]
    if not orders:
        return _NO_CHOICES
    traders = draft.trader_indices(orders)
    mw = np.array([order.quantity_mw for order in orders])
    prices = np.array([order.price for order in orders])
    durations = np.array([order.duration_periods for order in orders])
    earliest = np.array([order.first_period - 1 for order in orders])
    latest = np.array([order.last_period or draft.period_count for order in orders]) - durations
    periods = np.arange(draft.period_count)
    cells = np.flatnonzero((periods >= earliest[:, None]) & (periods <= latest[:, None]))
    owner, start = np.divmod(cells, draft.period_count)
    cost = draft.hours * draft.trader_sign[traders] * prices * mw * durations

    ids = [order.id for order in orders]
    switches = draft.binaries("flexible_start", draft.grid(ids, cells), mw[owner] > 0, cost[owner])
    draft.add(draft.rows("flexible_once", Labels(ids), upper=1.0)[owner], switches, 1.0)
    run = np.repeat(np.arange(len(cells)), durations[owner])
    elapsed = np.arange(len(run)) - (np.cumsum(durations[owner]) - durations[owner])[run]
    draft.trade(traders[owner[run]], start[run] + elapsed, switches[run], mw[owner[run]])
    return Binaries(switches, traders[owner], switches)
