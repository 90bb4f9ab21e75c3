"""How many rows have this value, or lie in this range?

Which value has this fraction of the rows at or below it?

Finding the part of a release that answers a query on one column.
"""

import math
from dataclasses import dataclass

from audit.bounds.interval import Interval
from audit.doubts.unplaced import undecided_spelling
from audit.estimators import ranges
from audit.oracles.labels import CellFinder, in_words
from audit.oracles.release import ReleaseOracle, required
from audit.queries.coverage import cell_extents, date_at
from audit.queries.selection import Selection
from sanitizers.errors import InputError
from sanitizers.model.axes import ABOVE, DateAxis, DigitAxis, IntegerAxis, OrderedAxis
from sanitizers.model.names import find_column, suggestion
from sanitizers.model.release import Release

_NOTE_PROBABILITY = 0.01


@dataclass(frozen=True)
class RowCount:
    rows: Interval
    note: str | None


def count_rows(release: Release, column: str, selection: Selection, confidence: float) -> RowCount:
    listings = listings_of(release, column)
    # Whether an open column also has bins depends on its values' own noise: pay for both.
    choices = 2 if any(each.view.is_open for each in listings) else 1
    if selection.between:
        listings = [each for each in listings if isinstance(each.view.axes[0], OrderedAxis)]
    if not listings:
        raise InputError(
            f"The release holds {column!r} as categories, which have no ranges. Use --equals, or "
            "declare it as an integer, number or date in the release's policy."
        )
    oracle = min(listings, key=lambda each: len(selection.cut_cells(each.view.axes[0])))
    if doubt := undecided_spelling(oracle.view.axes[0], release):
        raise InputError(" ".join([*doubt, "Then make the release again."]))
    rows = selection.count(oracle, failure_probability(confidence) / choices)
    whole = Interval(round(rows.estimate), math.floor(rows.low), math.ceil(rows.high))
    return RowCount(whole, _note(oracle, selection))


def _note(oracle: ReleaseOracle, selection: Selection) -> str | None:
    if cut := selection.cut_cells(oracle.view.axes[0]):
        return f"The query cuts through the cell {in_words(cut)}, and allows for all or none of it."
    if caveat := selection.doubt(oracle, _NOTE_PROBABILITY).caveat:
        return f"{caveat.reason} Those are not counted here."
    if oracle.keys and selection.equals:
        released = [str(key) for (key,) in oracle.keys.keys]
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
    for oracle in listings_of(release, column):
        if isinstance(axis := oracle.view.axes[0], OrderedAxis):
            break
    else:
        raise InputError(
            f"The release holds {column!r} as categories, which have no quantiles. Declare it as "
            "an integer, number or date in the release's policy."
        )
    if doubt := undecided_spelling(axis, release):
        raise InputError(" ".join([*doubt, "Then make the release again."]))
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
    if isinstance(axis, DateAxis):
        return date_at(math.floor(place)).isoformat()
    return math.floor(place) if isinstance(axis, IntegerAxis) else float(f"{place:.15g}")


def listings_of(release: Release, column: str) -> list[ReleaseOracle]:
    """The histograms of `column` alone, finest first."""
    name = release.columns[find_column(column, release.columns, f"The release of {release.source}")]
    # From format 2 on, a column that is counted as written was meant to be.
    written = (axis.column.lower() for axis in release.axes if not axis.by_value)
    exact = frozenset(written if release.format > 1 else ())
    found = [
        ReleaseOracle(release, released, exact=exact)
        for released in release.views
        if released.view.columns == (name,)
        and not released.view.by
        and not isinstance(released.view.axes[0], DigitAxis)
        and (released.histogram or released.frequent)
    ]
    if not found:
        raise InputError(
            f"The release holds no histogram of {name!r} on its own. Have one made with "
            "a policy that declares that column."
        )
    return sorted(found, key=lambda oracle: -oracle.view.size)


def failure_probability(confidence: float) -> float:
    if not 0.5 <= confidence <= 0.999999999:
        raise InputError("--confidence must be from 0.5 to just under 1, such as 0.95.")
    return 1 - confidence
