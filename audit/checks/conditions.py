"""From what `where` wants of one column, to conditions on cells that every engine can count.

A row passes if it passes all conditions, fails if it fails any, and is in doubt otherwise. Values
are matched as a `share` matches them, and the rows that would leave a share in doubt are in doubt.
"""

import math
from collections.abc import Iterable, Sequence

from audit.checks.where import Rule, Wanted
from audit.doubts.lookalikes import has_other_forms
from audit.oracles.coverage import cell_extents, coverage, date_at, reads_dates, span_on_line
from audit.oracles.labels import CellFinder
from audit.oracles.selection import names_a_cell
from sanitizers.errors import InputError
from sanitizers.model.axes import (
    AMBIGUOUS,
    LARGEST_INTEGER,
    MISSING,
    MOST_CELLS,
    OTHER,
    Axis,
    CategoryAxis,
    DateAxis,
    IntegerAxis,
    NumberAxis,
    OpenAxis,
)
from sanitizers.model.grouping import Condition, GroupAxis, Spans
from sanitizers.parsing.lookalikes import other_truths
from sanitizers.parsing.lookup import parse_day, parse_number
from sanitizers.parsing.values import NULL_LIKE, canonical

_Ordered = IntegerAxis | NumberAxis | DateAxis
# The least and the greatest value that is wanted. Dates are days since 1970.
_Range = tuple[float, float]

# Far beyond any value that a table holds, with room for an edge after it.
_LARGEST_NUMBER = 1e308


def conditions(axis: Axis, wanted: Wanted) -> tuple[Condition, ...]:
    """`axis` has the column's own cells."""
    if isinstance(wanted, Rule):
        if wanted.between:
            return (_between(axis, *wanted.between),)
        missing = conditions(axis, MISSING)
        return missing if wanted.missing else _opposite(missing)
    texts = sorted({text or MISSING for text in ([wanted] if isinstance(wanted, str) else wanted)})
    if isinstance(axis, CategoryAxis):
        return (_of_category(axis, texts),)
    if isinstance(axis, _Ordered):
        return (_of_ordered(axis, texts),)
    assert isinstance(axis, OpenAxis)
    return _of_open(axis, texts)


def _of_category(axis: CategoryAxis, texts: Sequence[str]) -> Condition:
    """An undeclared value is not a declared one, unless it may mean missing or be another form."""
    met = {cell for cell in map(CellFinder(axis), texts) if isinstance(cell, int)}
    may_be_other = axis.position(MISSING) in met or any(map(has_other_forms, texts))
    return _condition(axis, met, [axis.position(OTHER)] if may_be_other and axis.by_value else [])


def _of_ordered(axis: _Ordered, texts: Sequence[str]) -> Condition:
    """A text is a value, or the label of a cell, such as 2024-01."""
    labels, (least, greatest) = {t: i for i, t in enumerate(axis.labels())}, cell_extents(axis)
    special = [text for text in texts if text in (OTHER, AMBIGUOUS, MISSING)]
    ranges = [
        (float(least[labels[text]]), float(greatest[labels[text]]))
        if names_a_cell(text, axis)
        else _range(axis, text, text)
        for text in texts
        if text not in special
    ]
    return _in_ranges(axis, ranges, special)


def _between(axis: Axis, low: str, high: str) -> Condition:
    line = axis if isinstance(axis, _Ordered) else _as_ordered(axis, reads_dates(axis, low))
    return _in_ranges(line, [_range(line, low, high)], own_cells=line is not axis)


def _as_ordered(axis: Axis, dates: bool) -> _Ordered:
    """A column that was not declared as ordered. `_cut_at` gives it its cells."""
    if dates:
        day = date_at(0)
        return DateAxis(column=axis.column, first=day, last=day, by_value=axis.by_value)
    return NumberAxis(column=axis.column, edges=(0, 1), by_value=axis.by_value)


def _range(axis: _Ordered, low: str, high: str) -> _Range:
    first, last = span_on_line(low, high, axis, isinstance(axis, DateAxis))
    if first > last:
        raise InputError(f"in `where`, the range {low} to {high} runs backwards. Swap its ends.")
    if isinstance(axis, IntegerAxis):
        first, last = (min(max(end, -LARGEST_INTEGER), LARGEST_INTEGER) for end in (first, last))
        first, last = math.ceil(first), math.floor(last)
        if first > last:
            raise InputError(
                f"`where` wants no whole number of {axis.column!r}, which is declared as an "
                'integer. Give whole numbers, or declare it with type = "number".'
            )
    return first, last


def _in_ranges(
    axis: _Ordered,
    ranges: Sequence[_Range],
    special: Sequence[str] = (),
    *,
    own_cells: bool = False,
) -> Condition:
    """On the declared cells if they fit, and otherwise on cells that end where the ranges do."""
    if own_cells or not all(coverage(axis, *each).is_exact for each in ranges):
        axis = _cut_at(axis, ranges)
    met = {cell for each in ranges for cell in coverage(axis, *each).inner}
    # Whoever names an unread cell asks about cells, and not about what they may hide.
    unread = [] if {OTHER, AMBIGUOUS} & set(special) else [OTHER, AMBIGUOUS]
    return _condition(axis, met | set(map(axis.position, special)), map(axis.position, unread))


def _cut_at(axis: _Ordered, ranges: Sequence[_Range]) -> _Ordered:
    if isinstance(axis, NumberAxis):
        ends = (end for low, high in ranges for end in (low, math.nextafter(high, math.inf)))
        edges = sorted({min(max(end, -_LARGEST_NUMBER), _LARGEST_NUMBER) for end in ends})
        # The last bin is closed on both sides, so one more follows all that are wanted.
        return axis.model_copy(update={"edges": (*edges, math.nextafter(edges[-1], math.inf))})
    cuts = sorted({int(end) for a, b in ranges for end in (a, b + 1) if math.isfinite(end)})
    first, last = cuts[0], max(cuts[-1] - 1, cuts[0])
    if isinstance(axis, IntegerAxis):
        starts = tuple(cut for cut in cuts if cut <= last)
        return axis.model_copy(update={"low": first, "high": last, "bin_starts": starts})
    if len(cuts) > 2 and last - first >= MOST_CELLS:
        raise InputError(f"the dates that `where` lists for {axis.column!r} are too far apart.")
    by = "day" if len(cuts) > 2 else "decade"
    return axis.model_copy(update={"first": date_at(first), "last": date_at(last), "by": by})


def _of_open(axis: OpenAxis, texts: Sequence[str]) -> tuple[Condition, ...]:
    """Keeps the rows that may be wanted, and then doubts all but the sure ones."""
    missing = MISSING in texts
    values = sorted({canonical(t) if axis.by_value else t for t in texts if t != MISSING})
    sure = _listing(axis, values, missing, any_case=axis.ignore_case)
    if not axis.by_value or not (possible := _lookalikes(axis, values, missing)):
        return (sure,)
    return *possible, sure.model_copy(update={"doubtful": ((0, sure.axis.size),)})


def _lookalikes(axis: OpenAxis, values: Sequence[str], missing: bool) -> list[Condition]:
    """Alternatives that pass the values, and the texts that may be meant as them.

    One reads numbers, one reads dates, and one lists words. Empty if no text may be so meant.
    """
    found, words = [], list(values)
    for parse, dates in ((parse_number, False), (parse_day, True)):
        points = {value: point for value in values if (point := parse(value)) is not None}
        if any(map(has_other_forms, points.keys() & words)):
            ranges = [(point, point) for point in points.values()]
            read = _in_ranges(_as_ordered(axis, dates), ranges, [AMBIGUOUS], own_cells=True)
            # Either reading of a text may be the one that is meant.
            unspelt = read.axis.model_copy(update={"spelling": "unknown"})
            found.append(read.model_copy(update={"axis": unspelt}))
            words = [word for word in words if word not in points]
    forms = [form for value in values for form in other_truths(value)]
    forms += NULL_LIKE if missing else ()
    has_other_cases = not axis.ignore_case and any(map(_in_another_case, words))
    if forms or has_other_cases or (found and words):
        found.append(_listing(axis, [*values, *forms], missing, any_case=True))
    return [*found[:1], *(each.model_copy(update={"or_previous": True}) for each in found[1:])]


def _listing(axis: OpenAxis, values: Sequence[str], missing: bool, *, any_case: bool) -> Condition:
    """A category matches a text in any letter case, unless it lists the value in two of them."""
    if any_case:
        values = listed = list({value.lower(): value for value in values}.values())
    else:
        twins = [(value, _in_another_case(value)) for value in values]
        one_value = ("true", "false") if axis.by_value else ()  # In any letter case.
        listed = [*values, *(twin for value, twin in twins if twin and value not in one_value)]
    # A category needs one value at least, even if only its missing cell is of interest.
    cells = tuple(dict.fromkeys(listed)) or (OTHER,)
    category = CategoryAxis(column=axis.column, values=cells, by_value=axis.by_value)
    return _condition(category, [*range(len(values)), *[category.position(MISSING)] * missing])


def _in_another_case(text: str) -> str | None:
    changed = (text[:at] + letter.swapcase() + text[at + 1 :] for at, letter in enumerate(text))
    return next((each for each in changed if each != text and each.lower() == text.lower()), None)


def _opposite(missing: Sequence[Condition]) -> tuple[Condition, ...]:
    """The rows that hold a value, from the conditions for those that are missing."""
    *possible, sure = missing
    cells = set(range(sure.axis.size))
    if not possible:
        doubtful = _cells(sure.doubtful)
        return (_condition(sure.axis, cells - _cells(sure.met) - doubtful, doubtful),)
    (alike,) = possible
    unlike = set(range(alike.axis.size)) - _cells(alike.met)
    return (
        _condition(alike.axis, unlike, _cells(alike.met)),
        _condition(sure.axis, cells - _cells(sure.met)),
    )


def _condition(axis: GroupAxis, met: Iterable[int], doubtful: Iterable[int] = ()) -> Condition:
    passing = set(met)
    return Condition(axis=axis, met=_spans(passing), doubtful=_spans(set(doubtful) - passing))


def _spans(cells: set[int]) -> Spans:
    starts = sorted(cell for cell in cells if cell - 1 not in cells)
    stops = sorted(cell + 1 for cell in cells if cell + 1 not in cells)
    return tuple(zip(starts, stops, strict=True))


def _cells(spans: Spans) -> set[int]:
    return {cell for span in spans for cell in range(*span)}
