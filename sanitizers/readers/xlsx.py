"""One sheet of an xlsx workbook."""

import io
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path

import pyarrow as pa
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from sanitizers.errors import InputError
from sanitizers.model.names import matches, suggestion, tidy
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Notify
from sanitizers.readers.base import Digest, Reader, digest_cells, refuse_other_options
from sanitizers.readers.blank_rows import check_sheet_gaps
from sanitizers.readers.byte_stream import Origin
from sanitizers.readers.limits import batch_rows
from sanitizers.readers.lines import SAMPLE_LINES, Line
from sanitizers.readers.table_start import Preamble
from sanitizers.readers.typed_text import value_text, values_text
from sanitizers.readers.xlsx_merges import GRID, Merge, filled_in, grid_line, with_joined_header
from sanitizers.readers.xlsx_size import check_workbook_size, damaged_workbook

# Sheets that describe the table.
_ABOUT = re.compile(r"read.?me|notes?|about|info|cover|contents|instructions|metadata", re.I)


class SheetTable(Reader):
    """Cells to the right of the header, such as notes, are no part of the table."""

    def __init__(self, origin: Origin, options: ReadOptions, notify: Notify) -> None:
        self.label, self.watch = origin.label, origin.watch
        refuse_other_options(options, self.label, "a workbook", "sheet", "names", "skip_rows")
        self._sheet = _load_sheet(origin.seekable(), options.sheet, self.label)
        self._blank_rows = options.blank_rows
        self._named = options.names is not None
        top = (row for row in self._rows(options.skip_rows or 0) if _is_filled(row[1]))
        lines = [_line(number, row) for number, row in islice(top, SAMPLE_LINES)]
        self._merges = _merges(self._sheet)
        if not self._named:
            lines = with_joined_header(lines, self._merges, self.label)
        start = Preamble(lines, GRID, self.label, "row", notify).start(options)
        self._skip_rows = start.skip_rows
        # Unnamed columns on the left are a margin.
        self._margin = 0 if self._named else next(i for i, name in enumerate(start.header) if name)
        self.header = start.header[self._margin :]
        self.identity = origin.identity(self.header)

    def _rows(self, skipped: int) -> Iterator[tuple[int, list[object]]]:
        """Numbered as in a spreadsheet, with cells from column A on."""
        if self._sheet.start is None:
            return
        margin: list[object] = [""] * self._sheet.start[1]
        for number, row in enumerate(_sheet_rows(self._sheet, self.label), 1):
            if number > skipped:
                yield number, [*margin, *row]

    def _read(self, positions: Sequence[int], digest: Digest) -> Iterator[list[pa.Array]]:
        return digest_cells(self._runs(positions), positions, digest)

    def _runs(self, positions: Sequence[int]) -> Iterator[list[pa.Array]]:
        records, step = self._records(), batch_rows(len(self.header))
        while rows := list(islice(records, step)):
            yield [
                values_text([row[at] for row in rows], zoned=at in self.zoned) for at in positions
            ]

    def _records(self) -> Iterator[list[object]]:
        end, blank, filled = self._margin + len(self.header), 0, 0
        for number, row in filled_in(self._rows(self._skip_rows), self._merges, self.label):
            if self._named and _is_filled(row[end:]):
                raise InputError(
                    f"Row {number} of {self.label} has more cells than --names gives. "
                    "Name every column, from column A on."
                )
            is_filled = _is_filled(cells := row[self._margin : end])
            blank, filled = blank + (not is_filled), filled + is_filled
            if is_filled or self._blank_rows == "keep":
                yield cells + [""] * (end - len(row))
        if self._blank_rows is None:
            check_sheet_gaps(blank, filled, len(self.header), self.label)


def _sheet_rows(sheet: CalamineSheet, label: str) -> Iterator[Sequence[object]]:
    source, done = sheet.iter_rows(), 0
    while True:
        rows: list[Sequence[object]] = []
        try:
            with _panics_as_errors():
                rows.extend(islice(source, SAMPLE_LINES))
        except (ArithmeticError, ValueError, CalamineError):
            raise InputError(
                f"Row {done + len(rows) + 1} of {label} has a date, time or duration that is out "
                "of range. Mend the cell, or format it as a number."
            ) from None
        if not rows:
            return
        done += len(rows)
        yield from rows


@contextmanager
def _panics_as_errors() -> Iterator[None]:
    """Rust writes a panic straight to the process's stderr, and raises no ordinary exception."""
    with ExitStack() as restore:
        # If stderr was closed at the start, its number may now be another file's.
        with suppress(OSError, AttributeError, ValueError):
            stderr = os.dup(sys.__stderr__.fileno())  # type: ignore[union-attr]
            restore.callback(os.close, stderr)
            restore.callback(os.dup2, stderr, 2)
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), 2)
        try:
            yield
        except BaseException as error:
            if type(error).__name__ != "PanicException":  # The class cannot be imported.
                raise
            raise CalamineError from None


def _is_filled(row: Sequence[object]) -> bool:
    return any(not isinstance(cell, str) or cell.strip() for cell in row)


def _line(number: int, row: Sequence[object]) -> Line:
    return grid_line(number, number, [tidy(value_text(cell) or "") for cell in row])


def _merges(sheet: CalamineSheet) -> list[Merge]:
    return [
        Merge(top + 1, bottom + 1, range(left, right + 1))
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
        if top <= bottom and left <= right
    ]


def _load_sheet(content: Path | io.BytesIO, name: str | None, label: str) -> CalamineSheet:
    check_workbook_size(content, label)
    if isinstance(content, io.BytesIO):
        content.seek(0)
    try:
        # Given a path, calamine would choose its reader by the extension.
        with (
            _panics_as_errors(),
            content.open("rb") if isinstance(content, Path) else content as stream,
        ):
            workbook = CalamineWorkbook.from_filelike(stream)
        with workbook, _panics_as_errors():
            if name is None:
                return _only_sheet(workbook, label)
            names = [tidy(sheet) for sheet in workbook.sheet_names]
            if not (found := matches(name, names)):
                raise InputError(f"{label} has no sheet {name!r}. {suggestion(name, names)}")
            return workbook.get_sheet_by_index(found[0])
    except (CalamineError, OSError):
        raise damaged_workbook(label) from None


def _only_sheet(workbook: CalamineWorkbook, label: str) -> CalamineSheet:
    names = [
        sheet.name
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    names = [name for name in names if not _ABOUT.fullmatch(name.strip())] or names
    sheets = (workbook.get_sheet_by_name(name) for name in names)
    used = list(islice((sheet for sheet in sheets if sheet.start is not None), 2))
    if not used:
        raise InputError(f"{label} is empty: it has not even a header.")
    if len(used) > 1:
        raise InputError(
            f"{label} has several sheets. Name one with --sheet. {suggestion('', names)}"
        )
    return used[0]
