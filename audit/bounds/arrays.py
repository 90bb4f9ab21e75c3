"""Arrays of floats, and the arithmetic on them that several estimators share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]


def running_sum(values: ArrayLike) -> FloatArray:
    """Entry j is the sum of the first j values, so it starts with 0."""
    return np.append(0.0, np.cumsum(values))


def x_log2_x(values: FloatArray) -> FloatArray:
    """0 at 0."""
    return values * np.log2(np.where(values > 0, values, 1))
