"""Reading a public table into a reference's weights: one row a line, or by a column of counts."""

import math
import re
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit.checks.count_column import (
    MAYBE_TOTAL,
    TOTAL,
    Lines,
    are_proportional,
    count_column,
    is_named_a_count,
    key_columns,
)
from audit.checks.reference import as_weights
from sanitizers.errors import InputError
from sanitizers.model.axes import (
    AMBIGUOUS,
    OTHER,
    Axis,
    CategoryAxis,
    DeclaredAxis,
    IntegerAxis,
    NumberAxis,
    OrderedAxis,
)
from sanitizers.model.names import find_column, matches
from sanitizers.model.view import Key, View
from sanitizers.tables import (
    PublicTable,
    public_cells,
    public_counts,
    public_lines,
    public_numbers,
    public_rows,
)

_N = r"-?\d+(?:\.\d+)?"
_BANDS = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<low>{_N}) ?(?:-|\u2013|to) ?(?P<open><)?(?P<high>{_N})",
        rf"\[(?P<low>{_N}), ?(?P<high>{_N})(?:\]|(?P<open>\)))",
        rf"(?P<open>under|less than|<) ?(?P<high>{_N})",
        rf"(?P<low>{_N}) ?(?:\+|(?:and|or) (?:over|older|more|above))",
    )
]


def read_reference(
    table: PublicTable, view: View, asked: str | bool | None, *, is_guess: bool = False
) -> tuple[Any, str | None]:
    """Weights as a policy would write them, and a note. `asked` is the check's `weights`."""
    rows = public_rows(table, view)
    column = count_column(table, view, rows) if asked is None else asked
    is_guess = is_guess or asked is None
    if not isinstance(column, str):
        counts = public_counts(table, view)
        _require_readable(table, view, counts)
        return as_weights(view, counts), None
    column = table.header[find_column(column, table.header, table.label)]
    weights, has_totals = _weighted(table, view, column, is_guess=is_guess)
    note = f"The reference {table.label} is read as a table of counts, weighted by {column!r}."
    note += " Its totals are left out." * has_totals
    note += " If each line is one row, set weights = false." * is_guess
    if view.is_open:
        return as_weights(view, weights), note
    cells = np.zeros(view.shape)
    for key, weight in weights.items():
        cells[key] = weight  # type: ignore[index]
    return as_weights(view, cells.ravel()), note


def _require_readable(table: PublicTable, view: View, counts: Any) -> None:
    """Unread rows of the reference would match the table's unread rows, whatever their values."""
    for i, axis in enumerate(view.axes):
        if not isinstance(axis, OrderedAxis):
            continue
        unread = _unread(axis)
        if view.is_open:
            found = any(count and key[i] in unread for key, count in counts.items())
        else:
            found = counts.reshape(view.shape).take(unread, axis=i).any()
        if found:
            raise _unreadable(table, axis)


def _unread(axis: Axis) -> list[int]:
    return [axis.position(OTHER), axis.position(AMBIGUOUS)] if isinstance(axis, OrderedAxis) else []


def _unreadable(table: PublicTable, axis: Axis, more: str = "") -> InputError:
    return InputError(
        f"Column {axis.column!r} of the reference {table.label} has cells that cannot be read as "
        f"its declared type, {axis.type}. Mend them, list their texts in `missing` under [input], "
        f"or correct the column's `type`, `decimal` or `order`.{more}"
    )


def _weighted(
    table: PublicTable, view: View, column: str, *, is_guess: bool
) -> tuple[dict[Key, float], bool]:
    """The weight of each cell, and whether lines of totals were left out."""
    keys = key_columns(table, view)
    if column in keys:
        raise InputError(
            f"`weights` names {column!r}, which is checked. Name the column of counts."
        )
    # Further columns may hold totals, as in `All ages`.
    names = [name for name in table.header if len(matches(name, table.header)) == 1]
    try:
        lines = public_lines(table, list(dict.fromkeys([*keys, column, *names])))
    except InputError:
        lines = public_lines(table, [*keys, column])
    numbers = _numbers(table, column, lines.pop(column))
    declared = {
        k: a.values for k, a in zip(keys, view.axes, strict=True) if isinstance(a, CategoryAxis)
    }
    kept = _parts(table, lines, numbers, keys, declared, is_guess=is_guess)
    lines_kept = np.flatnonzero(kept & (numbers > 0))
    texts = [[lines[key][i] for i in lines_kept] for key in keys]
    cells = [_cells(table, axis, found) for axis, found in zip(view.axes, texts, strict=True)]
    weights: dict[Key, float] = {}
    for key, weight in zip(zip(*cells, strict=True), numbers[lines_kept].tolist(), strict=True):
        weights[key] = weights.get(key, 0.0) + weight
    return weights, not kept.all()


def _numbers(table: PublicTable, column: str, cells: list[str]) -> NDArray[np.float64]:
    """One decimal mark holds for the whole column."""
    readings = list(public_numbers(cells))[:: -1 if table.hints_decimal_comma else 1]
    valid = [found for found in readings if ((found >= 0) & (found < 1e200)).all()]
    if not valid:
        raise InputError(
            f"Column {column!r} of the reference {table.label} must hold a number, 0 or more, on "
            "every line to serve as weights. Fill in or delete the other lines, or set "
            "weights = false if each line is one row."
        )
    usual, other = valid[0], valid[-1]
    is_doubtful = is_named_a_count(column) and (usual % 1).any() and not (other % 1).any()
    if is_doubtful and not are_proportional(usual, other):
        raise InputError(
            f"The numbers in column {column!r} of the reference {table.label} can be read in two "
            "ways. Write them without thousands marks, or with other than three decimals."
        )
    return other if is_doubtful else usual


def _parts(
    table: PublicTable,
    lines: Lines,
    numbers: NDArray[np.float64],
    keys: list[str],
    declared: dict[str, tuple[str, ...]],
    *,
    is_guess: bool,
) -> NDArray[np.bool_]:
    """Which lines are no totals. A total holds as much as all the other values of its column."""
    kept = np.ones(len(numbers), dtype=bool)
    labels = {
        name: [
            text
            for text in sorted(set(cells), reverse=True)
            if (TOTAL.fullmatch(text) or MAYBE_TOTAL.fullmatch(text))
            and not matches(text, declared.get(name, ()))
        ]
        for name, cells in lines.items()
    }
    # A grand total is often one line, so each column is tried again once that line has gone.
    for name in [*lines, *lines]:
        cells = np.array(lines[name], dtype=object)
        for text in labels[name]:
            own = kept & (cells == text)
            has_parts = len(set(cells[kept & ~own])) > (0 if TOTAL.fullmatch(text) else 1)
            total, rest = numbers[own].sum(), numbers[kept & ~own].sum()
            if has_parts and math.isclose(total, rest, rel_tol=0.01):
                kept &= ~own
    for name, cells_of_column in lines.items():
        sums: Counter[str] = Counter()
        for i in np.flatnonzero(kept):
            sums[cells_of_column[i]] += numbers[i]
        if len(sums) > 1 and any(TOTAL.fullmatch(text) for text in labels[name] if text in sums):
            raise InputError(
                f"Column {name!r} of the reference {table.label} has a total that is not the sum "
                "of its other lines. Delete the lines of totals."
            )
        if is_guess and name in keys and _hides_a_total(sums, declared.get(name, ())):
            raise InputError(
                f"One value of {name!r} in the reference {table.label} weighs as much as all the "
                "others, as a total would. Delete its lines or, if it is no total, name the column "
                "of counts in the check's `weights`."
            )
    return kept


def _hides_a_total(sums: Counter[str], declared: tuple[str, ...]) -> bool:
    if len(sums) < 3 or any(math.isclose(sums.total(), whole) for whole in (1, 100)):
        return False
    ((text, largest),) = sums.most_common(1)
    return math.isclose(2 * largest, sums.total()) and not matches(text, declared)


def _cells(table: PublicTable, axis: Axis, texts: list[str]) -> list[int | str | None]:
    """The cell of each text, which is a value, a cell's label, or a band such as `18-24`."""
    found = public_cells(table, axis)
    labels = axis.labels() if isinstance(axis, DeclaredAxis) else []
    by_label = {label: i for i, label in reversed(list(enumerate(labels)))}
    for text in set(texts):
        if text in by_label:
            found[text] = by_label[text]
        elif found[text] in _unread(axis):
            found[text] = _band(axis, text)
            if found[text] is None:
                raise _unreadable(table, axis, " A band must lie within one of the declared bins.")
    return [found[text] for text in texts]


def _band(axis: Axis, text: str) -> int | None:
    """The one bin that holds all of a band. An open end stops at the end of the range."""
    plain = re.sub(r"^age[ds]? | years?(?: old)?", "", text.lower())
    parsed = next(filter(None, (pattern.fullmatch(plain) for pattern in _BANDS)), None)
    if parsed is None or not isinstance(axis, IntegerAxis | NumberAxis):
        return None
    ends, starts = parsed.groupdict(), axis.starts()
    low, high = float(ends.get("low", starts[0])), float(ends.get("high", axis.top))
    if ends.get("open") or isinstance(axis, NumberAxis):
        high = high - 1 if isinstance(axis, IntegerAxis) else math.nextafter(high, -math.inf)
    first, last = np.searchsorted(starts, [low, high], side="right")
    is_inside = starts[0] <= low <= high <= axis.top and first == last
    return axis.declared.start + int(first) - 1 if is_inside else None
