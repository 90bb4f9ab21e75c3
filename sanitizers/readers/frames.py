"""Tables that are already in memory: pandas DataFrames and anything that streams as Arrow."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.parsing.arrays import from_numpy
from sanitizers.readers.base import Digest, Reader, digest_cells, refuse_other_options
from sanitizers.readers.byte_stream import header_identity
from sanitizers.readers.header import typed_column_names
from sanitizers.readers.limits import batch_rows
from sanitizers.readers.typed_text import array_text, value_text, values_text

if TYPE_CHECKING:
    import pandas as pd


class _InMemory(Reader):
    def __init__(self, names: Sequence[str], rows: int, options: ReadOptions) -> None:
        refuse_other_options(options, "this table", "already in memory")
        self.header = typed_column_names(names, self.label)
        self.identity = header_identity(self.header)
        self._rows = rows

    @abstractmethod
    def _text(self, position: int, rows: slice) -> pa.Array: ...

    def _read(self, positions: Sequence[int], digest: Digest) -> Iterator[list[pa.Array]]:
        step = batch_rows(len(positions))
        runs = (
            [self._text(position, slice(start, start + step)) for position in positions]
            for start in range(0, self._rows, step)
        )
        return digest_cells(runs, positions, digest)


class ArrowTable(_InMemory):
    label = "Arrow table"

    def __init__(self, source: object, options: ReadOptions) -> None:
        try:
            self._table = source if isinstance(source, pa.Table) else pa.table(source)
        except (pa.ArrowException, ValueError, TypeError):
            raise InputError(f"This {type(source).__name__} is not a table of columns.") from None
        super().__init__(self._table.column_names, self._table.num_rows, options)

    def _text(self, position: int, rows: slice) -> pa.Array:
        values = self._table.column(position)[rows]
        return _chunks_text(values, position in self.zoned, self._table.field(position))


class PandasTable(_InMemory):
    """The named levels of the index count as columns, after the others."""

    label = "DataFrame"

    def __init__(self, frame: "pd.DataFrame", options: ReadOptions) -> None:
        self._frame = frame
        names = [_name_text(name) for name in frame.columns]
        self._levels = [
            level
            for level, name in enumerate(frame.index.names)
            if name is not None and _name_text(name) not in names
        ]
        names += [_name_text(frame.index.names[level]) for level in self._levels]
        super().__init__(names, len(frame), options)

    def _text(self, position: int, rows: slice) -> pa.Array:
        level, zoned = position - len(self._frame.columns), position in self.zoned
        if level < 0:
            return _column_text(self._frame.iloc[rows, position], zoned)
        return _column_text(self._frame.index[rows].get_level_values(self._levels[level]), zoned)


def _name_text(name: object) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return ".".join(filter(None, map(value_text, parts)))


def _chunks_text(values: pa.ChunkedArray, zoned: bool, field: pa.Field | None = None) -> pa.Array:
    return pa.concat_arrays([array_text(chunk, field, zoned=zoned) for chunk in values.chunks])


def _column_text(column: Any, zoned: bool) -> pa.Array:
    import pandas as pd

    # Left to infer a type for objects, Arrow would let one cell change how the others are spelt.
    kind = getattr(column.dtype, "categories", column).dtype
    if isinstance(kind, pd.IntervalDtype) and kind is not column.dtype:
        # With a gap in the column, pandas would hand out (0, 5] as (0.0, 5.0].
        bins = column.array
        return values_text([None, *bins.categories]).take(from_numpy(bins.codes.astype(int) + 1))
    if isinstance(kind, pd.DatetimeTZDtype):
        column = column.astype(kind)  # Older Arrow drops the zone of a categorical's times.
    inferred = pd.api.types.is_object_dtype(kind)
    all_text = inferred and pd.api.types.infer_dtype(column, skipna=True) == "string"
    if (all_text or not inferred) and not isinstance(kind, pd.PeriodDtype | pd.IntervalDtype):
        try:
            values = pa.array(column, from_pandas=True)
        except (pa.ArrowException, UnicodeError, TypeError):
            pass
        else:
            chunks = pa.chunked_array(values if hasattr(values, "chunks") else [values])
            return _chunks_text(chunks, zoned)
    cells = (None if value is pd.NA or value is pd.NaT else value for value in column)
    return values_text(cells, zoned=zoned)
