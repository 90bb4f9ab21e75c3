"""The base of every file format: a `Reader` turns a table into columns of text.

The local engine counts those texts. Databases and Spark count for themselves, and are a `Source`
instead. docs/extending.md says how to add a format.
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
    """What the local engine needs of a table. `Reader` implements it.

    The first four members mean what they do in `sanitizers.model.source.Source`.
    """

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
    """A file format. A subclass reads the header when it is made, and gives `_read`.

    The registry makes one with `(origin, options, notify)`. Damage raises `InputError`, whose
    message must quote no cell.

    Attributes:
        label: The name in reports and messages: no folder, no password.
        identity: The ledger's default name for the dataset.
        header: The column names, which are public.
        hints_decimal_comma: Whether the structure makes `1.234` doubtful, as semicolons do.
        watch: Notices a change to the file. Set it before reading the header.
        zoned: The positions of columns that have a `timezone`, set by the engine. For those, pass
            `zoned=True` to the functions of `typed_text`.
    """

    label: str
    identity: str
    header: tuple[str, ...]
    hints_decimal_comma = False
    watch: Watch | None = None
    zoned: frozenset[int] = frozenset()
    _fingerprint: str | None = None

    @abstractmethod
    def _read(self, positions: Sequence[int], digest: Digest) -> Iterator[list[pa.Array]]:
        """Read the whole table once.

        Args:
            positions: The columns wanted, as places in `header`.
            digest: Takes all the bytes that decide those cells. Their hash tells the ledger
                whether a stored release is of this table. `digest_cells` hashes the cells instead.

        Yields:
            Batches of bounded size, each with one Arrow `string` array for each position.
        """

    def batches(self, positions: Sequence[int]) -> Iterator[pa.RecordBatch]:
        """`_read`, with checks that no cell is too long and that the file has not changed."""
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
        """Raise `InputError` if the file has changed since it was opened."""
        if self.watch:
            self.watch.check()

    def fingerprint(self) -> str:
        """A hash of the content, available once `batches` is exhausted."""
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
    """Refuse a reading option that is not among those `used` by this `kind` of table."""
    if isinstance(options, InheritedOptions):
        return
    for name in (*_FORMAT_OPTIONS, *_POLICY_OPTIONS):
        if name not in used and getattr(options, name) is not None:
            option = f"`{name}` under [input]"
            if name in _FORMAT_OPTIONS:
                option = f"--{name.replace('_', '-')} ({option})"
            raise InputError(f"{option} does not apply to {label}, which is {kind}. Leave it out.")
