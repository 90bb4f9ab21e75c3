"""The seam for tables that are read here, row by row, rather than counted where they live.

What all the readers share.
"""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import pyarrow as pa

from sanitizers.errors import InputError
from sanitizers.model.options import InheritedOptions, ReadOptions
from sanitizers.parsing.arrays import text_bytes, without_nulls
from sanitizers.readers.changes import Watch
from sanitizers.readers.limits import check_cells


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


Digest = Callable[[bytes], None]

_FORMAT_OPTIONS = ("encoding", "delimiter", "names", "skip_rows", "sheet", "table")
# These have no flag.
_POLICY_OPTIONS = ("escape", "value_labels")


class Reader(ABC):
    """A `TextTable`, given a way to read its columns."""

    label: str
    identity: str
    header: tuple[str, ...]
    hints_decimal_comma = False
    # For a table on disk, set before its header is read.
    watch: Watch | None = None
    # The positions of columns whose typed times are spelt with `zoned`: see `typed_text`.
    zoned: frozenset[int] = frozenset()
    _fingerprint: str | None = None

    @abstractmethod
    def _read(self, positions: Sequence[int], digest: Digest) -> Iterator[list[pa.Array]]:
        """Bounded runs of `string` arrays. All that decides their cells goes to `digest`."""

    def batches(self, positions: Sequence[int]) -> Iterator[pa.RecordBatch]:
        content = hashlib.sha256(repr(self.header).encode())
        names = [str(position) for position in positions]
        self.check_unchanged()
        try:
            for columns in self._read(positions, content.update):
                for position, cells in zip(positions, columns, strict=True):
                    check_cells(cells, self.label, self.header[position])
                if len(columns[0]):
                    yield pa.RecordBatch.from_arrays(columns, names)
        except Exception:
            self.check_unchanged()  # A change is the cause of whatever it broke.
            raise
        self.check_unchanged()
        self._fingerprint = content.hexdigest()

    def check_unchanged(self) -> None:
        if self.watch:
            self.watch.check()

    def fingerprint(self) -> str:
        if self._fingerprint is None:
            raise RuntimeError("the table has not been read to its end")
        return self._fingerprint


def digest_cells(
    runs: Iterator[list[pa.Array]], positions: Sequence[int], digest: Digest
) -> Iterator[list[pa.Array]]:
    """Pass cells on and hash them, in a way that does not depend on where runs are cut.

    For a source whose bytes say more than its cells: a workbook holds the time it was saved.
    """
    hashes = {position: (hashlib.sha256(), hashlib.sha256()) for position in positions}
    for columns in runs:
        for (lengths, texts), cells in zip(hashes.values(), columns, strict=True):
            data, offsets = text_bytes(without_nulls(cells))  # What lies under a null is arbitrary.
            lengths.update((offsets[1:] - offsets[:-1]).tobytes())
            texts.update(data.data)
        yield columns
    for position, (lengths, texts) in sorted(hashes.items()):
        digest(b"%d:" % position + lengths.digest() + texts.digest())


def refuse_other_options(options: ReadOptions, label: str, kind: str, *used: str) -> None:
    if isinstance(options, InheritedOptions):
        return
    for name in (*_FORMAT_OPTIONS, *_POLICY_OPTIONS):
        if name not in used and getattr(options, name) is not None:
            option = f"`{name}` under [input]"
            if name in _FORMAT_OPTIONS:
                option = f"--{name.replace('_', '-')} ({option})"
            raise InputError(f"{option} does not apply to {label}, which is {kind}. Leave it out.")
