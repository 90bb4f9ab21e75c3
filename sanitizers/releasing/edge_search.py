"""A noisy search for round edges that part an ordered column into bins of about equal mass.

Each round measures a histogram, joins its light cells and splits its heavy ones.
Claim: the edges depend on the rows only through those noisy histograms. Any edges give valid
intervals, so nothing here needs to be exact.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate, takewhile

import numpy as np

from sanitizers.model.axes import LARGEST_INTEGER, ChosenBinsAxis, Scale
from sanitizers.model.release import NoisyVector

MOST_ROUNDS = 7

# In rows, as multiples of a bin's intended mass.
_LIGHTEST_JOINED, _HEAVIEST_JOINED, _HEAVIEST_KEPT, _PIECE = 0.7, 1.1, 1.3, 0.1
_MOST_PIECES = 200
# How often noise alone stretches the bins to a far, empty cell.
_FALSE_CELL = 1e-5

_HOUR, _DAY = 3_600, 86_400
_CLOCK_STEPS = (1, 5, 15, 60, 300, 900, _HOUR, 3 * _HOUR, 6 * _HOUR, _DAY)
_MONTH_STEPS = (1, 3, 6, 12, 24, 60, 120, 600, 1_200, 12_000, 120_000)


def _new_year(year: int) -> float:
    return float(np.datetime64(year - 1970, "Y").astype("datetime64[s]").astype(np.int64))


_SIZES = sorted(
    [float(f"{digit}e{power}") for power in range(-4, 13) for digit in (1, 2, 5)]
    + [float(f"1e{power}") for power in (-300, -30, -12, -9, -6, *range(13, 21), 25, 30, 300)]
)
_YEARS = (1, 1000, 1500, 1700, 1800, *range(1900, 2000, 10), *range(2000, 2040), 2100, 3000, 10_000)

# The fixed edges that a search starts from.
FIRST_EDGES: dict[Scale, tuple[float, ...]] = {
    "number": (*(-size for size in reversed(_SIZES)), 0.0, *_SIZES),
    "date": tuple(map(_new_year, _YEARS)),
    "time": tuple(map(float, range(0, _DAY + 1, _HOUR))),
}


def search_edges(
    axis: ChosenBinsAxis,
    histogram: NoisyVector,
    values: Collection[float],
    bin_rows: float,
    measure: Callable[[ChosenBinsAxis], NoisyVector],
) -> ChosenBinsAxis:
    """`axis` with bins of about `bin_rows` rows, and one for each of the positions in `values`.

    `histogram` was measured on the edges that `axis` has now. `measure` pays for another.
    """
    fixed = {edge for value in values for edge in (value, axis.after(value))}
    for rounds_left in reversed(range(MOST_ROUNDS + 1)):
        cells = _Cells(axis, histogram, fixed, bin_rows)
        bins = list(cells.joined())
        edges = {each.low for each in bins} | fixed
        pieces = {edge for each in bins for edge in cells.inner_edges(each)} - edges
        is_settled = not pieces and fixed <= set(axis.edges) and all(map(cells.is_known, bins))
        if is_settled or not rounds_left:
            break
        axis = with_edges(axis, edges | pieces)
        histogram = measure(axis)
    return with_edges(axis, edges)


def with_edges(axis: ChosenBinsAxis, edges: Collection[float]) -> ChosenBinsAxis:
    """Leaves out those that the axis cannot have, and adds some if too few are left."""
    kept = {edge + 0.0 for edge in edges if is_possible_edge(axis, edge)}
    if len(kept) < 2:
        kept |= {0.0, 1.0}
    return axis.model_copy(update={"edges": tuple(sorted(kept))})


def is_possible_edge(axis: ChosenBinsAxis, edge: float) -> bool:
    if axis.is_discrete:
        return abs(edge) < LARGEST_INTEGER and edge % 1 == 0
    return abs(edge) <= _SIZES[-1]


@dataclass(frozen=True)
class _Bin:
    """So many neighbouring `cells`, whose noisy counts add up to `rows`."""

    low: float
    high: float
    rows: float
    cells: int


class _Cells:
    """One round's noisy counts, from (below) to (above). Cell i starts at `edges[i]`."""

    def __init__(
        self, axis: ChosenBinsAxis, histogram: NoisyVector, fixed: set[float], bin_rows: float
    ) -> None:
        self._axis, self._fixed, self._noise = axis, fixed, histogram.noise
        self._edges = (-math.inf, *axis.edges, math.inf)
        self._listed = histogram.counts[: len(axis.edges) + 1]
        self._counts = np.array(self._listed)
        self._bin_rows = bin_rows

    def joined(self) -> Iterator[_Bin]:
        """Runs of cells of about a bin's mass. The thin tails join (below) and (above)."""
        first, last = self._occupied()
        stops = sorted(
            {first, last, len(self._counts)}
            | {cell for cell, edge in enumerate(self._edges) if edge in self._fixed}
        )
        start = 0
        for stop in stops:
            while start < stop:
                end = self._end_of_run(start, stop) if first <= start < last else stop
                rows = float(sum(self._listed[start:end]))
                yield _Bin(self._edges[start], self._edges[end], rows, end - start)
                start = end

    def is_known(self, joined: _Bin) -> bool:
        """False if it joins so many cells that their noise may hide much of its mass."""
        return math.sqrt(joined.cells) * self._noise.sd < self._bin_rows / 3 or joined.cells <= 3

    def inner_edges(self, joined: _Bin) -> list[float]:
        """Where to split a bin that is too heavy; nowhere if it is not."""
        low, high, sd = joined.low, joined.high, self._noise.sd
        if joined.rows <= max(_HEAVIEST_KEPT * self._bin_rows, 4 * sd * math.sqrt(joined.cells)):
            return []
        piece = max(_PIECE * self._bin_rows, 2.5 * sd)
        most = int(min(max(joined.rows / piece, 4), _MOST_PIECES))
        known = [edge for edge in FIRST_EDGES[self._axis.scale] if low < edge < high]
        edges = known[:: math.ceil(len(known) / most) or 1]
        if math.isfinite(high - low):
            edges += _round_points(self._axis, low, high, most)
        return [e for e in edges if low < e < high and is_possible_edge(self._axis, e)]

    def _occupied(self) -> tuple[int, int]:
        """The bins that surely hold rows, and their neighbours that seem to, as a range."""
        counts, noise, end = self._counts, self._noise, len(self._counts) - 1
        by_chance = noise.exceeded(_FALSE_CELL / end)
        # Fine pieces may each be lost in the noise, though together they are no thin tail.
        heavy = np.maximum(by_chance + 3 * noise.sd * np.sqrt(np.arange(end + 1)), self._bin_rows)
        below, above = np.cumsum(counts) > heavy, (np.cumsum(counts[::-1]) > heavy)[::-1]
        sure = np.flatnonzero((counts > by_chance) | (below & above)).tolist()
        sure = sure or [int(np.argmax(counts))]
        first, last = min(max(sure[0], 1), end - 1), min(max(sure[-1], 1), end - 1)
        while first > 1 and counts[first - 1] > noise.sd and self._edges[first] != 0:
            first -= 1
        while last < end - 1 and counts[last + 1] > noise.sd:
            last += 1
        return first, last + 1

    def _end_of_run(self, start: int, stop: int) -> int:
        """The roundest edge that gives a bin about its mass, or else the last that fits."""
        rows = accumulate(accumulate(self._listed[start:stop]), max)
        rising = (each / self._bin_rows for each in rows)
        masses = [next(rising)]
        masses += takewhile(lambda mass: mass <= _HEAVIEST_JOINED, rising)
        fitting = len(masses)
        ends = [n for n in range(1, fitting + 1) if masses[n - 1] >= _LIGHTEST_JOINED]
        if start + fitting == stop or not ends:
            return start + fitting
        return start + min(ends, key=lambda n: (self._digits(self._edges[start + n]), -n))

    def _digits(self, edge: float) -> float:
        """The fewer, the rounder."""
        if self._axis.scale != "number":
            return len(
                self._axis.text(edge).removesuffix(":00").removesuffix("-01").removesuffix("-01")
            )
        digits = repr(abs(edge)).partition("e")[0].replace(".", "").strip("0") or "0"
        return len(digits) - (digits[-1] == "5") / 2


def _round_points(axis: ChosenBinsAxis, low: float, high: float, most: int) -> Sequence[float]:
    """The multiples of a round step that cut `low` to `high` into at most about `most` pieces."""
    least = (high - low) / most
    if axis.scale == "number":
        exponent = Decimal(max(least, 1) if axis.whole else least).adjusted()
        steps = (Decimal(digit).scaleb(exponent) for digit in (1, 2, 5, 10))
        step = next(step for step in steps if step >= least)
        multiples = range(math.floor(Decimal(low) / step), math.ceil(Decimal(high) / step))
        return [float(multiple * step) for multiple in multiples]
    if least > 10 * _DAY:
        months = next(months for months in _MONTH_STEPS if months * 31 * _DAY >= least)
        first, last = (
            np.array([low, high]).astype("datetime64[s]").astype("datetime64[M]").astype(int)
        )
        starts = np.arange(first - first % months, last + 1, months).astype("datetime64[M]")
        return list(map(float, starts.astype("datetime64[s]").astype(np.int64)))
    seconds = next((step for step in _CLOCK_STEPS if step >= least), 0)
    seconds = seconds or _DAY * math.ceil(least / _DAY)
    points = np.arange(low - low % seconds, high, seconds)
    if seconds <= _DAY or axis.scale == "time":
        return list(map(float, points))
    # Count the days from the first of each month, so that bins can end with a month.
    days = np.arange(low // _DAY, high // _DAY + 1).astype("datetime64[D]")
    of_month, gap = (days - days.astype("datetime64[M]")).astype(int), seconds // _DAY
    chosen = days[(of_month % gap == 0) & (of_month + gap / 2 < 30)]
    return [float(_DAY * day) for day in chosen.astype(np.int64)]
