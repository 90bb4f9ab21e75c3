"""Whether each line of a reference table is one row, or a count of rows as in a census.

A table of counts never repeats a combination of its other columns, and a table of people does,
unless an id or many columns keep them apart. Names only tell which column holds the counts.
Where the two cannot be told apart, the user is asked. That includes counts that cannot be read as
weights, such as `9k`, or a line of one count for each age.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from itertools import combinations, compress

import numpy as np
from numpy.typing import NDArray

from audit.wording import words_of
from sanitizers.errors import InputError
from sanitizers.model.axes import IntegerAxis, NumberAxis
from sanitizers.model.names import find_column, matches
from sanitizers.model.view import View
from sanitizers.tables import PublicTable, public_lines, public_numbers

Lines = dict[str, list[str]]  # The cells of each column; a missing one is empty.

_PEOPLE = "population|pop|inhabitants|residents|persons|people|headcount"
_COUNT = f"{_PEOPLE}|counts?|cnt|n|num|number|freq|frequency|total|tally"
_SHARE = "shares?|percent|percentage|pct|proportion|prop|fraction|probability|prob|%"
# Words that may stand beside those, and leave a name meaning "how many".
_FILLER = "of|in|the|all|est|estimated?|weighted|thousands|millions|person|rows?|records?|cases|obs"
_WEIGHT = "weights?|wt|wgt"
_ID = "id|uuid|key|name|person|patient|customer|user|email|serialno|index|row|unnamed"
_ID += "|pid|uid|respondent|participant|subject|record|case"
_TIME = "year|date|month|quarter|period|time|wave"
_AMOUNT = "income|salary|height|price|score|lat|lon"
_TRAIT = f"{_ID}|{_TIME}|{_AMOUNT}|age|sex|code|zip|fips"
TOTAL = re.compile(r"(?i)\W*(?:(?:grand |sub-?)?totals?\b.*|.*\btotal\W*)")
MAYBE_TOTAL = re.compile(r"(?i)(?:all|both)\b.*|sum|overall|persons|everyone|")

# Too few lines to be a table of people that anyone would compare with.
_FEW_LINES = 50
# So many pairs of equal lines were to be expected that their absence is by design.
_TELLING_PAIRS = 8
# Past these sizes, only a column's name starts a search for counts.
_MOST_LINES, _MOST_COLUMNS = 100_000, 16


def count_column(table: PublicTable, view: View, rows: int) -> str | None:
    """The column of weights, or None for one row a line. Raises where that is unclear."""
    keys = key_columns(table, view)
    others = [n for n in table.header if n not in keys and len(matches(n, table.header)) == 1]
    read_all = cache(lambda: public_lines(table, [*keys, *others]))
    column = _column_of_numbers(table, view, others, rows, read_all)
    if column is None and (suspects := _suspects(table, view, rows, read_all)):
        raise _question(table, suspects)
    return column


def _column_of_numbers(
    table: PublicTable, view: View, others: list[str], rows: int, read_all: Callable[[], Lines]
) -> str | None:
    """Like `count_column`, among the columns whose cells could serve as weights."""
    keys = key_columns(table, view)
    named = [name for name in others if _is_named(name, _COUNT, _SHARE)]
    if not others or (_is_large(rows, len(others)) and not named):
        return None
    try:
        lines = read_all()
    except InputError:  # A column that the check does not need cannot be read.
        if named:
            raise _question(table, named) from None
        return None
    numbers = {n: found for n in others if (found := _as_measure(n, lines[n])) is not None}
    is_measured = _are_measurements(view, keys, lines)
    if not numbers or (is_measured and not named):
        return None
    whole = [name for name in numbers if _is_a_whole(numbers[name], lines, keys)]
    likely = [n for n in numbers if n in whole or _is_named(n, _COUNT, _SHARE, _WEIGHT)]
    extra = [name for name in others if name not in numbers]
    if (is_part := ~_is_total(lines, keys)).any():
        lines = {name: list(compress(cells, is_part)) for name, cells in lines.items()}
    splitting = _splitting(lines, keys, extra)
    if splitting is None and likely:  # The other numbers may be ages or codes.
        wider = _splitting(lines, keys, [name for name in others if name not in likely])
        splitting = wider if wider and _is_a_grid(lines, [*keys, *wider]) else None
    if not _may_be_counts(lines, keys, splitting, numbers, whole):
        return None
    plain = [name for name in likely if name in whole or _is_plain(name, rows, splitting)]
    is_one = bool(plain) and all(are_proportional(numbers[plain[0]], numbers[n]) for n in likely)
    if is_one and not is_measured and _is_laid_out_as_counts(lines, keys, splitting):
        return min(plain, key=lambda name: not _is_named(name, _COUNT))
    raise _question(table, likely or list(numbers)[::-1])


def _is_large(rows: int, columns: int) -> bool:
    return rows > _MOST_LINES or (columns > _MOST_COLUMNS and rows > 10 * _FEW_LINES)


def _suspects(
    table: PublicTable, view: View, rows: int, read_all: Callable[[], Lines]
) -> list[str]:
    """Columns that may hold counts in any form, going by their names or the table's layout."""
    keys = key_columns(table, view)
    further = [name for name in table.header if name not in keys]
    named = [name for name in further if _says_how_many(name)]
    if not further or (rows > _MOST_LINES and not named):
        return []
    lines = public_lines(table, keys)
    is_listing = _distinct(lines, *keys) == rows > 1  # Each value once, as in a list of totals.
    if _is_large(rows, len(further)) and not (named or is_listing):
        return []
    with suppress(InputError):  # A column that the check does not need cannot be read.
        lines = read_all()
    ids = [name for name in further if name in lines and _is_a_serial_id(name, lines[name])]
    has_ids = ids or any(_is_named(key, _ID) for key in keys)
    if is_listing and rows <= _FEW_LINES and not has_ids:
        return named or further[::-1]
    figures = [n for n in further if n not in ids and (n not in lines or _has_figures(lines[n]))]
    if counts := [name for name in named if name in figures]:
        return counts
    if _distinct(lines, *keys) == 1 or _are_measurements(view, keys, lines):
        return []
    if is_listing and (len(keys) == 1 or _is_a_grid(lines, keys)):
        return figures[::-1]
    labels = _crossed_with(lines, keys)
    return [name for name in figures[::-1] if name not in labels] if labels else []


def _is_a_serial_id(name: str, cells: list[str]) -> bool:
    """The name alone does not tell, as a table made by counting ids keeps that name."""
    if not _is_named(name, _ID) or _is_named(name, _COUNT):
        return False
    return bool((np.diff(np.sort(public_numbers(cells)[0])) == 1).all())


def _says_how_many(name: str) -> bool:
    """`count` and `Number of people` do. `n_children` and a model's `probability` do not."""
    words = words_of(name)
    is_all = all(re.fullmatch(f"{_COUNT}|{_SHARE}|{_FILLER}", word) for word in words)
    return is_all and _is_named(name, _COUNT, _SHARE) and not _is_named(name, "prob|probability")


def _has_figures(cells: list[str]) -> bool:
    """Whether many of the filled cells hold a number, with or without marks, as `~9k` does."""
    filled = set(cells) - {""}
    return 2 * sum(bool(re.match(r"\W*\d", cell)) for cell in filled) >= max(len(filled), 1)


def _crossed_with(lines: Lines, keys: list[str]) -> tuple[str, ...]:
    """Up to three more columns that, with the keys, have about each combination just once."""
    rows, of_keys = len(lines[keys[0]]), _distinct(lines, *keys)
    sizes = {name: len(set(cells)) for name, cells in lines.items() if name not in keys}
    few = [name for name, size in sizes.items() if 1 < size <= 1.5 * rows / of_keys]
    for width in (1, 2, 3):
        for chosen in combinations(few[:_MOST_COLUMNS], width):
            cells = of_keys * math.prod(sizes[name] for name in chosen)
            if rows <= cells <= 1.5 * rows and _never_repeat(lines, [*keys, *chosen]):
                return chosen
    return ()


def _never_repeat(lines: Lines, columns: Sequence[str]) -> bool:
    """Stops at the first repeat, which in a table of people comes early."""
    seen: set[tuple[str, ...]] = set()
    for line in zip(*(lines[name] for name in columns), strict=True):
        if line in seen:
            return False
        seen.add(line)
    return True


def key_columns(table: PublicTable, view: View) -> list[str]:
    return [table.header[find_column(name, table.header, table.label)] for name in view.columns]


def is_named_a_count(name: str) -> bool:
    return _is_named(name, _COUNT) and not _is_named(name, _SHARE)


def are_proportional(first: NDArray[np.float64], second: NDArray[np.float64]) -> bool:
    """But for the rounding of published shares."""
    a, b = np.nan_to_num(first), np.nan_to_num(second)
    return bool(np.abs(a * b.sum() - b * a.sum()).sum() <= 0.02 * a.sum() * b.sum())


def _is_named(name: str, *kinds: str) -> bool:
    return any(re.fullmatch("|".join(kinds), word) for word in words_of(name))


def _is_plain(name: str, rows: int, splitting: list[str] | None) -> bool:
    """`n_children` and `total_income` are no counts of rows, and shares may be within groups."""
    bare = re.sub(r"(?i)^(?:total|num|n)[ _]|[ _]?(?:\d{4}|count)$", "", name).lower() or "count"
    if re.fullmatch(_COUNT, bare):
        return True
    return bool(re.fullmatch(f"{_SHARE}|{_WEIGHT}", bare)) and rows <= _FEW_LINES and not splitting


def _as_measure(name: str, cells: list[str]) -> NDArray[np.float64] | None:
    """The column's numbers if they could be weights, rather than ids, codes or traits."""
    point, comma = public_numbers(cells)
    numbers = comma if np.isnan(comma).sum() < np.isnan(point).sum() else point
    read = numbers[np.isfinite(numbers)]
    if _is_named(name, _COUNT, _SHARE, _WEIGHT):
        return numbers if len(read) else None
    # `age` is a trait, but `age_0_17` and `income under 10k` head the counts of a band.
    is_trait = _is_named(name, _TRAIT) and (
        not re.search(r"\d", name) or _is_a_serial_id(name, cells)
    )
    if 2 * len(read) < len(cells) or read.min() < 0 or is_trait:
        return None
    distinct = np.unique(read)
    is_code = len(distinct) > 1 and distinct[0] in (0, 1) and (np.diff(distinct) == 1).all()
    is_flag = len(cells) > _FEW_LINES and len(distinct) <= 2
    return None if is_code or is_flag else numbers


def _are_measurements(view: View, keys: list[str], lines: Lines) -> bool:
    """Exact heights or incomes seldom repeat, even in a table of people."""
    return any(
        isinstance(axis, IntegerAxis | NumberAxis)
        and len(set(lines[key])) > _FEW_LINES
        and len(set(np.diff(np.unique(np.nan_to_num(public_numbers(lines[key])[0]))).round(9)))
        > _FEW_LINES / 2
        for axis, key in zip(view.axes, keys, strict=True)
    )


def _is_a_whole(numbers: NDArray[np.float64], lines: Lines, keys: list[str]) -> bool:
    """Whether the numbers add up to 1, to 100, or to a line that is called the total."""
    is_total = _is_total(lines, keys)
    parts = np.nansum(numbers[~is_total])
    return any(math.isclose(parts, whole, rel_tol=0.003) for whole in (1, 100, *numbers[is_total]))


def _is_total(lines: Lines, keys: list[str]) -> NDArray[np.bool_]:
    return np.array([any(map(TOTAL.fullmatch, key)) for key in _joined(lines, keys)])


def _joined(lines: Lines, columns: Sequence[str]) -> list[tuple[str, ...]]:
    return list(zip(*(lines[name] for name in columns), strict=True))


def _distinct(lines: Lines, *columns: str) -> int:
    return len(set(_joined(lines, columns)))


def _splitting(lines: Lines, keys: list[str], extra: list[str]) -> list[str] | None:
    """Few further columns that, with the keys, tell all lines apart. None if all of them do not."""
    rows = len(lines[keys[0]])
    if _distinct(lines, *keys, *extra) < rows:
        return None
    chosen: list[str] = []
    while _distinct(lines, *keys, *chosen) < rows:
        reach = {n: _distinct(lines, *keys, *chosen, n) for n in extra if n not in chosen}
        chosen.append(max(reach, key=lambda n: (reach[n], -_distinct(lines, n))))
    return chosen


def _expected_pairs(lines: Lines, columns: Sequence[str]) -> float:
    """Of equal lines, if the columns were independent."""
    pairs = math.comb(len(lines[columns[0]]), 2)
    equal = (sum(math.comb(n, 2) for n in Counter(lines[name]).values()) for name in columns)
    return pairs * math.prod(count / max(pairs, 1) for count in equal)


def _may_be_counts(
    lines: Lines,
    keys: list[str],
    splitting: list[str] | None,
    numbers: dict[str, NDArray[np.float64]],
    whole: list[str],
) -> bool:
    rows = len(lines[keys[0]])
    is_named = any(_is_named(name, _COUNT, _SHARE) for name in numbers)
    is_short = rows <= _FEW_LINES
    if splitting is None:
        # A dimension may have been dropped, or be a number that looks like a measure.
        rest = ([name for name in lines if name != measure] for measure in numbers)
        if any(len(r) > len(keys) and _is_a_grid(lines, r) for r in rest):
            return True
        people = (name for name in numbers if _is_named(name, _PEOPLE))
        is_varied = any(2 * _distinct(lines, name) > rows for name in people)
        return is_varied or is_short
    if not splitting:
        return is_short or is_named or bool(whole) or len(lines) - len(keys) <= 2
    if _is_a_grid(lines, [*keys, *splitting]):
        return True
    if whole or any(_is_named(name, _PEOPLE) for name in numbers):
        return is_short or len(splitting) == 1
    # One line for each county is like one line for each person, but for what they are called.
    has_ids = any(_is_named(name, _ID, _AMOUNT) or _is_numbering(lines[name]) for name in splitting)
    return (is_short and is_named) or (
        len(splitting) == 1 and not has_ids and (is_named or is_short)
    )


def _is_numbering(cells: list[str]) -> bool:
    return any(set(cells) == {str(i + start) for i in range(len(cells))} for start in (0, 1))


def _is_a_grid(lines: Lines, columns: Sequence[str]) -> bool:
    """No line repeats, and that is no accident."""
    rows = len(lines[columns[0]])
    if _distinct(lines, *columns) < rows:
        return False
    is_dense = math.prod(_distinct(lines, name) for name in columns) <= 1.5 * rows
    return is_dense or _expected_pairs(lines, columns) >= _TELLING_PAIRS


def _is_laid_out_as_counts(lines: Lines, keys: list[str], splitting: list[str] | None) -> bool:
    """Counts for several years, or for each person's visits, are not simply to be added up."""
    if splitting is None or any(_is_named(name, _ID, _TIME) for name in splitting):
        return False
    if splitting:
        return _is_a_grid(lines, [*keys, *splitting])
    return len(lines[keys[0]]) <= _FEW_LINES or len(lines) - len(keys) <= 2


def _question(table: PublicTable, columns: list[str]) -> InputError:
    return InputError(
        f"It is unclear whether each line of the reference {table.label} is one row, or stands for "
        f"as many as {' or '.join(map(repr, columns[:3]))} says. Add to the check either "
        f'weights = "{columns[0]}", to weigh each line by that column, or weights = false, '
        "for one row a line. Weights must be plain numbers, in one column: if the counts are "
        "spread over several, add a column of their sum and name that."
    )
