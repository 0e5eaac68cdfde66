"""The value of an input at which a margin is 0."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise

from heatmarket.base.tolerances import HALF_CENT

_MOST_ROUNDS = 40


def turning_point(margin: Callable[[float], float], values: Sequence[float]) -> float | None:
    """Between the first two neighbours of `values` of which just one pays. None if none are so."""
    margin = cache(margin)
    for near, far in pairwise(values):
        if (margin(near) >= -HALF_CENT) != (margin(far) >= -HALF_CENT):
            return _root(margin, near, far)
    return None


def _root(margin: Callable[[float], float], near: float, far: float) -> float:
    """False position, in its Illinois form: a margin that is a straight line takes one step."""
    at_near, at_far = margin(near), margin(far)
    if abs(at_near) <= HALF_CENT:
        return near
    for _ in range(_MOST_ROUNDS):
        if abs(at_far) <= HALF_CENT:
            break
        between = far - at_far * (far - near) / (at_far - at_near)
        if (margin(between) > 0) == (at_far > 0):
            at_near /= 2
        else:
            near, at_near = far, at_far
        far, at_far = between, margin(between)
    return far
