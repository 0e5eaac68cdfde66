"""The kinds of NumPy array. Where one is used, a docstring says what its axes are."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
NumberT = TypeVar("NumberT", np.float64, np.intp)

NO_INDICES: Indices = np.empty(0, dtype=np.intp)


def sum_by(groups: Indices, values: Values, group_count: int) -> Values:
    """By group, the sum of its values."""
    return np.bincount(groups, values, group_count).astype(np.float64, copy=False)


def distinct(numbers: NDArray[NumberT]) -> NDArray[NumberT]:
    """As np.unique, whose first call imports numpy.ma and takes longer than a small auction."""
    numbers = np.sort(numbers)
    return np.concatenate([numbers[:1], numbers[1:][numbers[1:] != numbers[:-1]]])
