"""Mutual information between the two columns of a joint histogram, in bits.

Write G(c) for the mutual information of the counts c in nats, times their sum N, and
D(c, e) = sum of c log(c / e) - c + e, which is never negative. For every table c:

    G(c) <= D(c, e)                          if e is a product of a row part and a column part;
    G(c) >= sum c log(t / q) - D(b, M q)     if t, in each row, and q are shares of the columns.

Here b holds the column totals of c, and M > 0. Both are equalities when e, t, q and M come from c
itself, so taking them from the noisy counts loses little. Each is then bounded over all the tables
that the noise leaves possible. docs/statistics-audits.md has the proofs.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from audit.bounds.arrays import FloatArray, x_log2_x
from audit.bounds.entropy import entropy_shift
from audit.bounds.interval import Interval
from audit.bounds.linear import Draws, linear_radius, sum_radius
from audit.bounds.noise_ball import Cap, PossibleCounts, Slab
from audit.bounds.noise_grid import CellNoise
from audit.estimators.entropy.declared import entropy
from audit.estimators.frequent_values import Listed
from audit.oracles.counts import IntArray, NoisyCells, NoisyFrequentValues, total_interval

_LN_2 = math.log(2)
_SLACK = 1e-9  # Bits. Covers floating-point error.
_TINY = 1e-12  # Rows. Keeps a logarithm finite.

# For each column, which of its cells are special ones such as (other). Those are mostly empty.
Special = Sequence[NDArray[np.bool_]]

# On more cells than this, the direct bound is seldom the narrower one.
_DIRECT_UP_TO = 1_000


def of_cells(cells: NoisyCells, special: Special, failure_probability: float) -> Interval:
    """For two declared columns. Every cell counts, the special ones too.

    The direct bound is the narrower near independence, and the entropies far from it.
    """
    shape = tuple(map(len, special))
    if len(cells.counts) > _DIRECT_UP_TO:
        return _by_entropies(cells, shape, failure_probability)
    narrow, wide = sorted(
        (
            _directly(cells, special, failure_probability / 2),
            _by_entropies(cells, shape, failure_probability / 2),
        ),
        key=lambda interval: interval.width,
    )
    return narrow.clipped(wide.low, wide.high)


def of_frequent_values(keys: NoisyFrequentValues, failure_probability: float) -> Interval:
    """For a pair with an open column: the listed pairs, and room for whatever the rest hold.

    If a share u of the rows, U in number, is not listed, then knowing whether a row is listed
    changes the mutual information by at most h(u), and those rows have at most log2 U bits of it.
    """
    rows = total_interval(keys.total, 0.1 * failure_probability)
    ceiling = math.log2(max(rows.high, 2))
    listed = Listed.of(keys, rows, 0.5 * failure_probability)
    low, high = listed.low.astype(float), listed.high.astype(float)
    if rows.low <= 0 or low.sum() <= 0:
        return Interval(ceiling / 2, 0.0, ceiling)
    seen = np.clip(np.append(keys.counts, keys.missing), low, high)
    first, second = (_numbered([key[place] for key in listed.keys]) for place in (0, 1))
    table = _Table(PossibleCounts(seen, low, high), first, second, keys.noise.sd)
    found = table.information(low.sum(), _totals(second, low), _totals(second, high))
    rest = listed.unlisted_rows_most(0.4 * failure_probability)
    share = min(rest / rows.low, 1.0)
    choice = entropy_shift(share, 2)
    least = (1 - share) * found.low - choice
    most = found.high + share * math.log2(max(rest, 1)) + choice
    return Interval(found.estimate, least, most).clipped(0.0, ceiling)


def entropy_of_second(counts: NoisyCells | NoisyFrequentValues, shape: tuple[int, ...]) -> float:
    """A plain estimate of the second column's entropy, in bits. It has no interval."""
    if isinstance(counts, NoisyCells):
        totals = counts.counts.reshape(shape).sum(axis=0)
        blur = counts.noise.sd * math.sqrt(shape[0] * counts.terms)
    else:
        values = _numbered([key[1] for key in (*counts.keys, counts.missing_key)])
        totals = _totals(values, np.append(counts.counts, counts.missing))
        blur = counts.noise.sd
    held = totals[totals > 2 * blur]
    return -float(x_log2_x(held / max(held.sum(), 1)).sum())


def _directly(cells: NoisyCells, special: Special, failure_probability: float) -> Interval:
    """Of the failure probability: 0.05 for the total, 0.4 for the set, 0.3 for its caps, 0.1 for
    the columns' totals and 0.15 for the slab."""
    height, width = map(len, special)
    rows, ceiling = total_interval(cells, 0.05 * failure_probability), math.log2(min(height, width))
    seen = cells.counts.astype(float)
    if rows.low <= 0 or seen.max() <= 0:
        return Interval(ceiling / 2, 0.0, ceiling)

    def radius(summed: int, share: float) -> float:
        draws = Draws.alike(cells.noise, 1, summed * cells.terms)
        return sum_radius([draws], share * failure_probability) if summed else 0.0

    first, second = np.divmod(np.arange(len(seen)), width)
    in_first, in_second = special[0][first], special[1][second]
    # A cap has one side, and a radius is for two.
    caps = tuple(
        Cap(block, max(seen[block].sum() + radius(int(block.sum()), 0.3), 0))
        for block in (in_first & in_second, in_first ^ in_second)
    )
    law = CellNoise(cells.noise, cells.terms, len(seen), 0.2 * failure_probability)
    table = _Table(PossibleCounts.around(seen, law, caps), first, second, min(law.sd, law.reach))
    totals, margin = _totals(second, seen), radius(height, 0.1 / width)
    low, high = np.maximum(totals - margin, 0), np.maximum(totals + margin, 0)
    rough = table.information(rows.low, low, high).clipped(0.0, ceiling)
    if law.reach == 0:
        return rough
    least, most = table.slopes(rough, floor=law.reach) * ~(in_first | in_second)
    sizes = np.tile(np.maximum(-least, most), cells.terms)
    reach = linear_radius([(cells.noise, sizes)], 0.15 * failure_probability)
    counts = replace(table.counts, slab=Slab((least + most) / 2, (most - least) / 2, reach))
    fine = replace(table, counts=counts).information(rows.low, low, high)
    return fine.clipped(rough.low, rough.high)


def _by_entropies(
    cells: NoisyCells, shape: tuple[int, ...], failure_probability: float
) -> Interval:
    """H(first) + H(second) - H(both). These cancel the bias that many small cells have."""
    grid, each = cells.counts.reshape(shape), failure_probability / 3
    one, other = (
        entropy(
            NoisyCells(grid.sum(axis), cells.noise, cells.total, terms=cells.terms * shape[axis]),
            each,
        )
        for axis in (1, 0)
    )
    both = entropy(cells, each)
    return Interval(
        one.estimate + other.estimate - both.estimate,
        one.low + other.low - both.high - _SLACK,
        one.high + other.high - both.low + _SLACK,
    ).clipped(0.0, min(one.high, other.high))


@dataclass(frozen=True)
class _Table:
    """Cell k is in row `first[k]` and column `second[k]`. Any other cell is empty.

    `blur` is about the size of one count's noise. It affects only the width.
    """

    counts: PossibleCounts
    first: IntArray
    second: IntArray
    blur: float

    def information(self, fewest_rows: float, low: FloatArray, high: FloatArray) -> Interval:
        """Given that there are `fewest_rows` > 0 or more, and bounds on the columns' totals.

        The information is guess + (G - guess N) / N, in which an error in N matters little.
        """
        guess = self._plug_in()
        above = min(self._most_above(guess, floor * self.blur + _TINY) for floor in (0.3, 1, 3))
        below = self._most_below(guess, low, high)
        nats = guess, guess - max(below, 0) / fewest_rows, guess + max(above, 0) / fewest_rows
        estimate, least, most = (float(value) / _LN_2 for value in nats)
        return Interval(estimate, least - _SLACK, most + _SLACK).clipped(0.0, math.inf)

    def slopes(self, known: Interval, floor: float) -> FloatArray:
        """The least and the most of log(c N / (a b)) - I in each cell, in nats.

        c, its row's total a, its column's total b and N are true counts, raised to `floor`. These
        are about the slopes of G - I N, and no noise enters them, so they may weight the noise.
        """

        def logs(counts: FloatArray) -> tuple[FloatArray, FloatArray]:
            a, b = (_totals(by, counts)[by] for by in (self.first, self.second))
            c, a, b, rows = (np.log(np.maximum(x, floor)) for x in (counts, a, b, counts.sum()))
            return c + rows, a + b

        (top_low, bottom_low), (top_high, bottom_high) = map(
            logs, (self.counts.low, self.counts.high)
        )
        return np.array(
            [top_low - bottom_high - known.high * _LN_2, top_high - bottom_low - known.low * _LN_2]
        )

    def _plug_in(self) -> float:
        """Rows and columns that look empty are left out, as their noise looks like dependence."""
        held = np.maximum(self.counts.seen, 0)
        for by in (self.first, self.second):
            is_seen = _totals(by, self.counts.seen) > 3 * self.blur * np.sqrt(np.bincount(by))
            held = held * is_seen[by]
        shares = held / max(held.sum(), 1)
        margins = (x_log2_x(_totals(by, shares)).sum() for by in (self.first, self.second))
        return float(x_log2_x(shares).sum() - sum(margins)) * _LN_2

    def _most_above(self, guess: float, floor: float) -> float:
        """Of G - guess N. A row or a column that looks empty is given `floor` rows a cell."""
        across, down = (
            np.maximum(_totals(by, self.counts.seen), floor * np.bincount(by))
            for by in (self.first, self.second)
        )
        product = across[self.first] * down[self.second] / down.sum()
        most = self.counts.most(lambda c: _x_log_ratio(c, product) - (1 + guess) * c)
        return most + float(across.sum())

    def _most_below(self, guess: float, low: FloatArray, high: FloatArray) -> float:
        """Of guess N - G."""
        held = np.maximum(self.counts.seen, self.blur + _TINY)
        across, down = (_totals(by, held) for by in (self.first, self.second))
        weights = np.log(held * held.sum() / (across[self.first] * down[self.second]))
        # D is convex in each total, so it is largest at an end.
        of_totals = np.maximum(*(_x_log_ratio(end, down) - end + down for end in (low, high)))
        return self.counts.most(lambda c: (guess - weights) * c) + float(of_totals.sum())


def _totals(by: IntArray, counts: ArrayLike) -> FloatArray:
    return np.bincount(by, np.asarray(counts, dtype=float)).astype(float)


def _x_log_ratio(counts: FloatArray, expected: FloatArray) -> FloatArray:
    """0 at a count of 0."""
    return counts * np.log(np.where(counts > 0, counts / expected, 1))


def _numbered(values: list[int | str | None]) -> IntArray:
    numbers = {value: number for number, value in enumerate(dict.fromkeys(values))}
    return np.array([numbers[value] for value in values], dtype=np.int64)
