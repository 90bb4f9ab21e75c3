"""Frequency layers: how rows spread over rare and common values, with no value named.

Number each value's rows 1, 2, 3, ... The *knots* are rising numbers that cut these into layers:
layer j counts the rows whose number is above knot j and at most knot j + 1, and the last layer has
no upper end. With knots 0, 1, 2, values of 1 and 5 rows give the layers 2, 1, 3. Missing rows have
an entry of their own. A release file calls all this a `profile`.

Assumes: the knots are public, or were chosen from noisy counts; a unit has at most m rows.
Claim: adding a row adds 1 to exactly one entry (that of the value's next number, or the missing
one), so a unit moves the vector by at most m in L1.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np

from sanitizers.mechanisms.histogram import noisy_vector
from sanitizers.model.release import FrequentValues, Profile
from sanitizers.model.source import Counts, IntArray, Sizes
from sanitizers.model.view import View
from sanitizers.noise.accountant import Accountant


def layers(sizes: Sizes, knots: Sequence[int]) -> IntArray:
    """The true rows in each layer, given how many values have each number of rows."""
    rows_above = np.maximum(sizes.sizes - np.array(knots)[:, None], 0) @ sizes.times
    return np.array(-np.diff(rows_above, append=0), dtype=np.int64)


def profile_counts(counts: Counts, view: View, knots: Sequence[int]) -> IntArray:
    """A row for each group: its true layers, then its missing rows."""
    by_group = [layers(sizes, knots) for sizes in counts.cell_sizes(view)]
    return np.column_stack([np.array(by_group), counts.missing_rows(view)])


def noisy_profile(
    counts: Counts,
    view: View,
    accountant: Accountant,
    share: Fraction,
    max_rows: int,
    noisy_rows: int,
    rarity: Iterable[int],
    listed: FrequentValues | None = None,
) -> Profile:
    """Release the layers for `share` of the budget, with knots at k - 1 and k for each `rarity`.

    With the view's `listed` values, layers that no value can reach are joined into the last.
    """
    needed = [knot for k in rarity for knot in (k - 1, k)]
    knots = profile_knots(accountant.noise_for(share, max_rows).sd, noisy_rows, needed)
    if listed:
        # Rarity reads the layers up to 2k, and a later policy may ask about any unit step.
        last = max(_beyond_every_value(listed), 2 * max(*needed, *_UNIT_STEPS))
        knots = knots[: bisect_left(knots, last) + 1]
    vector = noisy_vector(profile_counts(counts, view, knots), accountant, share, max_rows)
    return Profile(knots=knots, **dict(vector))


def _beyond_every_value(listed: FrequentValues) -> int:
    """More rows than any value is likely to have. If one has more, intervals are only wider."""
    largest = max((value.count for value in listed.values), default=listed.threshold)
    return largest + listed.noise.exceeded(_NEVER)


_NEVER = 1e-18
_RATIOS = [1 + 0.02 * 1.25**step for step in range(26)]
# How far to go in steps of 1 before the knots start to spread. The furthest is tried first.
_UNIT_STEPS = (32, 20, 10, 5, 3)

# What steps of 1 may add to the width of an entropy interval: the larger of the two.
_SPARE_FRACTION, _SPARE_BITS = 0.05, 0.003

# The width of an interval, in standard deviations, at the confidence of a typical report.
_WIDTH_IN_SD = 8


def profile_knots(noise_sd: float, rows: int, needed: Iterable[int]) -> tuple[int, ...]:
    """Knots from 0, 1, 2 up to about `rows`, a noisy total that may be anything.

    They include those `needed`, and otherwise grow by a fixed ratio. A small ratio gives many
    layers, each with its own noise; a large one leaves the counts between two knots unknown. Any
    knots give valid intervals. These are chosen to make that of entropy narrow.
    """
    top = max(rows, math.ceil(_WIDTH_IN_SD * noise_sd), 4)
    # Rounded, so that the columns of a table share one search.
    rough_top = top + -top % 10 ** max(len(str(top)) - 2, 0)
    return _best_knots(float(f"{noise_sd:.2g}"), rough_top, frozenset({0, 1, 2, *needed}))


@lru_cache(maxsize=64)
def _best_knots(noise_sd: float, top: int, fixed: frozenset[int]) -> tuple[int, ...]:
    def knots_for(ratio: float, unit_steps: int) -> tuple[int, ...]:
        knots = sorted(fixed.union(range(min(unit_steps, top) + 1)))
        return _filled(knots, ratio, top)

    def width(knots: tuple[int, ...]) -> float:
        return _entropy_width(knots, noise_sd, top)

    ratio = min(_RATIOS, key=lambda ratio: width(knots_for(ratio, 2)))
    plain = knots_for(ratio, 2)
    allowed = width(plain) + max(_SPARE_FRACTION * width(plain), _SPARE_BITS)
    finer = (knots_for(ratio, unit_steps) for unit_steps in _UNIT_STEPS)
    return next((knots for knots in finer if width(knots) <= allowed), plain)


def _filled(fixed: list[int], ratio: float, top: int) -> tuple[int, ...]:
    """The fixed knots, and enough others below `top` that no step is much over `ratio`."""
    knots = [0]
    for goal in sorted({*fixed[1:], top}):
        while (following := max(knots[-1] + 1, round(knots[-1] * ratio))) < min(goal, top):
            knots.append(following)
        if goal in fixed:
            knots.append(goal)
    return tuple(knots)


def _entropy_width(knots: tuple[int, ...], noise_sd: float, top: int) -> float:
    """A forecast of the width in bits: that from noise, plus that from gaps between knots."""
    ends = np.array([*(knot for knot in knots[1:] if knot < top), top], dtype=float)
    slopes = np.diff(ends * np.log2(ends), prepend=0) / np.diff(ends, prepend=0)
    from_noise = _WIDTH_IN_SD * noise_sd * float(np.linalg.norm(slopes - slopes.mean())) / top
    ratio = np.max(ends[1:] / ends[:-1], where=np.diff(ends) > 1, initial=1)
    return from_noise + math.log(ratio) ** 2 / (8 * math.log(2))
