"""The frequent values of an open view, whose values no policy lists.

Each value with c > shift rows gets noise, and is released if its noisy count reaches the threshold.
The missing cell of each group is public, and always released.

Assumes: a unit has at most m rows, shift >= m, and shift is public or chosen from noisy counts.
Claim: on the values that pass the shift in both of two neighbouring tables, this is a histogram of
sensitivity m. At most m values pass it in one table alone, each with c <= shift + m. With
threshold = shift + m + t + 1 and P(Z > t) <= delta / m, the chance that any of them is released is
at most delta. A value held by one unit alone never passes the shift, so it is never released.

The threshold comes from the noise's own tail, because OpenDP 0.16's thresholded measurements
under-report delta: they keep counts >= T but account for counts > T.
"""

import math
from fractions import Fraction
from itertools import chain

import numpy as np

from sanitizers.model.noise import Noise
from sanitizers.model.release import FrequentValues
from sanitizers.model.source import Counts
from sanitizers.model.view import View
from sanitizers.noise.accountant import Accountant

# About the most values that get noise, however large the table. It bounds time and memory.
_MOST_CANDIDATES = 250_000


def choose_shift(noise: Noise, noisy_rows: int, max_rows: int) -> int:
    """The count that a value must exceed to get noise at all. Rarer ones are never released."""
    return max(max_rows, math.ceil(noise.sd / 4), noisy_rows // _MOST_CANDIDATES)


def choose_threshold(noise: Noise, shift: int, max_rows: int, delta: float) -> int:
    """The noisy count at which a value is released."""
    return shift + max_rows + noise.exceeded(delta / max_rows) + 1


def noisy_frequent_values(
    counts: Counts,
    view: View,
    accountant: Accountant,
    share: Fraction,
    max_rows: int,
    noisy_rows: int,
) -> FrequentValues:
    """Release the values that reach the threshold, for `share` of the budget and some delta."""
    noise = accountant.noise_for(share, max_rows)
    shift = choose_shift(noise, noisy_rows, max_rows)
    threshold = choose_threshold(noise, shift, max_rows, accountant.take_threshold_delta())
    by_group = counts.frequent(view, shift)
    keys = list(chain.from_iterable(by_group))
    groups = np.repeat(np.arange(len(by_group)), list(map(len, by_group)))
    true = chain(counts.missing_rows(view), *(values.values() for values in by_group))
    noisy, _ = accountant.draw(np.fromiter(true, np.int64), share, max_rows)
    missing, of_keys = np.split(noisy, [view.groups])
    kept = np.flatnonzero(of_keys >= threshold)
    # The order must follow what is released, never the rows.
    kept = np.array(sorted(kept.tolist(), key=lambda at: repr(keys[at])), np.int64)
    kept = kept[np.lexsort((-of_keys[kept], groups[kept]))]
    released = zip(kept.tolist(), groups[kept].tolist(), of_keys[kept].tolist(), strict=True)
    values = [{"group": group, "key": keys[at], "count": count} for at, group, count in released]
    # One call validates all the values, in a third of the time of a call for each.
    return FrequentValues.model_validate(
        {
            "noise": noise,
            "shift": shift,
            "threshold": threshold,
            "values": values,
            "missing": missing.tolist(),
        }
    )
