"""Arrays of floats, and the arithmetic on them that several estimators share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]


def running_sum(values: ArrayLike) -> FloatArray:
    """Entry j is the sum of the first j values, so it starts with 0."""
    return np.concatenate(([0.0], np.asarray(values).cumsum()))


def of_each_distinct(function: Callable[[float], float], values: FloatArray) -> FloatArray:
    """`function` of each value. It is called once for each distinct one."""
    listed = values.tolist()
    results = {value: function(value) for value in set(listed)}
    return np.array([results[value] for value in listed], dtype=float)


def spreading_integers(first: float, last: float, most: int) -> list[int]:
    """Up to `most` distinct whole numbers, in about geometric steps from `first` to `last`."""
    # `np.unique` would import `numpy.ma`, which takes as long as an interval does.
    return sorted(set(np.geomspace(first, last, most).astype(int).tolist()))


def x_log2_x(values: FloatArray) -> FloatArray:
    """0 at 0."""
    return values * np.log2(np.where(values > 0, values, 1))
