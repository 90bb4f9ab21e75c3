"""A distance between two tables as a whole number that one row moves by at most 1.

P and Q are the two sides' shares, and n_a and n_b their sizes. Each distance here is built, by
maxima and minima alone, from 0 and from terms f = P(S) - Q(T) or Q(S) - P(T), where S and T are
sets of values that do not depend on the rows. For a public whole number M, let

    g = floor(m D), with m = min(n_a, n_b, M).

Claim: adding a row to either table moves g by at most 1.
Proof: take a row that is added to the first table, and f = P(S) - Q(T); the rest is symmetric.
- If m stays, then m <= n_a. P(S) moves by at most 1 / (n_a + 1), so m f moves by less than 1.
- If m grows, then m = n_a before and after. So m f = a(S) - n_a Q(T), where a(S) counts the rows
  in S. The first part grows by 0 or 1, and the second by Q(T), which is between 0 and 1.
Maxima, minima and the floor keep a bound of 1. A unit with k rows is k such steps, and someone in
both tables takes the steps of each. Public shares count as a table of unlimited size.

Rows that can be read in several ways give D two ends. `most` is at least the distance between the
values however those rows are read, and `least` is at most it. All arithmetic is on integers.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sanitizers.model.axes import MISSING, OTHER, CategoryAxis, DeclaredAxis
from sanitizers.model.second_look import End, Question, Side
from sanitizers.model.source import Counts
from sanitizers.model.view import Key, View
from sanitizers.parsing.arrays import FloatArray, Mask, text_array
from sanitizers.parsing.lookalikes import number_meant
from sanitizers.parsing.scales import SCALES, as_spelt, read_scale
from sanitizers.parsing.values import NULL_LIKE

Whole = NDArray[Any]  # int64, or Python integers where that could overflow.

SINGLE_VALUES = 5
# Public shares become the counts of a table this large, which moves m D by far less than 1.
_REFERENCE_ROWS = 2**80


def distance_in_rows(question: Question, counts: Mapping[str, Counts]) -> dict[End, int]:
    """g at each end. `counts` holds the true counts of each side, by its release's id."""
    if question.metric == "drift":
        pair, most, least = _drift(question, counts)
    elif question.table.view.is_open:
        pair, most, least = _on_values(question, counts)
    else:
        pair, most, least = _on_cells(question, counts)
    rows = min(*pair.sizes, question.rows)
    whole = max(pair.sizes[0] * pair.sizes[1], 1)
    return {"most": rows * most // whole, "least": rows * max(min(least, most), 0) // whole}


@dataclass(frozen=True)
class _Pair:
    """Both sides' shares of the same cells, as numerators over the product of their sizes."""

    first: Whole
    second: Whole
    sizes: tuple[int, int]

    @classmethod
    def of(cls, first: Sequence[int] | Whole, second: Sequence[int] | Whole) -> "_Pair":
        a, b = (np.asarray(side, dtype=object) for side in (first, second))
        sizes = int(a.sum()), int(b.sum())
        if max(sizes[0], 1) * max(sizes[1], 1) < 2**61:
            a, b = a.astype(np.int64), b.astype(np.int64)
        return cls(a * sizes[1], b * sizes[0], sizes)

    def largest(self, over_sets: Callable[[Whole], Any], *, doubtful: Mask | None = None) -> int:
        """The most of P(S) - Q(S) and Q(S) - P(S), if `doubtful` rows all widen the gap."""
        return self._largest(over_sets, doubtful, lambda ahead, _: ahead)

    def least(self, over_sets: Callable[[Whole], Any], *, doubtful: Mask) -> int:
        """The same, if `doubtful` rows all narrow it."""
        return self._largest(over_sets, doubtful, lambda _, behind: -behind)

    def merged(self, first: NDArray[np.intp], second: NDArray[np.intp] | None = None) -> "_Pair":
        """On new cells, where each side's cell i joins the one that its array names."""
        second = first if second is None else second
        size = int(max(first.max(initial=0), second.max(initial=0))) + 1
        sums = np.zeros((2, size), self.first.dtype)
        np.add.at(sums[0], first, self.first)
        np.add.at(sums[1], second, self.second)
        return _Pair(sums[0], sums[1], self.sizes)

    def _largest(
        self,
        over_sets: Callable[[Whole], Any],
        doubtful: Mask | None,
        moved: Callable[[int, int], int],
    ) -> int:
        doubtful = np.zeros(len(self.first), bool) if doubtful is None else doubtful
        return max(
            int(over_sets((ahead - behind)[~doubtful]))
            + moved(int(ahead[doubtful].sum()), int(behind[doubtful].sum()))
            for ahead, behind in ((self.first, self.second), (self.second, self.first))
        )


def _any_cells(gaps: Whole) -> Any:
    return gaps[gaps > 0].sum()


def _first_cells(gaps: Whole) -> Any:
    return np.cumsum(gaps).max(initial=0)


def _one_cell(gaps: Whole) -> Any:
    return gaps.max(initial=0)


def _a_few_cells(gaps: Whole) -> Any:
    return np.sort(gaps[gaps > 0])[-SINGLE_VALUES:].sum()


_SETS = {"tv": _any_cells, "ks": _first_cells, "linf": _one_cell}


def _on_cells(question: Question, counts: Mapping[str, Counts]) -> tuple[_Pair, int, int]:
    pair, view, sets = _cells(question, counts), question.table.view, _SETS[question.metric]
    pooled = _on_any_axis(view, lambda axis: axis.pooled)
    unread = _on_any_axis(view, _unread)
    # An undeclared value of a category is none of the declared ones, but it may mean missing.
    blank = _on_any_axis(view, _may_mean_missing) & ~unread
    joined = np.where(blank, np.argmax(blank), np.arange(view.size))
    doubtful = unread[: int(joined.max()) + 1]
    if question.metric == "linf":
        # The cell that they join would hold several values.
        return pair, pair.largest(sets, doubtful=pooled), pair.least(sets, doubtful=pooled)
    least = pair.merged(joined).least(sets, doubtful=doubtful)
    return pair, pair.largest(sets, doubtful=pooled), least


def _unread(axis: DeclaredAxis) -> Sequence[int]:
    return () if isinstance(axis, CategoryAxis) and axis.by_value else axis.pooled


def _may_mean_missing(axis: DeclaredAxis) -> Sequence[int]:
    is_category = isinstance(axis, CategoryAxis)
    return (axis.position(OTHER), axis.position(MISSING)) if is_category else ()


def _on_any_axis(view: View, pick: Callable[[DeclaredAxis], Sequence[int]]) -> Mask:
    picked = np.zeros(view.shape, dtype=bool)
    for place, axis in enumerate(view.axes):
        assert isinstance(axis, DeclaredAxis)
        picked[(slice(None),) * place + (list(pick(axis)),)] = True
    return picked.ravel()


def _cells(question: Question, counts: Mapping[str, Counts]) -> _Pair:
    sides = [counts[side.release_id].dense(side.view)[side.group] for side in question.sides]
    if isinstance(question.other, np.ndarray):
        return _Pair.of(sides[0], _as_counts(question.other.tolist()))
    return _Pair.of(*sides)


def _as_counts(shares: Sequence[float]) -> list[int]:
    return [int(share * _REFERENCE_ROWS) for share in shares]


@dataclass(frozen=True)
class _Values:
    """Every value that either side holds. Which they are does not change any distance."""

    keys: list[Key]
    pair: _Pair

    @classmethod
    def of(cls, question: Question, counts: Mapping[str, Counts]) -> "_Values":
        sides = [_rows_by_value(side, question.values, counts) for side in question.sides]
        if isinstance(shares := question.other, Mapping):
            sides.append(dict(zip(shares, _as_counts(list(shares.values())), strict=True)))
        keys = list(dict.fromkeys([*question.listed, *sides[0], *sides[1]]))
        return cls(keys, _Pair.of(*([side.get(key, 0) for key in keys] for side in sides)))

    def readings(self) -> list[_Pair]:
        """With texts that may be one value as one, for each way to spell each side."""
        numbered: dict[Hashable, int] = {}
        cells = [
            np.array([numbered.setdefault(key, len(numbered)) for key in self.meanings(way)])
            for way in (0, 1)
        ]
        return [self.pair.merged(*each) for each in product(cells, repeat=2)]

    def meanings(self, way: int) -> list[tuple[Hashable, ...]]:
        """The keys, with each text replaced by what it could be taken for."""
        lowered = ((text, text.lower()) for text in self._texts)
        meaning: dict[Hashable, Hashable] = {
            text: None if lower in NULL_LIKE else lower for text, lower in lowered
        }
        for scale, ways in self._positions(one_scale_each=True).items():
            for text, place in zip(self._texts, ways[way].tolist(), strict=True):
                if not math.isnan(place):
                    meaning[text] = scale, place
        return [tuple(meaning.get(part, part) for part in key) for key in self.keys]

    def largest_gaps(self, *, one_scale_each: bool) -> list[list[int]]:
        """For each scale, and each way to spell each side: the KS distance along that scale."""
        place: dict[object, int] = {text: number for number, text in enumerate(self._texts)}
        texts = np.array([place.get(part, -1) for (part,) in self.keys])
        found = []
        for ways in self._positions(one_scale_each=one_scale_each).values():
            positions = np.array([np.append(way, np.nan)[texts] for way in ways])
            steps = np.unique(positions[~np.isnan(positions)])
            ranks = np.searchsorted(steps, positions)  # Whatever is off the scale comes last.
            pairs = (self.pair.merged(*each) for each in product(ranks, repeat=2))
            found.append([pair.largest(_first_cells) for pair in pairs])
        return found

    @cached_property
    def _texts(self) -> list[str]:
        return list({part for key in self.keys for part in key if isinstance(part, str)})

    @cached_property
    def _on_each_scale(self) -> dict[str, list[FloatArray]]:
        texts, found = text_array(self._texts), {}
        for scale, ways in SCALES.items():
            readings = read_scale(texts, scale)
            found[str(scale)] = [as_spelt(readings, scale, way) for way in (ways[0], ways[-1])]
        meant = np.array(list(map(number_meant, self._texts)), dtype=float)  # None becomes NaN.
        return found | {"number": [np.fmin(way, meant) for way in found["number"]]}

    def _positions(self, *, one_scale_each: bool) -> dict[str, list[FloatArray]]:
        """20240131 is a date and a number, and 02:00:00 a time and a number of seconds."""
        found = self._on_each_scale
        if not one_scale_each:
            return found
        is_date, (time, _) = ~np.isnan(found["date"][0]), found["time"]
        numbers = (np.where(np.isnan(way), time, way) for way in found["number"])
        return {
            "number": [np.where(is_date, np.nan, way) for way in numbers],
            "date": found["date"],
        }


def _rows_by_value(side: Side, values: View | None, counts: Mapping[str, Counts]) -> dict[Key, int]:
    table, view = counts[side.release_id], values or side.view
    missing = int(table.missing_rows(view)[side.group])
    return {**table.frequent(view, 0)[side.group], view.missing_key: missing}


def _on_values(question: Question, counts: Mapping[str, Counts]) -> tuple[_Pair, int, int]:
    values, sets = _Values.of(question, counts), _SETS[question.metric]
    declared = [
        (i, a) for i, a in enumerate(question.table.view.axes) if isinstance(a, DeclaredAxis)
    ]
    pooled = np.array([any(key[i] in a.pooled for i, a in declared) for key in values.keys])
    # Pooled rows may belong anywhere, so they take their whole share off the least.
    sure = _Pair(values.pair.first * ~pooled, values.pair.second * ~pooled, values.pair.sizes)
    readings = _Values(values.keys, sure).readings()
    unsure = [int(side[pooled].sum()) for side in (values.pair.first, values.pair.second)]
    least = min(
        max(int(sets(p.first - p.second)) - unsure[1], int(sets(p.second - p.first)) - unsure[0])
        for p in readings
    )
    return values.pair, values.pair.largest(sets, doubtful=pooled), least


def _drift(question: Question, counts: Mapping[str, Counts]) -> tuple[_Pair, int, int]:
    """The sets are the unions of released cells, all up to a number or date, and a few values."""
    values = _Values.of(question, counts)
    listed = len(question.listed)
    gaps, apart = (values.largest_gaps(one_scale_each=each) for each in (False, True))
    released = (
        values.pair.merged(np.minimum(np.arange(len(values.keys)), listed))
        if question.table.view.is_open
        else _cells(question, counts)
    )
    most = max(
        released.largest(_any_cells),
        values.pair.largest(_a_few_cells),
        # One spelling for both sides: the first and the last of the four.
        *(ways[same] for ways in gaps for same in (0, -1)),
    )
    singles = [pair.largest(_a_few_cells) for pair in values.readings()]
    return values.pair, most, min(min(map(max, singles, *each)) for each in (gaps, apart))
