"""True statistics, and how often intervals may miss them."""

import math

import numpy as np


def true_entropy(counts, missing):
    cells = np.append(counts, missing)
    shares = cells[cells > 0] / cells.sum()
    return float(-shares @ np.log2(shares))


def true_distance(first, second):
    """Total variation, from counts. `first` may be empty."""
    return float(np.abs(first / max(first.sum(), 1) - second / second.sum()).sum() / 2)


def most_misses(trials, failure_probability, false_failure=1e-9):
    """A valid interval misses more often than this with probability under `false_failure`."""
    p, beyond = failure_probability, 0.0
    for misses in range(trials, -1, -1):
        ways = math.lgamma(trials + 1) - math.lgamma(misses + 1) - math.lgamma(trials - misses + 1)
        beyond += math.exp(ways + misses * math.log(p) + (trials - misses) * math.log1p(-p))
        if beyond > false_failure:
            return misses
    return 0


def misses(intervals, truth):
    """The true value is itself computed in floating point."""
    return sum(not each.low - 1e-12 <= truth <= each.high + 1e-12 for each in intervals)
