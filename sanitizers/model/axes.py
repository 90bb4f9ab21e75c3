"""Axes: the public description of one column's cells.

An axis never depends on the rows, except through noisy counts that were paid for.
"""

import datetime as dt
import difflib
import math
import zoneinfo
from functools import cache
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PrivateAttr, model_validator

from sanitizers.model.base import Frozen

BELOW, ABOVE, ZERO = "(below)", "(above)", "(zero)"
OTHER, AMBIGUOUS, MISSING = "(other)", "(ambiguous)", "(missing)"
# On a chosen axis: a number, date or time that has no other cell.
UNBINNED = "(other numbers or dates)"
SPECIAL_CELLS = (BELOW, ABOVE, UNBINNED, OTHER, AMBIGUOUS, MISSING)

MOST_CELLS = 2_000_000
LARGEST_INTEGER = 2**53 - 1

# How to read a cell that has two readings, such as `1,234` or `01/02/2024`.
#   point, comma, dmy, mdy: by that convention; a cell that contradicts it is (other).
#   unknown: a cell with one valid reading takes it; one with two is (ambiguous),
#     unless the axis is `by_value` and both fall in one cell.
#   plain: as unknown, except that `1.234` has a decimal point.
NumberSpelling = Literal["point", "comma", "plain", "unknown"]
DateSpelling = Literal["dmy", "mdy", "unknown"]
Scale = Literal["number", "date", "time"]
Period = Literal["day", "week", "month", "quarter", "year", "decade"]
# None, not False, so that an axis without the rule is stored and digested as it always was.
ByValue = Annotated[
    Literal[True] | None,
    Field(description="True: spellings of one value, such as 1 and 1.0, match. None: as written."),
]

_SECONDS_A_DAY = 86_400
_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12, "decade": 120}


class OpenAxis(Frozen):
    """Every distinct text, or with `by_value` every distinct value, is a cell of its own."""

    type: Literal["open"] = "open"
    column: str
    ignore_case: bool = False
    by_value: ByValue = None


class DeclaredAxis(Frozen):
    """A fixed list of cells: `leading`, the declared ones, then `trailing`. Missing is last."""

    leading: ClassVar[tuple[str, ...]] = ()
    trailing: ClassVar[tuple[str, ...]] = (OTHER, MISSING)

    column: str
    by_value: ByValue = None

    @property
    def declared_size(self) -> int:
        raise NotImplementedError

    def declared_labels(self) -> list[str]:
        raise NotImplementedError

    @property
    def size(self) -> int:
        return len(self.leading) + self.declared_size + len(self.trailing)

    @property
    def declared(self) -> slice:
        return slice(len(self.leading), len(self.leading) + self.declared_size)

    @property
    def others(self) -> tuple[int, ...]:
        """(other), with any cells into which a chosen axis parts it."""
        return (self.position(OTHER),)

    def labels(self) -> list[str]:
        return [*self.leading, *self.declared_labels(), *self.trailing]

    def position(self, special: str) -> int:
        """The index of a special cell such as `OTHER`."""
        if special in self.leading:
            return self.leading.index(special)
        return self.declared.stop + self.trailing.index(special)  # type: ignore[no-any-return]

    def _require_sane_size(self) -> Self:
        if not 1 <= self.declared_size <= MOST_CELLS:
            raise ValueError(
                f"it has {self.declared_size:,} cells, and a histogram takes 1 to "
                f"{MOST_CELLS:,}. Declare fewer, wider cells"
            )
        return self


class CategoryAxis(DeclaredAxis):
    """One cell for each listed text, matched as `categories.Categories` says."""

    type: Literal["category"] = "category"
    values: tuple[str, ...]

    @model_validator(mode="after")
    def _validate(self) -> Self:
        if len(set(self.values)) < len(self.values):
            raise ValueError("a value is listed twice. List each once")
        return self._require_sane_size()

    @property
    def declared_size(self) -> int:
        return len(self.values)

    def declared_labels(self) -> list[str]:
        return list(self.values)


class DigitAxis(DeclaredAxis):
    """The first significant digit of a number's absolute value."""

    trailing = (ZERO, OTHER, AMBIGUOUS, MISSING)

    type: Literal["first_digit"] = "first_digit"
    # Both readings of `1,234` start with the same digit, so this axis needs no vote.
    spelling: NumberSpelling = "unknown"

    @property
    def declared_size(self) -> int:
        return 9

    def declared_labels(self) -> list[str]:
        return list("123456789")


class OrderedAxis(DeclaredAxis):
    """Bins on a line. Bin i holds starts[i] <= x < starts[i + 1]; the last also holds `top`."""

    leading = (BELOW,)
    trailing = (ABOVE, OTHER, AMBIGUOUS, MISSING)

    def starts(self) -> NDArray[np.float64]:
        raise NotImplementedError

    @property
    def top(self) -> float:
        raise NotImplementedError


class IntegerAxis(OrderedAxis):
    """Whole numbers from `low` to `high`. A fraction is (other)."""

    type: Literal["integer"] = "integer"
    low: int = Field(ge=-LARGEST_INTEGER)
    high: int = Field(le=LARGEST_INTEGER)
    bin_starts: tuple[int, ...] | None = Field(
        default=None, description="None: one cell per integer."
    )
    spelling: NumberSpelling | None = Field(default=None, description="None: a noisy vote decides.")

    @model_validator(mode="after")
    def _validate(self) -> Self:
        if self.low > self.high:
            raise ValueError("its range runs backwards. Put the smaller end first")
        if self.bin_starts is not None:
            _require_increasing((*self.bin_starts, self.high + 1))
            if self.bin_starts[0] != self.low:
                raise ValueError("its first bin must start at the low end of its range")
        return self._require_sane_size()

    @property
    def declared_size(self) -> int:
        return self.high - self.low + 1 if self.bin_starts is None else len(self.bin_starts)

    def starts(self) -> NDArray[np.float64]:
        if self.bin_starts is None:
            return np.arange(self.low, self.high + 1).astype(np.float64)
        return np.array(self.bin_starts, dtype=np.float64)

    @property
    def top(self) -> float:
        return float(self.high)

    def declared_labels(self) -> list[str]:
        bounds = [*(self.bin_starts or range(self.low, self.high + 1)), self.high + 1]
        return [str(a) if b == a + 1 else f"{a} to {b - 1}" for a, b in pairwise(bounds)]


class NumberAxis(OrderedAxis):
    """Real numbers between `edges`."""

    type: Literal["number"] = "number"
    edges: tuple[float, ...]
    spelling: NumberSpelling | None = Field(default=None, description="None: a noisy vote decides.")

    @model_validator(mode="after")
    def _validate(self) -> Self:
        _require_increasing(self.edges)
        return self._require_sane_size()

    @property
    def declared_size(self) -> int:
        return len(self.edges) - 1

    def starts(self) -> NDArray[np.float64]:
        return np.array(self.edges[:-1], dtype=np.float64)

    @property
    def top(self) -> float:
        return self.edges[-1]

    def declared_labels(self) -> list[str]:
        texts = [f"{edge:.15g}" for edge in self.edges]
        labels = [f"{a} to <{b}" for a, b in pairwise(texts)]
        labels[-1] = labels[-1].replace("<", "")
        return labels


class DateAxis(OrderedAxis):
    """Calendar periods, cut to `first` and `last`. The line is whole days since 1970."""

    type: Literal["date"] = "date"
    first: dt.date
    last: dt.date
    by: Period = "day"
    spelling: DateSpelling | None = Field(default=None, description="None: a noisy vote decides.")
    timezone: str | None = Field(default=None, description="Where days are taken. None: in UTC.")
    # How a table is read, not what its cells are, so it is in no release and no plan's key.
    _is_declared: bool = PrivateAttr(default=False)

    def as_declared(self) -> Self:
        """The same cells, for a column that the policy says is a date."""
        axis = self.model_copy()
        axis._is_declared = True
        return axis

    @property
    def reads_short_forms(self) -> bool:
        """Whether `45300` and `2024-01` are dates. Undeclared, they may as well be codes."""
        return self._is_declared and bool(self.by_value)

    @model_validator(mode="after")
    def _validate(self) -> Self:
        if self.first > self.last:
            raise ValueError("its range runs backwards. Put the earlier date first")
        if self.timezone is not None:
            _require_timezone(self.timezone)
        return self._require_sane_size()

    @property
    def declared_size(self) -> int:
        return len(self.starts())

    def starts(self) -> NDArray[np.float64]:
        first, last = day_number(self.first), day_number(self.last)
        if self.by == "day":
            days = np.arange(first, last + 1)
        elif self.by == "week":
            days = np.arange(first - self.first.weekday(), last + 1, 7)
        else:
            step = _MONTHS_IN[self.by]
            begin, end = ((d.year - 1970) * 12 + d.month - 1 for d in (self.first, self.last))
            months = np.arange(begin - begin % step, end + 1, step)
            days = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        return np.maximum(days, first).astype(np.float64)

    @property
    def top(self) -> float:
        return float(day_number(self.last))

    def declared_labels(self) -> list[str]:
        days = [str(day) for day in self.starts().astype(np.int64).astype("datetime64[D]")]
        if self.by == "quarter":
            return [f"{day[:4]}-Q{(int(day[5:7]) + 2) // 3}" for day in days]
        if self.by == "decade":
            return [f"{day[:3]}0s" for day in days]
        return [day[: {"month": 7, "year": 4}.get(self.by, 10)] for day in days]


class ChosenValuesAxis(DeclaredAxis):
    """The commonest values of an undeclared column that has no order, found by noisy counts."""

    trailing = (UNBINNED, OTHER, MISSING)

    type: Literal["chosen_values"] = "chosen_values"
    values: tuple[str, ...]

    @model_validator(mode="after")
    def _validate(self) -> Self:
        _require_own_labels(self.values)
        return self

    @property
    def declared_size(self) -> int:
        return len(self.values)

    def declared_labels(self) -> list[str]:
        return list(self.values)

    @property
    def others(self) -> tuple[int, ...]:
        return self.position(UNBINNED), self.position(OTHER)


class ChosenBinsAxis(OrderedAxis):
    """Bins of about equal mass for an undeclared column, found by noisy counts.

    Bin i holds the positions (see `parsing.scales`) from `edges[i]` up to, and without,
    `edges[i + 1]`. A frequent value has a bin that holds nothing else. Each of `words`, which are
    texts on no scale, has a cell after (above).
    """

    type: Literal["chosen_bins"] = "chosen_bins"
    scale: Scale
    edges: tuple[float, ...]
    whole: bool = Field(default=False, description="Only whole numbers are in the bins.")
    words: tuple[str, ...] = ()
    spelling: NumberSpelling | DateSpelling | None = Field(
        default=None, description="None: a noisy vote decides."
    )

    @model_validator(mode="after")
    def _validate(self) -> Self:
        _require_increasing(self.edges)
        _require_own_labels(self.words)
        if self.is_discrete and any(e % 1 or abs(e) > LARGEST_INTEGER for e in self.edges):
            raise ValueError("its edges must be whole numbers")
        return self._require_sane_size()

    @property
    def trailing(self) -> tuple[str, ...]:  # type: ignore[override]
        return (ABOVE, *self.words, UNBINNED, OTHER, AMBIGUOUS, MISSING)

    @property
    def others(self) -> tuple[int, ...]:
        return tuple(range(self.position(ABOVE) + 1, self.position(OTHER) + 1))

    @property
    def declared_size(self) -> int:
        return len(self.edges) - 1

    @property
    def is_discrete(self) -> bool:
        return self.whole or self.scale != "number"

    def starts(self) -> NDArray[np.float64]:
        return np.array(self.edges[:-1], dtype=np.float64)

    @property
    def top(self) -> float:
        last = self.edges[-1]
        return last - 1 if self.is_discrete else math.nextafter(last, -math.inf)

    def after(self, position: float) -> float:
        """The next position on the scale."""
        return position + 1 if self.is_discrete else math.nextafter(position, math.inf)

    def holds_one_value(self, cell: int) -> bool:
        """Whether the cell is a bin with room for one position only."""
        return 0 < cell < len(self.edges) and self.edges[cell] == self.after(self.edges[cell - 1])

    def declared_labels(self) -> list[str]:
        return [self.label(cell, cell + 1) for cell in range(1, len(self.edges))]

    def labels(self) -> list[str]:
        last = len(self.edges)
        ends = self.label(0, 1), self.label(last, last + 1)
        return [ends[0], *self.declared_labels(), ends[1], *self.trailing[1:]]

    def label(self, start: int, stop: int) -> str:
        """Of the cells from `start` to `stop - 1`, which lie between (below) and (above)."""
        edges = (-math.inf, *self.edges, math.inf)
        low, high = edges[start], edges[stop]
        if start == 0:
            return f"(under {self.text(high)})"
        first = self.text(low)
        if follows_a_value := self.holds_one_value(start - 1) and not self.whole:
            first = f">{self.text(edges[start - 1])}"
        if math.isinf(high):
            return f"(over {first[1:]})" if follows_a_value else f"({first} or more)"
        if high == self.after(low):
            return self.text(low)
        if self.whole or self.holds_one_value(stop - 1):
            return f"{first} to {self.text(high - 1 if self.whole else edges[stop - 1])}"
        if self.scale == "date" and high % _SECONDS_A_DAY == 0 and high - low > _SECONDS_A_DAY:
            return f"{first} to {self.text(high - _SECONDS_A_DAY)}"
        return f"{first} to <{self.text(high)}"

    def text(self, position: float) -> str:
        """A position as it is usually written."""
        if self.scale == "number":
            return repr(position + 0.0).removesuffix(".0")
        if self.scale == "time":
            minutes, seconds = divmod(int(position), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}".removesuffix(":00")
        instant = str(np.datetime64(int(position), "s")).replace("T", " ")
        return instant.removesuffix(":00").removesuffix(" 00:00")


ChosenAxis = ChosenValuesAxis | ChosenBinsAxis
Axis = Annotated[
    OpenAxis | CategoryAxis | DigitAxis | IntegerAxis | NumberAxis | DateAxis | ChosenAxis,
    Field(discriminator="type"),
]
VotingAxis = IntegerAxis | NumberAxis | DateAxis | ChosenBinsAxis


def scale_of(axis: DeclaredAxis) -> Scale:
    """What an axis with bins reads its texts as."""
    if isinstance(axis, ChosenBinsAxis):
        return axis.scale
    return "date" if isinstance(axis, DateAxis) else "number"


def takes_whole_numbers(axis: DeclaredAxis) -> bool:
    return axis.whole if isinstance(axis, ChosenBinsAxis) else isinstance(axis, IntegerAxis)


def day_number(date: dt.date) -> int:
    return (date - dt.date(1970, 1, 1)).days


@cache
def _require_timezone(name: str) -> None:
    # `localtime` would give other cells on another machine.
    known = zoneinfo.available_timezones() - {"localtime"}
    if not known:
        raise ValueError("this machine has no list of time zones. Run `pip install tzdata`")
    if name in known:
        return
    names = {part.lower(): zone for zone in sorted(known) for part in (zone, zone.split("/")[-1])}
    nearest = difflib.get_close_matches(name.lower().replace(" ", "_"), names, n=1, cutoff=0.8)
    # Etc/GMT+1 is an hour behind UTC, so it is never what someone who types GMT+1 means.
    example = names[nearest[0]] if nearest and "GMT" not in names[nearest[0]] else "Europe/Berlin"
    raise ValueError(f'{name!r} is not a time zone. Give an IANA name, such as "{example}"')


def _require_own_labels(values: tuple[str, ...]) -> None:
    if len({*values, *SPECIAL_CELLS, ""}) <= len(values) + len(SPECIAL_CELLS):
        raise ValueError("two of its cells have the same name")


def _require_increasing(edges: tuple[float, ...]) -> None:
    if len(edges) < 2 or any(a >= b for a, b in pairwise(edges)):
        raise ValueError("its edges must be two or more numbers, each larger than the one before")
