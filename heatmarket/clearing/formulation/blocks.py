"""Block and flexible orders."""

import hashlib
from collections import defaultdict
from itertools import pairwise

import numpy as np

from heatmarket.base.arrays import NO_INDICES, Indices, Values
from heatmarket.book import BlockOrder, FlexibleOrder
from heatmarket.book.orders import SidedOrder
from heatmarket.clearing.formulation.builder import ModelBuilder
from heatmarket.clearing.formulation.structure import Binaries, ParentLink
from heatmarket.lp.program import Labels

_NO_BINARIES = Binaries(NO_INDICES, NO_INDICES, NO_INDICES)


def seniority(order: SidedOrder) -> tuple[float, bytes]:
    """Sorts the earlier submission first, then by a hash, which favours no name."""
    submitted = order.submitted_at.timestamp() if order.submitted_at else np.inf
    return submitted, hashlib.sha256(order.model_dump_json(exclude={"steps"}).encode()).digest()


def add_blocks(builder: ModelBuilder) -> Binaries:
    """min_acceptance * u <= r <= u, with a volume of r * quantity_mw[t] at the block's price.

    Where min_acceptance is 1, the binary u is itself the ratio r.
    """
    blocks = builder.claim(BlockOrder)
    if not blocks:
        return _NO_BINARIES
    traders = builder.trader_indices(blocks)
    profiles = builder.table([block.quantity_mw for block in blocks])
    prices = np.array([block.price for block in blocks])
    minima = np.array([block.min_acceptance for block in blocks])
    cost = builder.hours * builder.trader_sign[traders] * prices * profiles.sum(axis=1)
    divisible = np.flatnonzero(minima < 1)

    labels = Labels([block.id for block in blocks])
    queues = _queues(blocks, profiles)
    is_possible = np.count_nonzero(profiles, axis=1) > 0
    # Of identical blocks that exclude each other, only the senior can ever win.
    is_possible[[junior for junior, _ in queues if blocks[junior].exclusive_group]] = False
    binaries = builder.binaries("block_on", labels, is_possible, cost * (minima == 1))
    ratios = binaries.copy()
    labels = Labels(labels.owners, cells=divisible)
    ratios[divisible] = builder.columns(
        "block_ratio", labels, minima[divisible], 1, cost[divisible]
    )
    builder.semicontinuous.add(ratios[divisible], binaries[divisible], 1.0)
    block, period = np.nonzero(profiles)
    builder.trade(traders[block], period, ratios[block], profiles[block, period])

    _add_parent_links(builder, blocks, ratios)
    _add_exclusive_groups(builder, blocks, binaries)
    if queues:
        juniors, seniors = np.array(queues).T
        labels = Labels([blocks[k].id for k in juniors])
        builder.precedences("queue", labels, binaries[juniors], binaries[seniors])
    return Binaries(binaries, traders, ratios)


def _add_parent_links(builder: ModelBuilder, blocks: list[BlockOrder], ratios: Indices) -> None:
    """r[child] - r[parent] <= 0."""
    ratio_of = dict(zip((block.id for block in blocks), ratios.tolist(), strict=True))
    if parent_of := {block.id: block.parent for block in blocks if block.parent}:
        children = np.array([ratio_of[child] for child in parent_of])
        parents = np.array([ratio_of[parent] for parent in parent_of.values()])
        rows = builder.precedences("parent_link", Labels(list(parent_of)), children, parents)
        builder.structure.parent_links += map(
            ParentLink, parent_of, parent_of.values(), rows.tolist()
        )


def _add_exclusive_groups(
    builder: ModelBuilder, blocks: list[BlockOrder], binaries: Indices
) -> None:
    """The sum of u over one participant's group is at most 1."""
    members = [k for k, block in enumerate(blocks) if block.exclusive_group]
    keys = [(blocks[k].participant, blocks[k].exclusive_group) for k in members]
    groups = {key: index for index, key in enumerate(dict.fromkeys(keys))}
    labels = Labels([":".join(filter(None, key)) for key in groups])
    group_of_member = np.array([groups[key] for key in keys], dtype=np.intp)
    builder.at_most_one("exclusive_group", labels, group_of_member, binaries[members])


def _queues(blocks: list[BlockOrder], profiles: Values) -> list[tuple[int, int]]:
    """Pairs of identical blocks, the junior first. u[junior] - u[senior] <= 0 holds between them.

    That spares the search their swaps, and keeps the time priority however early it ends.
    """
    parents = {block.parent for block in blocks}
    identical = defaultdict(list)
    for k, block in enumerate(blocks):
        if block.id not in parents:
            group = block.exclusive_group and (block.participant, block.exclusive_group)
            offer = (block.zone, block.side, block.price, block.min_acceptance, block.parent, group)
            identical[*offer, profiles[k].tobytes()].append(k)
    return [
        link
        for queue in identical.values()
        if len(queue) > 1
        for link in pairwise(sorted(queue, key=lambda k: seniority(blocks[k]), reverse=True))
    ]


def add_flexible_orders(builder: ModelBuilder) -> Binaries:
    """One binary u[s] for each possible start s, with the sum of u[s] at most 1.

    The volume is quantity_mw * u[s] in each of the duration_periods from s on.
    """
    orders = builder.claim(FlexibleOrder)
    if not orders:
        return _NO_BINARIES
    traders = builder.trader_indices(orders)
    mw = np.array([order.quantity_mw for order in orders])
    prices = np.array([order.price for order in orders])
    durations = np.array([order.duration_periods for order in orders])
    earliest = np.array([order.first_period - 1 for order in orders])
    latest = np.array([order.last_period or builder.period_count for order in orders]) - durations
    periods = np.arange(builder.period_count)
    cells = np.flatnonzero((periods >= earliest[:, None]) & (periods <= latest[:, None]))
    owner, start = np.divmod(cells, builder.period_count)
    cost = builder.hours * builder.trader_sign[traders] * prices * mw * durations

    ids = [order.id for order in orders]
    binaries = builder.binaries(
        "flexible_start", builder.grid(ids, cells), mw[owner] > 0, cost[owner]
    )
    builder.at_most_one("flexible_once", Labels(ids), owner, binaries)
    # By period of each possible run: which start it belongs to, and how long ago that was.
    run = np.repeat(np.arange(len(cells)), durations[owner])
    elapsed = np.arange(len(run)) - (np.cumsum(durations[owner]) - durations[owner])[run]
    builder.trade(traders[owner[run]], start[run] + elapsed, binaries[run], mw[owner[run]])
    return Binaries(binaries, traders[owner], binaries)
