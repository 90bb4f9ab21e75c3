"""Shannon entropy."""

import math

import numpy as np

from audit.bounds.interval import Interval
from audit.exact.ball import noisy_shares
from audit.listings import NoisyCells


def entropy(cells: NoisyCells, failure_probability: float) -> Interval:
    shares, radius = noisy_shares(cells, failure_probability)
    held = shares[shares > 0]
    estimate = -float(held @ np.log2(held))
    most = math.log2(len(shares))
    error = radius * most + 1
    return Interval(estimate, estimate - error, estimate + error).clipped(0.0, most)
