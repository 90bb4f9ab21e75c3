"""Finding where a table starts in a text file or a sheet, and which separator it uses.

The first line is the header unless most of the rows below it, and at least two, disagree with it.
A row with as many cells as the header never disagrees, whatever the cells hold.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Notify
from sanitizers.readers.header import (
    column_names,
    headless,
    looks_like_data,
    most,
    names_categories,
    names_values,
)
from sanitizers.readers.lines import Line
from sanitizers.readers.named import named_separator, named_start

_MOST_TITLES = 30


@dataclass(frozen=True)
class Start:
    """A table's separator and header, and where its rows begin."""

    separator: str
    header: tuple[str, ...]
    # Cells allowed in a row. Unnamed columns at the end count here, but are not in `header`.
    width: int
    # Lines above the first data row, the header included.
    skip_rows: int


@dataclass(frozen=True)
class Preamble:
    """The top of a table, after `--skip-rows`."""

    lines: Sequence[Line]
    # For a table of one column, whose lines hold no separator.
    default_separator: str
    label: str
    unit: str  # "line" or "row"
    notify: Notify

    def start(self, options: ReadOptions) -> Start:
        """Find the header. Where a wrong guess could publish a record, raise `InputError`."""
        if options.names is not None:
            return self._named(column_names(options.names, "--names"), options.skip_rows)
        if not self.lines:
            where = " after --skip-rows" if options.skip_rows else ""
            raise InputError(f"{self.label} is empty{where}: it has not even a header.")
        found = self._below_titles() if options.skip_rows is None else None
        index, separator = found or (0, self._own_separator(0) or self._fallback_separator())
        line = self.lines[index]
        header = column_names(line.cells(separator)[: line.reach(separator)], self.label)
        if looks_like_data(header, _cells(self.lines[index + 1 :], separator)):
            raise headless(self.label, line.last, self.unit)
        if index:
            self._notify_of_title(line.first)
        elif len(header) == 1 and options.skip_rows is None and self._may_be_title():
            self.notify(
                f"{self.unit.capitalize()} {line.first} of {self.label} is read as the name of its "
                "one column. If it is a title, give --skip-rows."
            )
        return Start(separator, header, len(line.cells(separator)), line.last)

    def _may_be_title(self) -> bool:
        """Over one column a title looks like a header, and a wrong guess would publish a cell."""
        name = self.lines[0].cells(self.default_separator)[0]
        apart = len(self.lines) > 1 and self.lines[1].first > self.lines[0].last + 1
        return name.startswith("#") or (apart and " " in name)

    def _own_separator(self, index: int) -> str | None:
        """The separator that makes this line a header of several columns, if there is one."""
        line, below = self.lines[index], self.lines[index + 1 :]
        fitting = []
        for separator in line.separators:
            cells, reach = line.cells(separator), line.reach(separator)
            if line.filled(separator) < 2 and not (len(cells) > 1 and cells[-1]):
                continue
            odd = [len(row.cells(separator)) < 2 or row.reach(separator) > reach for row in below]
            if not most(odd):
                fitting.append(separator)
        for separator in fitting:
            if not most([len(row.cells(separator)) < line.reach(separator) for row in below]):
                return separator
        return fitting[0] if fitting else None

    def _fallback_separator(self) -> str:
        """The first line's separator, unless it is a `;` or the like in one column's name."""
        for separator in self.lines[0].separators:
            if not most([len(row.cells(separator)) < 2 for row in self.lines[1:]]):
                return separator
        return self.default_separator

    def _below_titles(self) -> tuple[int, str] | None:
        """The header's index and separator, when titles stand above it."""
        for index in range(min(_MOST_TITLES, len(self.lines))):
            if separator := self._own_separator(index):
                return (index, separator) if index and self._are_titles(index, separator) else None
        return None

    def _are_titles(self, index: int, separator: str) -> bool:
        """Whether the lines above a possible header are titles. Raises if that is unclear.

        If they are not, the possible header is a record, and to skip them would publish it.
        """
        titles, header, below = self.lines[:index], self.lines[index], self.lines[index + 1 :]
        top, width = titles[0].cells(separator), header.reach(separator)
        comment, apart = top[0].startswith("#"), header.first > titles[-1].last + 1
        wide = sum(row.filled(separator) > 1 for row in below)
        if wide < (1 if comment or apart else max(2, index)) or 2 * wide <= len(below):
            return False  # One column, with something more in a few of its rows.
        padded = len(top) >= width and not top[-1]
        prose = top[0].endswith(":") or all(t.filled(separator) < 2 or t.spaced for t in titles)
        # Two columns may be one, with a note or a first name beside it.
        roomy = width > 2 or apart
        # In one column, `a;b;c` needs no quotes but `a,b,c` does. A sheet pads every row.
        commas = separator == "," and not header.spaced and (roomy or len(top[0].split()) > 2)
        if comment or (prose and (commas or (padded and roomy and self.unit == "line"))):
            return True
        if prose or apart:
            if _is_unlike_its_rows(header, below, separator):
                return True
            if width > 2 and looks_like_data(header.cells(separator), ()):
                raise headless(self.label, header.last, self.unit)
        elif padded and not names_values(header.cells(separator), _cells(below, separator)):
            return False  # A header whose last columns have no name.
        raise InputError(
            f"{self.unit.capitalize()} {titles[0].first} of {self.label} does not have as many "
            f"cells as {self.unit} {header.first} and those below. If the header is {self.unit} "
            f"{header.first}, give --skip-rows {header.first - 1}. If it is {self.unit} "
            f"{titles[0].first}, name every column with --skip-rows {titles[0].last} --names "
            "a,b,c, or give the right --delimiter (for one column: a mark that no cell holds)."
        )

    def _named(self, names: tuple[str, ...], skip_rows: int | None) -> Start:
        separator = named_separator(self.lines, names, self.default_separator, self.label)
        width = len(names)
        if len(self.lines) > 1 and all(len(row.cells(separator)) < width for row in self.lines):
            raise InputError(
                f"--names gives {width} names, but the {self.unit}s of {self.label} have fewer "
                "cells. Give one name for each column, or the right --delimiter."
            )
        skipped, titled = named_start(self.lines, names, separator, skip_rows, self.label)
        if skipped - (skip_rows or 0) > _MOST_TITLES:  # Blank lines may be rows of nulls.
            raise InputError(
                f"{self.label} has many blank {self.unit}s above {self.unit} {skipped}, which is "
                f"no record. If the table starts below it, give --skip-rows {skipped}."
            )
        if titled:
            self._notify_of_title(self.lines[1].first)
        return Start(separator, names, width, skipped)

    def _notify_of_title(self, line: int) -> None:
        self.notify(
            f"The table in {self.label} is taken to start at {self.unit} {line}, below a title. "
            "If it does not, give --skip-rows."
        )


def _cells(lines: Sequence[Line], separator: str) -> list[list[str]]:
    return [line.cells(separator) for line in lines]


def _is_unlike_its_rows(header: Line, below: Sequence[Line], separator: str) -> bool:
    """Whether a line differs from the rows below it in a way that a record hardly would."""
    names, rows = header.cells(separator), _cells(below, separator)
    even = all(
        len(row.cells(separator)) == len(names)
        and 1 < row.reach(separator) <= header.reach(separator)
        for row in below
    )
    return names_values(names, rows) or (even and names_categories(names, rows))
