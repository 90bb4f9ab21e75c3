"""Finds the declared category of cleaned texts."""

from collections import Counter
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sanitizers.cells.arrays import IntArray, filled, from_numpy, text_array, where
from sanitizers.cells.axes import MISSING, OTHER, CategoryAxis
from sanitizers.cells.short_texts import as_words
from sanitizers.cells.text import clean, is_missing, lower


class Categories:
    """The first rule that fits a text places it.

    1. The empty text is (missing).
    2. A declared value, tidied, takes its own cell. It does so even if it is listed in `missing`,
       which speaks for the whole table: otherwise its cell could never hold a row.
    3. A text listed in `missing` is (missing).
    4. A text that equals exactly one declared value in lower case takes that cell.
    5. The rest is (other).
    """

    def __init__(self, axis: CategoryAxis, missing: tuple[str, ...]) -> None:
        self._values = clean(text_array(axis.values))
        self._words = as_words(self._values, most=1)
        self._missing = missing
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
        lowered, lowered_cells = self._in_lower_case
        cells = lowered_cells[filled(pc.index_in(lower(texts), value_set=lowered), -1)]
        return np.where(is_missing(texts, self._missing), self._missing_cell, cells)

    @cached_property
    def _in_lower_case(self) -> tuple[pa.Array, IntArray]:
        """The values in lower case, and the cell of each, followed by (other)."""
        lowered = lower(self._values)
        texts = lowered.to_pylist()
        times = Counter(texts)
        cells = [cell if times[text] == 1 else self._other for cell, text in enumerate(texts)]
        return lowered, np.array([*cells, self._other], np.int64)
