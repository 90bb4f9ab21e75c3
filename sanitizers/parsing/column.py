"""A run of one column's cells, cleaned and parsed at most once however many axes read it."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sanitizers.parsing.arrays import Mask, filled, from_numpy, text_array, where
from sanitizers.parsing.text import clean

T = TypeVar("T")

_SAMPLE = 2048
_FEW_TEXTS = 4096


class Column:
    """Row i holds `texts[indices[i]]`, or `texts[i]` if `indices` is None.

    `texts` are cleaned, hold no null and may repeat. Whether `indices` is used changes speed alone.
    Of two columns that share a `numbering`, one's `texts` begin with all of the other's.
    """

    def __init__(
        self,
        texts: pa.Array,
        indices: NDArray[np.integer] | None = None,
        numbering: Hashable | None = None,
    ) -> None:
        self.texts = texts
        self.indices = indices
        self.numbering = numbering
        self._remembered: dict[Hashable, Any] = {}

    @classmethod
    def of(cls, cells: pa.Array) -> "Column":
        """From raw cells: a string array, or a dictionary array of one."""
        if pa.types.is_dictionary(cells.type) and len(cells.dictionary) > len(cells):
            cells = cells.dictionary_decode()
        if not pa.types.is_dictionary(cells.type):
            if not _repeats(cells):
                return cls(clean(cells))
            cells = cells.dictionary_encode()
        texts = clean(cells.dictionary)
        indices = filled(cells.indices, len(texts))
        if cells.indices.null_count:
            texts = pa.concat_arrays([texts, text_array([""]).cast(texts.type)])
        return cls(texts, indices)

    def __len__(self) -> int:
        return len(self.texts if self.indices is None else self.indices)

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute` must depend on `texts` alone."""
        if key not in self._remembered:
            self._remembered[key] = compute()
        return self._remembered[key]  # type: ignore[no-any-return]

    def spread(self, per_text: NDArray[Any]) -> NDArray[Any]:
        """One value for each row, from one for each of `texts`."""
        return per_text if self.indices is None else per_text.take(self.indices)

    def rows(self) -> pa.Array:
        """The cleaned text of each row."""
        return self.texts if self.indices is None else self.texts.take(from_numpy(self.indices))

    def only(self, kept: Mask) -> "Column":
        if self.indices is None:
            return Column(self.texts.filter(from_numpy(kept)))
        if self.numbering is None:  # What it remembers is of use to this one batch alone.
            return Column(self.texts, self.indices[kept])
        return self.at(self.indices[kept])

    def narrowed(self) -> "Column":
        """The same rows, without the texts of other batches where those are most of `texts`."""
        if self.numbering is None or self.indices is None or len(self.texts) < _FEW_TEXTS:
            return self
        used = np.zeros(len(self.texts), np.bool_)
        used[self.indices] = True
        if 4 * np.count_nonzero(used) > len(used):
            return self
        return Column(where(self.texts, used), (np.cumsum(used) - 1).take(self.indices))

    def at(self, indices: NDArray[np.integer] | None) -> "Column":
        """Other rows of the same `texts`, which share what was worked out from them."""
        column = Column(self.texts, indices, self.numbering)
        column._remembered = self._remembered
        return column


def _repeats(cells: pa.Array) -> bool:
    """Whether hashing every cell is likely to cost less than parsing every cell."""
    sample = cells[:_SAMPLE]
    # 0.9 is what a sample shows of about 10,000 equally common values.
    return len(pc.unique(sample)) < 0.9 * len(sample)
