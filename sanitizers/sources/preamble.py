"""Finding where a table starts in a text file or a sheet, and which separator it uses.

The first line is the header unless most of the rows below it, and at least two, disagree with it.
A row with as many cells as the header never disagrees, whatever the cells hold.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from sanitizers.errors import InputError
from sanitizers.sources.header import column_names, headless, is_value, looks_like_data
from sanitizers.sources.options import ReadOptions
from sanitizers.sources.protocol import Notify

SAMPLE_LINES = 200
_MOST_TITLES = 30


@dataclass
class Line:
    """A record near the top that is not blank. Lines are numbered from 1."""

    first: int
    last: int
    # The separators that it holds, likeliest first.
    separators: tuple[str, ...]
    split: Callable[[str], list[str]]
    # Every separator in it is followed by a space, as in a sentence.
    spaced: bool = False
    _cells: dict[str, list[str]] = field(default_factory=dict)

    def cells(self, separator: str) -> list[str]:
        """Tidied."""
        if separator not in self._cells:
            self._cells[separator] = self.split(separator)
        return self._cells[separator]

    def filled(self, separator: str) -> int:
        return sum(map(bool, self.cells(separator)))

    def has_value(self, separator: str) -> bool:
        return any(map(is_value, self.cells(separator)))

    def reach(self, separator: str) -> int:
        """How many cells it has, less the empty ones at its end."""
        cells = self.cells(separator)
        return next((i for i in range(len(cells), 0, -1) if cells[i - 1]), 0)


@dataclass(frozen=True)
class Start:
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
        if options.names is not None:
            return self._named(column_names(options.names, "--names"), options.skip_rows)
        if not self.lines:
            where = " after --skip-rows" if options.skip_rows else ""
            raise InputError(f"{self.label} is empty{where}: it has not even a header.")
        found = self._below_titles() if options.skip_rows is None else None
        index, separator = found or (0, self._own_separator(0) or self._last_resort())
        line = self.lines[index]
        header = column_names(line.cells(separator)[: line.reach(separator)], self.label)
        if looks_like_data(header, [row.cells(separator) for row in self.lines[index + 1 :]]):
            raise headless(self.label, line.last, self.unit)
        if index:
            self._announce(line.first)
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
            if not _most(odd):
                fitting.append(separator)
        for separator in fitting:
            if not _most([len(row.cells(separator)) < line.reach(separator) for row in below]):
                return separator
        return fitting[0] if fitting else None

    def _last_resort(self) -> str:
        """The first line's separator, unless it is a `;` or the like in one column's name."""
        for separator in self.lines[0].separators:
            if not _most([len(row.cells(separator)) < 2 for row in self.lines[1:]]):
                return separator
        return self.default_separator

    def _below_titles(self) -> tuple[int, str] | None:
        """The header's index and separator, when titles stand above it."""
        for index in range(min(_MOST_TITLES, len(self.lines))):
            if separator := self._own_separator(index):
                return (index, separator) if index and self._titled(index, separator) else None
        return None

    def _titled(self, index: int, separator: str) -> bool:
        """Whether the lines above a possible header are titles. Raises if that is unclear."""
        titles, header, below = self.lines[:index], self.lines[index], self.lines[index + 1 :]
        top, width = titles[0].cells(separator), header.reach(separator)
        set_apart = header.first > titles[-1].last + 1 or top[0].startswith("#")
        wide = sum(row.filled(separator) > 1 for row in below)
        if wide < (1 if set_apart else max(2, index)) or 2 * wide <= len(below):
            return False  # One column, with something more in a few of its rows.
        padded = len(top) >= width and not top[-1]
        prose = all(title.filled(separator) < 2 or title.spaced for title in titles)
        if set_apart or (padded and (prose or top[0].endswith(":"))):
            return True
        over_values = _most([row.has_value(separator) for row in below])
        if padded and (header.has_value(separator) or not over_values):
            return False  # A header whose last columns have no name.
        # `Name` over `Doe, Jane` may be one column; `Staff` over `name,age` is a title.
        # One column may well hold lists such as `a;b;c`, which need no quotes.
        words = len(top[0].split())
        shaped = (width > 2 or over_values) and (separator == "," or words > 1)
        tabular = not header.spaced and (shaped or words > 2)
        # Over decimal commas, the header of one column looks like a title over data.
        if prose and (width > 2 if header.has_value(separator) else tabular):
            return True
        raise InputError(
            f"{self.unit.capitalize()} {titles[0].first} of {self.label} does not have as many "
            f"cells as {self.unit} {header.first} and those below. If the header is {self.unit} "
            f"{header.first}, give --skip-rows {header.first - 1}. If it is {self.unit} "
            f"{titles[0].first}, name every column with --skip-rows {titles[0].last} --names "
            "a,b,c, or give the right --delimiter (for one column: a mark that no cell holds)."
        )

    def _named(self, names: tuple[str, ...], skip_rows: int | None) -> Start:
        width = len(names)
        held = Counter(separator for line in self.lines for separator in line.separators)
        fits = Counter(
            separator
            for line in self.lines
            for separator in line.separators
            if line.reach(separator) <= width <= len(line.cells(separator))
        )
        common = [one for one in held if width > 1 and 2 * held[one] >= held.most_common(1)[0][1]]
        separator = max(common, key=lambda one: fits[one], default=self.default_separator)
        if len(self.lines) > 1 and all(len(row.cells(separator)) < width for row in self.lines):
            raise InputError(
                f"--names gives {width} names, but the {self.unit}s of {self.label} have fewer "
                "cells. Give one name for each column, or the right --delimiter."
            )
        skipped = skip_rows or 0
        for line in self.lines[:_MOST_TITLES]:
            cells = line.cells(separator)[: line.reach(separator)]
            if [cell.lower() for cell in cells] == [name.lower() for name in names]:
                return Start(separator, names, width, line.last)
            # Among three or more columns, a lone phrase is no record.
            if skip_rows is not None or width < 3 or len(line.cells(separator)) > 1:
                break
            if not re.search(r"^[#|]|[^\W\d] +\S", cells[0] if cells else ""):
                break
            skipped = line.last
        if skipped and skip_rows is None:
            self._announce(skipped + 1)
        return Start(separator, names, width, skipped)

    def _announce(self, line: int) -> None:
        self.notify(
            f"The table in {self.label} is taken to start at {self.unit} {line}, below a title. "
            "If it does not, give --skip-rows."
        )


def _most(rows: Sequence[bool]) -> bool:
    return sum(rows) >= 2 and 2 * sum(rows) > len(rows)
