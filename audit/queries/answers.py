"""Counts, ranges and quantiles of one column of a release, each with an interval."""

import math
from dataclasses import dataclass

from audit.bounds.interval import Interval
from audit.doubts.unplaced import undecided_spelling
from audit.estimators import ranges
from audit.oracles.coverage import cell_extents, date_at
from audit.oracles.labels import CellFinder
from audit.oracles.release import ReleaseOracle, required
from audit.oracles.selection import Selection
from audit.testers.run import Run
from audit.testers.share import SelectedShare
from audit.wording import in_words
from sanitizers.errors import InputError
from sanitizers.model.axes import (
    ABOVE,
    ChosenBinsAxis,
    ChosenValuesAxis,
    DateAxis,
    DigitAxis,
    OrderedAxis,
    takes_whole_numbers,
)
from sanitizers.model.names import find_column, suggestion
from sanitizers.model.release import Release
from sanitizers.parsing.date_grammar import SECONDS_A_DAY

_NOTE_PROBABILITY = 0.01


@dataclass(frozen=True)
class RowCount:
    rows: Interval
    note: str | None


def count_rows(release: Release, column: str, selection: Selection, confidence: float) -> RowCount:
    oracles = oracles_of(release, column)
    # Whether an open column also has bins depends on its values' own noise: pay for both.
    choices = 2 if any(each.view.is_open for each in oracles) else 1
    if selection.between:
        oracles = [each for each in oracles if isinstance(each.view.axes[0], OrderedAxis)]
    elif any(each.view.is_open for each in oracles):
        oracles = [each for each in oracles if _can_place(each, selection)]
    if not oracles:
        raise InputError(
            f"The release holds {column!r} as categories, which have no ranges. Use --equals, or "
            "declare it as an integer, number or date in the release's policy."
        )
    oracle = min(oracles, key=lambda each: len(selection.cut_cells(each.view.axes[0])))
    if caveat := undecided_spelling(oracle.view.axes[0], release):
        raise InputError(" ".join([*caveat, "Then make the release again."]))
    rows = SelectedShare(oracle, selection).count(Run(failure_probability(confidence) / choices))
    whole = Interval(round(rows.estimate), math.floor(rows.low), math.ceil(rows.high))
    return RowCount(whole, _note(oracle, selection))


def _can_place(oracle: ReleaseOracle, selection: Selection) -> bool:
    """Bins have no place for most words."""
    try:
        selection.cut_cells(oracle.view.axes[0])
    except InputError:
        return False
    return True


def _note(oracle: ReleaseOracle, selection: Selection) -> str | None:
    if cut := selection.cut_cells(oracle.view.axes[0]):
        return f"The query cuts through the cell {in_words(cut)}, and allows for all or none of it."
    for doubt in SelectedShare(oracle, selection).doubts(_NOTE_PROBABILITY):
        if doubt.caveat:
            return f"{doubt.caveat.reason} Those are not counted here."
    if oracle.frequent_values and selection.equals:
        released = [str(key) for (key,) in oracle.frequent_values.keys]
        if CellFinder(oracle.view.axes[0])(selection.equals) not in (*released, None):
            hint = suggestion(selection.equals, released)
            return f"That value is absent, or too rare to have been released. {hint}".strip()
    return None


Value = int | float | str | None


@dataclass(frozen=True)
class Quantile:
    """Values of the column; a date is ISO text. None lies beyond the declared range."""

    estimate: Value
    low: Value
    high: Value


def quantile(release: Release, column: str, fraction: float, confidence: float) -> Quantile:
    """Among the rows that have a readable value."""
    if not 0 < fraction < 1:
        raise InputError("--quantile must be above 0 and below 1, such as 0.5 for the median.")
    for oracle in oracles_of(release, column):
        if isinstance(axis := oracle.view.axes[0], OrderedAxis):
            break
    else:
        raise InputError(
            f"The release holds {column!r} as categories, which have no quantiles. Declare it as "
            "an integer, number or date in the release's policy."
        )
    if caveat := undecided_spelling(axis, release):
        raise InputError(" ".join([*caveat, "Then make the release again."]))
    cell, low, high = ranges.quantile_cells(
        required(oracle.cells),
        0,
        axis.position(ABOVE) + 1,
        fraction,
        failure_probability(confidence),
    )
    least, greatest = (ends.tolist() for ends in cell_extents(axis))
    places = (least[cell] / 2 + greatest[cell] / 2, least[low], greatest[high])
    return Quantile(*(_value(axis, place) for place in places))


def _value(axis: OrderedAxis, place: float) -> Value:
    if math.isinf(place):
        return None
    if isinstance(axis, ChosenBinsAxis) and axis.scale != "number":
        # Bins of whole days give days.
        step = SECONDS_A_DAY if axis.scale == "date" and _has_bins_of_days(axis) else 1
        return axis.text(place - place % step)
    if isinstance(axis, DateAxis):
        return date_at(math.floor(place)).isoformat()
    return math.floor(place) if takes_whole_numbers(axis) else float(f"{place:.15g}")


def _has_bins_of_days(axis: ChosenBinsAxis) -> bool:
    return all(edge % SECONDS_A_DAY <= 1 for edge in axis.edges)


def oracles_of(release: Release, *columns: str) -> list[ReleaseOracle]:
    """The ungrouped histograms of just these columns, those with most declared cells first."""
    holder = f"The release of {release.source}"
    names = [release.columns[find_column(column, release.columns, holder)] for column in columns]
    # From format 2 on, a column that is counted as written was meant to be.
    written = (axis.column.lower() for axis in release.axes if not axis.by_value)
    exact = frozenset(written if release.format > 1 else ())
    found = [
        ReleaseOracle(release, released, exact=exact)
        for released in release.views
        if sorted(released.view.columns) == sorted(names)
        and not released.view.by
        and not isinstance(released.view.axes[0], DigitAxis | ChosenValuesAxis)
        and (released.histogram or released.frequent)
    ]
    if not found:
        alone = len(names) == 1
        raise InputError(
            f"The release holds no histogram of {in_words(list(map(repr, names)))} "
            f"{'on its own' if alone else 'together'}. Have one made with a policy that "
            + ("declares that column." if alone else "has a check of those `columns`.")
        )
    return sorted(found, key=lambda oracle: -oracle.view.size)


def failure_probability(confidence: float) -> float:
    if not 0.5 <= confidence <= 0.999999999:
        raise InputError("--confidence must be from 0.5 to just under 1, such as 0.95.")
    return 1 - confidence
