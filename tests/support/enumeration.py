"""Brute force that is quick enough for a thousand selections.

Every selection still gets an LP of the plain model, but it starts from the basis of the one
before. Where something with losses runs both ways, each way is tried once no other selection
promises more.
"""

import heapq
import itertools

import highspy
import numpy as np

from tests.support.brute_force import Candidate, selections
from tests.support.plain_model import TINY, PlainModel


def ranked_candidates(book):
    """Each feasible selection at its best dispatch, from the highest welfare down."""
    blocks = {order.id: True for order in book.orders if order.type == "block"}
    models, queue, sequence, ranked = {}, [], itertools.count(), set()

    def enqueue(choices, held_at_zero):
        others = tuple(choice for choice in choices if choice[0] not in blocks)
        if others not in models:
            models[others] = _WarmModel(PlainModel(book, dict(others) | blocks))
        if found := models[others].maximise(held_at_zero):
            welfare, values = found
            entry = (choices, held_at_zero, models[others], values)
            heapq.heappush(queue, (-welfare, next(sequence), entry))

    for selection in selections(book):
        rejected = [("ratio", block) for block in blocks if block not in selection]
        enqueue(tuple(selection.items()), rejected)
    while queue:
        cost, _, (choices, held_at_zero, model, values) = heapq.heappop(queue)
        if choices in ranked:
            continue
        point = dict(zip(model.plain.bounds, values, strict=True))
        pairs = model.plain.one_way_pairs.values()
        if both_ways := [pair for pair in pairs if min(point[name] for name in pair) > TINY]:
            for name in both_ways[0]:
                enqueue(choices, [*held_at_zero, name])
        else:
            ranked.add(choices)
            yield Candidate(PlainModel(book, dict(choices)), point, -cost)


class _WarmModel:
    """A plain model, and a solver that keeps it and its last basis."""

    def __init__(self, plain):
        self.plain = plain
        self._column = {name: index for index, name in enumerate(plain.bounds)}
        self._bounds = np.array([*plain.bounds.values()], dtype=float).T
        self._solver = highspy.Highs()
        self._solver.setOptionValue("output_flag", False)
        self._solver.setOptionValue("presolve", "off")
        self._solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
        for name, (low, high) in plain.bounds.items():
            self._solver.addCol(plain.welfare[name], low, high, 0, [], [])
        for terms, low, high in plain.rows.values():
            columns = [self._column[name] for name in terms]
            self._solver.addRow(low, high, len(terms), columns, [*terms.values()])

    def maximise(self, held_at_zero):
        """The best welfare and the values that reach it, or None if there are none."""
        bounds, count = self._bounds.copy(), len(self._column)
        bounds[:, [self._column[name] for name in held_at_zero]] = 0
        self._solver.changeColsBounds(count, np.arange(count, dtype=np.int32), *bounds)
        self._solver.run()
        status = self._solver.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        assert status == highspy.HighsModelStatus.kOptimal, status
        return self._solver.getObjectiveValue(), self._solver.getSolution().col_value
