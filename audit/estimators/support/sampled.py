"""From the support of a release's certified cells to the distinct count of the table.

The paper's estimator needs a minimum mass, so it runs on the certified cells, which have one. The
other cells are bounded by the rows that are left for them.
"""

import math
from collections.abc import Callable

import numpy as np

from audit.bounds.arrays import FloatArray, running_sum
from audit.bounds.interval import Interval
from audit.estimators.sampling import Correction
from audit.oracles.certificate import Certificate


def correction(
    known: Certificate, sampling_error: Callable[[float], float]
) -> tuple[Correction, FloatArray]:
    """The correction, and the counts of the cells to sample. Missing is not among them.

    `sampling_error` gives the estimator's error at a minimum mass. The two together are least.
    """
    choices, hidden, missing = known.choices, known.hidden, len(known.counts) - 1
    values = choices.order[choices.order != missing]
    counts = known.counts[values]
    # Choice j gives the estimator the first j values.
    possible = np.count_nonzero(known.most[:-1] > 0) - np.arange(len(values) + 1)
    rows_left = max(known.rows.high - known.fewest[-1], 0) - running_sum(known.fewest[values])
    others = np.clip(rows_left, 0, possible + hidden.rows.high)
    minimum_masses = np.minimum.accumulate(counts) / np.cumsum(counts)
    best = int(np.argmin(others + 2 * np.array([0.0, *map(sampling_error, minimum_masses)])))

    fewest_hidden = math.ceil(hidden.rows.low / max(hidden.largest, 1))
    most = max(float(others[best]), fewest_hidden)
    gap = Interval((fewest_hidden + most) / 2, fewest_hidden, most)
    choice = int(np.flatnonzero(choices.order == values[best - 1])[0]) + 1 if best else 0
    ceiling = min(missing + hidden.rows.high, known.rows.high)
    return Correction(gap, ceiling, choices.at(choice)), counts[:best]
