"""Merged cells, whose value a workbook stores in the first cell alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sanitizers.errors import InputError
from sanitizers.readers.header import looks_like_data, names_categories, names_values
from sanitizers.readers.limits import MAX_HELD_BYTES, MAX_SHEET_CELLS
from sanitizers.readers.lines import Line

GRID = "grid"  # Stands for the separator: a sheet's rows split in one way only.
_MOST_HEADER_ROWS = 3

NumberedRow = tuple[int, list[object]]


class Merge(NamedTuple):
    """Rows are numbered from 1, and columns from 0."""

    top: int
    bottom: int
    columns: range


def grid_line(first: int, last: int, cells: Sequence[str]) -> Line:
    # The empty cell at the end gives every row the shape that it has when saved as CSV.
    padded = [*cells, ""]
    return Line(first, last, (GRID,), lambda _: padded)


def filled_in(
    rows: Iterable[NumberedRow], merges: Iterable[Merge], label: str
) -> Iterator[NumberedRow]:
    """Each cell of a merged range takes its value. Ranges that start above `rows` are left out."""
    starting = defaultdict(list)
    for merge in merges:
        starting[merge.top].append(merge)
    running: list[tuple[Merge, object]] = []
    cells = text = 0
    for number, row in rows:
        running = [(merge, value) for merge, value in running if merge.bottom >= number]
        running += [
            (merge, row[merge.columns.start])
            for merge in starting.get(number, ())
            if merge.columns.start < len(row)
        ]
        for merge, value in running:
            width = min(merge.columns.stop, len(row)) - merge.columns.start
            row[merge.columns.start : merge.columns.stop] = [value] * width
            cells, text = cells + width, text + width * len(str(value))
        if cells > MAX_SHEET_CELLS or text > MAX_HELD_BYTES:
            raise InputError(f"{label} is too large once its merged cells are filled in. Split it.")
        yield number, row


def with_joined_header(lines: list[Line], merges: Sequence[Merge], label: str) -> list[Line]:
    """A header of several rows becomes one line, with names such as `Weight.Before`.

    Its merged cells mark it. Where they leave doubt, the rows can only stop the run: they never
    choose between a header of one row and one of two.
    """
    # A lone cell is a title, however it is merged.
    index = next((i for i, line in enumerate(lines) if line.filled(GRID) > 1), None)
    if index is None or not merges:
        return lines
    top, below = lines[index], lines[index + 1 :]
    names = top.cells(GRID)
    own = [m for m in merges if m.top == top.first and _cell(names, m.columns.start)]
    last = max((m.bottom for m in own if m.bottom - m.top < _MOST_HEADER_ROWS), default=top.first)
    is_marked = last > top.first
    if not is_marked:
        if not any(_is_group(merge, merges, below) for merge in own):
            return lines
        last += 1
    lower = [line for line in below if line.first <= last]
    rows = [line.cells(GRID) for line in below[len(lower) :]]
    if not (is_marked or (lower and _reads_as_names(lower[0].cells(GRID), rows))) or any(
        looks_like_data(_without_years(line.cells(GRID)), ()) for line in lower
    ):
        raise InputError(
            f"Row {top.first} of {label} has merged cells, and it is unclear whether the row below "
            f"holds names or a record. Give --skip-rows {top.first} if it is a record, or "
            f"--skip-rows {last} if not, and name every column with --names a,b,c."
        )
    levels = [_spread(line, merges) for line in (top, *lower)]
    joined = [".".join(filter(None, parts)) for parts in zip(*levels, strict=True)]
    return [*lines[:index], grid_line(top.first, last, joined[:-1]), *below[len(lower) :]]


def _cell(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _is_group(merge: Merge, merges: Sequence[Merge], below: Sequence[Line]) -> bool:
    """False where cells are merged only to make one column wider."""
    if Merge(merge.top + 1, merge.top + 1, merge.columns) in merges:
        return False
    return any(
        any(line.cells(GRID)[merge.columns.start + 1 : merge.columns.stop]) for line in below
    )


def _reads_as_names(cells: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    return names_values(cells, rows) or names_categories(cells, rows)


def _without_years(cells: Sequence[str]) -> list[str]:
    """Years are common names below a group, and repeat from one group to the next."""
    return [cell for cell in cells if not (len(cell) == 4 and "1800" <= cell <= "2199")]


def _spread(line: Line, merges: Sequence[Merge]) -> list[str]:
    """Its cells, with a merged one in each of its columns."""
    cells = list(line.cells(GRID))
    for merge in merges:
        if merge.top == line.first:
            for column in merge.columns[: max(0, len(cells) - 1 - merge.columns.start)]:
                cells[column] = cells[merge.columns.start]
    return cells
