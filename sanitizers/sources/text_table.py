"""The seam for tables that are read here, row by row, rather than counted where they live."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import pyarrow as pa


class TextTable(Protocol):
    """Cells as text. The first four members mean what they do in `Source`."""

    @property
    def label(self) -> str: ...

    @property
    def identity(self) -> str: ...

    @property
    def header(self) -> tuple[str, ...]: ...

    @property
    def hints_decimal_comma(self) -> bool: ...

    def batches(self, positions: Sequence[int]) -> Iterator[pa.RecordBatch]:
        """The columns at `positions` (distinct, at least one), in that order, in bounded batches.

        Each array is a valid UTF-8 `string` array, or a dictionary array of one. Cells are not yet
        trimmed or normalised, and a null is a missing cell. Blank rows are already left out.
        """

    def fingerprint(self) -> str:
        """A hash of the content, available once `batches` is exhausted."""
