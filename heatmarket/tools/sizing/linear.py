"""Pyomo variables and constraints by the array, so that one line of code is one equation.

A vector holds one Pyomo expression or plain number for each time step, and NumPy does its sums.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike, NDArray

from heatmarket.base.arrays import Values
from heatmarket.base.tolerances import FLOAT_NOISE

Vector = NDArray[Any]
Flows = dict[str, Vector]
Size = Any
"""A number if it is given, and a Pyomo variable if it is to be found."""


def part(parent: pyo.Block, name: str) -> pyo.Block:
    parent.add_component(name, block := pyo.Block(concrete=True))
    return block


def size(block: pyo.Block, name: str, most: float | None) -> Size:
    """A size to be found, from 0 to `most`."""
    if most == 0:
        return 0.0
    block.add_component(name, variable := pyo.Var(bounds=(0, most)))
    return variable


def is_given(size: Size) -> bool:
    return isinstance(size, int | float)


def is_absent(size: Size) -> bool:
    return is_given(size) and bool(size == 0)


def variables(block: pyo.Block, name: str, most: Values, least: ArrayLike = 0.0) -> Vector:
    """One variable for each step. Where it could only be 0, a plain 0 stands in its place."""
    lower = np.broadcast_to(np.asarray(least, dtype=float), most.shape)
    steps = np.flatnonzero((most != 0) | (lower != 0)).tolist()
    vector = np.full(most.shape, 0.0, dtype=object)
    block.add_component(name, family := pyo.Var(steps))
    lows, highs = lower.tolist(), most.tolist()
    for step, variable in family.items():
        variable.lower, variable.upper = lows[step], highs[step]
        vector[step] = variable
    return vector


def up_to(
    block: pyo.Block, name: str, size: Size, share: Values, *, is_signed: bool = False
) -> Vector:
    """0 <= x <= share * size, or with `is_signed` from -share * size."""
    if is_given(size):
        return variables(block, name, share * size, -share * size if is_signed else 0.0)
    free = np.where(share > 0, np.inf, 0.0)
    vector = variables(block, name, free, -free if is_signed else 0.0)
    at_most(block, f"{name}_limit", vector, times(size, share))
    if is_signed:
        at_most(block, f"{name}_reverse_limit", -vector, times(size, share))
    return vector


def times(size: Size, shares: Values) -> Vector:
    vector = np.empty(shares.shape, dtype=object)
    for step, share in enumerate(shares.tolist()):
        vector[step] = share * size if share else 0.0
    return vector


def equal(block: pyo.Block, name: str, left: Vector, right: Vector) -> None:
    _add_rows(block, name, [a == b for a, b in _sides(left, right)])


def at_most(block: pyo.Block, name: str, left: Vector, right: Vector) -> None:
    _add_rows(block, name, [a <= b for a, b in _sides(left, right)])


def total(vectors: Iterable[Vector], step_count: int) -> Vector:
    """The sum in each step."""
    return sum(vectors, np.zeros(step_count, dtype=object))


def weighted_sum(weights: Values, vector: Vector) -> Any:
    """The sum over all steps."""
    return pyo.quicksum(w * term for w, term in _sides(weights, vector) if w)


def value_of(term: Any) -> float:
    """After a solve. A variable that stands in no equation is 0."""
    value = (term.value or 0.0) if isinstance(term, pyo.ScalarVar) else pyo.value(term)
    return float(value) if abs(value) > FLOAT_NOISE else 0.0


def values_of(vector: Vector) -> Values:
    values = np.array([pyo.value(term) for term in vector.tolist()], dtype=float)
    return np.where(np.abs(values) > FLOAT_NOISE, values, 0.0)


def _sides(left: Vector, right: Vector) -> Iterable[tuple[Any, Any]]:
    return zip(left.tolist(), right.tolist(), strict=True)


def _add_rows(block: pyo.Block, name: str, relations: list[Any]) -> None:
    """A relation between plain numbers needs no row if it holds, and has no solution if not."""
    rows = {
        step: pyo.Constraint.Infeasible if relation is False else relation
        for step, relation in enumerate(relations)
        if relation is not True
    }
    block.add_component(name, pyo.Constraint(list(rows), rule=rows or None))
