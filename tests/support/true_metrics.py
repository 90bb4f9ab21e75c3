"""The metrics as their textbook formulas give them, from true counts."""

import numpy as np


def true_metric(name, first, second):
    """For `wasserstein`, cell i holds the value i."""
    p, q = (np.asarray(counts) / np.sum(counts) for counts in (first, second))
    if name == "linf":
        return float(np.abs(p - q).max())
    if name == "wasserstein":
        return float(np.abs(np.cumsum(p - q)).sum())
    if name == "hellinger":
        return float(np.linalg.norm(np.sqrt(p) - np.sqrt(q)) / np.sqrt(2))
    if name == "psi":
        p, q = np.maximum(p, 1e-4), np.maximum(q, 1e-4)
        return float((p - q) @ np.log(p / q))
    halves = (a[a > 0] @ np.log(2 * a[a > 0] / (p + q)[a > 0]) for a in (p, q))
    return float(np.sqrt(max(sum(halves) / 2, 0)))


def true_wasserstein(first, second):
    """Between two lists of values."""
    points = np.unique(np.r_[first, second])
    below = [
        np.searchsorted(np.sort(each), points, "right") / len(each) for each in (first, second)
    ]
    return float(np.abs(below[0] - below[1])[:-1] @ np.diff(points))
