"""Stata, SPSS and SAS files, through pyreadstat, which reads every missing code as None."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Notify
from sanitizers.parsing.arrays import from_numpy
from sanitizers.readers.base import Digest, Reader, digest_cells, refuse_other_options
from sanitizers.readers.byte_stream import Origin
from sanitizers.readers.header import typed_column_names
from sanitizers.readers.limits import batch_rows
from sanitizers.readers.statistical_dates import date_conversion
from sanitizers.readers.stores import needing_extra
from sanitizers.readers.typed_text import values_text

# pyreadstat starts from the top of the file for each run of rows, so runs are long.
_CELLS_AT_ONCE = 4_000_000
_TRANSPORT_RECORD_BYTES = 80
_TRANSPORT_TABLE = b"HEADER RECORD*******MEMB"


class _StatisticalTable(Reader):
    program: str
    function: str  # In pyreadstat.

    def __init__(self, origin: Origin, options: ReadOptions, notify: Notify) -> None:
        self.label, self.watch = origin.label, origin.watch
        kind = f"a {self.program} file"
        refuse_other_options(options, self.label, kind, "encoding", "value_labels")
        with needing_extra("stats", kind):
            import pyreadstat
        self._library: Any = pyreadstat
        self._encoding = options.encoding
        self._content = origin.seekable()
        _, self._about = self._load(metadataonly=True)
        self._labels = {} if options.value_labels is False else self._about.variable_value_labels
        self.header = typed_column_names(self._about.column_names, self.label)
        self.identity = origin.identity(self.header)

    def _read(self, positions: Sequence[int], digest: Digest) -> Iterator[list[pa.Array]]:
        names = [self._about.column_names[position] for position in positions]
        return digest_cells(self._runs(names, positions), positions, digest)

    def _runs(self, names: list[str], positions: Sequence[int]) -> Iterator[list[pa.Array]]:
        most, step, done = _CELLS_AT_ONCE // len(names), batch_rows(len(names)), 0
        while True:
            columns, _ = self._load(usecols=names, row_offset=done, row_limit=most)
            rows = len(columns[names[0]])
            for start in range(0, rows, step):
                yield [
                    self._text(name, columns[name][start : start + step], at in self.zoned)
                    for name, at in zip(names, positions, strict=True)
                ]
            done += rows
            if rows < most or done == self._about.number_rows:
                break
        if done < (self._about.number_rows or 0):
            raise self._damaged()

    def _text(self, name: str, stored: Sequence[Any], zoned: bool) -> pa.Array:
        labels = self._labels.get(name, {})
        to_date = date_conversion(self.program, self._about.original_variable_types[name])
        is_single = self._about.readstat_variable_types[name] == "float"

        def value(cell: Any) -> object:
            if cell is None or cell != cell:  # NaN is not itself.
                return None
            if label := labels.get(cell):
                return label
            if to_date and not isinstance(cell, str):
                return to_date(cell)
            return np.float32(cell) if is_single else cell  # So that 0.1 stays 0.1.

        distinct: dict[object, int] = {}
        places = np.array([distinct.setdefault(cell, len(distinct)) for cell in stored], np.int64)
        return values_text(map(value, distinct), zoned=zoned).take(from_numpy(places))

    def _load(self, **settings: object) -> tuple[dict[str, Sequence[Any]], Any]:
        library = self._library
        settings |= {"output_format": "dict", "disable_datetime_conversion": True}
        if isinstance(content := self._content, io.BytesIO):
            content.seek(0)
        own_error = getattr(library, "PyreadstatError", ValueError)  # Older versions hide it.
        try:
            with warnings.catch_warnings(action="ignore"):
                read = getattr(library, self.function)
                columns, about = read(content, encoding=self._encoding, **settings)
            return columns, about
        except (library.ReadstatError, own_error, ValueError, OSError) as error:
            if isinstance(error, UnicodeError) or re.search("encoding|character set", str(error)):
                raise InputError(
                    f"{self.label} has text that cannot be decoded. Give the right --encoding, "
                    "such as cp1252."
                ) from None
            raise self._damaged() from None

    def _damaged(self) -> InputError:
        return InputError(
            f"{self.label} is a damaged, cut-off or encrypted {self.program} file. Save it again."
        )


class StataTable(_StatisticalTable):
    program, function = "Stata", "read_dta"


class SpssTable(_StatisticalTable):
    program, function = "SPSS", "read_sav"


class SasTable(_StatisticalTable):
    program, function = "SAS", "read_sas7bdat"


class SasTransportTable(_StatisticalTable):
    """It does not say how many rows it has, so pyreadstat takes all that follows for rows."""

    program, function = "SAS", "read_xport"

    def _read(self, positions: Sequence[int], digest: Digest) -> Iterator[list[pa.Array]]:
        content, tables = self._content, 0
        with (
            content.open("rb")
            if isinstance(content, Path)
            else io.BytesIO(content.getvalue()) as file
        ):
            while records := file.read(_TRANSPORT_RECORD_BYTES << 14):
                tables += records.count(_TRANSPORT_TABLE)
                if len(records) % _TRANSPORT_RECORD_BYTES:
                    raise self._damaged()
        if tables > 1:
            raise InputError(f"{self.label} holds several SAS tables. Export one to each file.")
        return super()._read(positions, digest)
