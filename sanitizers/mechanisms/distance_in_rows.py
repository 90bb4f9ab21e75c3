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

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sanitizers.engines.counts import AccumulatedCounts
from sanitizers.engines.tally import KeyColumn, Tally, joined, key_ids
from sanitizers.mechanisms.text_meanings import TextMeanings
from sanitizers.model.axes import MISSING, OTHER, CategoryAxis, DeclaredAxis, OpenAxis
from sanitizers.model.pooled_cells import pooled, unmatched
from sanitizers.model.second_look import MOST_VALUES, End, Question, Side
from sanitizers.model.source import Counts
from sanitizers.model.view import Key, View, cells_in
from sanitizers.parsing.arrays import IntArray, Mask, text_array, to_numpy

Whole = NDArray[Any]  # int64, or Python integers where that could overflow.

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
        a, b = (s if isinstance(s, np.ndarray) else np.array(s, object) for s in (first, second))
        sizes = int(a.sum()), int(b.sum())
        kind = np.int64 if max(sizes[0], 1) * max(sizes[1], 1) < 2**61 else object
        return cls(a.astype(kind) * sizes[1], b.astype(kind) * sizes[0], sizes)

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
    return np.sort(gaps[gaps > 0])[-MOST_VALUES:].sum()


_SETS = {"tv": _any_cells, "ks": _first_cells, "linf": _one_cell}


def _on_cells(question: Question, counts: Mapping[str, Counts]) -> tuple[_Pair, int, int]:
    pair, view, sets = _cells(question, counts), question.table.view, _SETS[question.metric]
    is_pooled = cells_in(view, pooled)
    unread = cells_in(view, _unread)
    # An undeclared value of a category is none of the declared ones, but it may mean missing.
    blank = cells_in(view, _may_mean_missing) & ~unread
    places = np.where(blank, np.argmax(blank), np.arange(view.size))
    doubtful = unread[: int(places.max()) + 1]
    if question.metric == "linf":
        # The cell that they join would hold several values.
        return pair, pair.largest(sets, doubtful=is_pooled), pair.least(sets, doubtful=is_pooled)
    least = pair.merged(places).least(sets, doubtful=doubtful)
    return pair, pair.largest(sets, doubtful=is_pooled), least


def _unread(axis: DeclaredAxis) -> Sequence[int]:
    """Wider than a report's rule: a question does not say which columns a policy takes as exact."""
    return () if isinstance(axis, CategoryAxis) and axis.by_value else unmatched(axis)


def _may_mean_missing(axis: DeclaredAxis) -> Sequence[int]:
    is_category = isinstance(axis, CategoryAxis)
    return (axis.position(OTHER), axis.position(MISSING)) if is_category else ()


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

    # For each axis, each value's declared cell, or the number of its text in `texts`.
    keys: list[IntArray]
    texts: dict[int, TextMeanings]  # By the place of each open axis.
    pair: _Pair

    @classmethod
    def of(cls, question: Question, counts: Mapping[str, Counts]) -> "_Values":
        """The values that the question lists come first."""
        view = question.values or question.table.view
        sides = [_rows_by_value(side, question.values, counts) for side in question.sides]
        if isinstance(shares := question.other, Mapping):
            sides.append(_tally(view, shares, np.array(_as_counts(list(shares.values())), object)))
        parts = [_tally(view, question.listed, np.zeros(len(question.listed), np.int64)), *sides]
        every = joined([Tally(part.keys, np.zeros(len(part), np.int64)) for part in parts])
        keys, texts = list(every.keys), {}
        for place, key in enumerate(every.keys):
            if not isinstance(key, np.ndarray):
                encoded = key.dictionary_encode()
                keys[place] = to_numpy(encoded.indices).astype(np.int64)
                texts[place] = TextMeanings(encoded.dictionary)
        ids = key_ids(keys)
        example = np.empty(ids.max() + 1, np.int64)
        example[ids] = np.arange(len(ids))
        _, *ids_of_sides, _ = np.split(ids, np.cumsum([len(part) for part in parts]))
        rows = [np.zeros(len(example), side.rows.dtype) for side in sides]
        for of_side, at, side in zip(rows, ids_of_sides, sides, strict=True):
            np.add.at(of_side, at, side.rows)
        return cls([key[example] for key in keys], texts, _Pair.of(*rows))

    def readings(self) -> list[_Pair]:
        """With texts that may be one value as one, for each way to spell each side."""
        meanings = [
            self.texts[place].meanings()[:, key].ravel() if place in self.texts else np.tile(key, 2)
            for place, key in enumerate(self.keys)
        ]
        cells = meanings[0] if len(meanings) == 1 else key_ids(meanings)
        return [self.pair.merged(*each) for each in product(np.split(cells, 2), repeat=2)]

    def largest_gaps(self, *, one_scale_each: bool) -> list[list[int]]:
        """For each scale, and each way to spell each side: the KS distance along that scale."""
        (key,), found = self.keys, []
        for ranks in self.texts[0].ranks(one_scale_each=one_scale_each):
            first, second = ranks.of_texts[:, key]
            if np.array_equal(first, second):
                found.append([self.pair.merged(first).largest(_first_cells)] * 4)
            else:
                pairs = (self.pair.merged(*each) for each in product((first, second), repeat=2))
                found.append([pair.largest(_first_cells) for pair in pairs])
        return found


def _rows_by_value(side: Side, values: View | None, counts: Mapping[str, Counts]) -> Tally:
    """The missing value is there even if no row has it, and may be there more than once."""
    table, view = counts[side.release_id], values or side.view
    if isinstance(table, AccumulatedCounts):  # It need not make a Python object of each value.
        none_missing = _tally(view, [view.missing_key], np.zeros(1, np.int64))
        return joined([table.cells_in_group(view, side.group), none_missing])
    missing = int(table.missing_rows(view)[side.group])
    rows = {**table.frequent(view, 0)[side.group], view.missing_key: missing}
    return _tally(view, rows, np.array(list(rows.values()), np.int64))


def _tally(view: View, keys: Iterable[Key], rows: Whole) -> Tally:
    listed = list(keys)

    def column(place: int) -> KeyColumn:
        parts = [key[place] for key in listed]
        if isinstance(view.axes[place], OpenAxis):
            return text_array(str(part or "") for part in parts).cast(pa.large_string())
        return np.array(parts, np.int64)

    return Tally(tuple(map(column, range(len(view.axes)))), rows)


def _on_values(question: Question, counts: Mapping[str, Counts]) -> tuple[_Pair, int, int]:
    values, sets = _Values.of(question, counts), _SETS[question.metric]
    is_pooled = np.zeros(len(values.pair.first), bool)
    for axis, key in zip(question.table.view.axes, values.keys, strict=True):
        if isinstance(axis, DeclaredAxis):
            is_pooled |= np.isin(key, pooled(axis))
    # Pooled rows may belong anywhere, so they take their whole share off the least.
    sure = _Pair(values.pair.first * ~is_pooled, values.pair.second * ~is_pooled, values.pair.sizes)
    readings = replace(values, pair=sure).readings()
    unsure = [int(side[is_pooled].sum()) for side in (values.pair.first, values.pair.second)]
    least = min(
        max(int(sets(p.first - p.second)) - unsure[1], int(sets(p.second - p.first)) - unsure[0])
        for p in readings
    )
    return values.pair, values.pair.largest(sets, doubtful=is_pooled), least


def _drift(question: Question, counts: Mapping[str, Counts]) -> tuple[_Pair, int, int]:
    """The sets are the unions of released cells, all up to a number or date, and a few values."""
    values = _Values.of(question, counts)
    listed = len(question.listed)
    gaps, apart = (values.largest_gaps(one_scale_each=each) for each in (False, True))
    orders = values.texts[0].exact_orders()
    released = (
        values.pair.merged(np.minimum(np.arange(len(values.pair.first)), listed))
        if question.table.view.is_open
        else _cells(question, counts)
    )
    most = max(
        released.largest(_any_cells),
        values.pair.largest(_a_few_cells),
        *(values.pair.merged(order[values.keys[0]]).largest(_first_cells) for order in orders),
    )
    singles = [pair.largest(_a_few_cells) for pair in values.readings()]
    return values.pair, most, min(min(map(max, singles, *each)) for each in (gaps, apart))
