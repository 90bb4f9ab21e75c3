"""Finds the declared category of cleaned texts."""

from collections import Counter
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sanitizers.model.axes import MISSING, OTHER, CategoryAxis
from sanitizers.parsing.arrays import IntArray, filled, from_numpy, text_array, where
from sanitizers.parsing.interning import as_words
from sanitizers.parsing.text import clean, is_missing, lower
from sanitizers.parsing.values import canonical_missing, canonical_texts


class Categories:
    """The first rule that fits a text places it.

    1. The empty text is (missing).
    2. A declared value, tidied, takes its own cell. It does so even if it is listed in `missing`,
       which speaks for the whole table: otherwise its cell could never hold a row.
    3. With `by_value`, another spelling of exactly one declared value takes its cell.
    4. A text listed in `missing` (with `by_value`, in any spelling) is (missing).
    5. A text that equals exactly one declared value in lower case takes that cell.
    6. The rest is (other).
    """

    def __init__(self, axis: CategoryAxis, missing: tuple[str, ...]) -> None:
        self._values = clean(text_array(axis.values))
        self._words = as_words(self._values, most=1)
        self._by_value = axis.by_value
        self._missing = canonical_missing(missing) if axis.by_value else missing
        self._other, self._missing_cell = axis.position(OTHER), axis.position(MISSING)

    def cells(self, texts: pa.Array) -> IntArray:
        cells = filled(self._exact_cells(texts), self._other).astype(np.int64)
        empty = is_missing(texts, ())
        unmatched = (cells == self._other) & ~empty
        if unmatched.any():
            cells[unmatched] = self._inexact_cells(where(texts, unmatched))
        cells[empty] = self._missing_cell
        return cells

    def _exact_cells(self, texts: pa.Array) -> pa.Array:
        if self._words and (words := as_words(texts, most=1)):
            return pc.index_in(from_numpy(words[0]), value_set=from_numpy(self._words[0]))
        return pc.index_in(texts, value_set=self._values)

    def _inexact_cells(self, texts: pa.Array) -> IntArray:
        values = canonical_texts(texts) if self._by_value else texts
        cells = _look_up(lower(texts), *self._in_lower_case)
        cells[is_missing(values, self._missing)] = self._missing_cell
        if not self._by_value:
            return cells
        by_value = _look_up(values, *self._canonical)
        return np.where(by_value == self._other, cells, by_value)

    @cached_property
    def _in_lower_case(self) -> tuple[pa.Array, IntArray]:
        return self._told_apart(lower(self._values))

    @cached_property
    def _canonical(self) -> tuple[pa.Array, IntArray]:
        return self._told_apart(canonical_texts(self._values))

    def _told_apart(self, respelt: pa.Array) -> tuple[pa.Array, IntArray]:
        """`respelt`, and the cell of each, followed by (other). Twins are (other) too."""
        texts = respelt.to_pylist()
        times = Counter(texts)
        cells = [cell if times[text] == 1 else self._other for cell, text in enumerate(texts)]
        return respelt, np.array([*cells, self._other], np.int64)


def _look_up(texts: pa.Array, listed: pa.Array, cells: IntArray) -> IntArray:
    found: IntArray = cells[filled(pc.index_in(texts, value_set=listed), -1)]
    return found
