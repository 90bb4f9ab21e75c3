"""Which value has this fraction of the rows at or below it?"""

import math
from dataclasses import dataclass

from audit import ranges
from audit.doubts.unplaced import undecided_spelling
from audit.evidence import present
from audit.queries.coverage import cell_extents, date_at
from audit.queries.released_column import failure_probability, listings_of
from sanitizers.cells.axes import ABOVE, DateAxis, IntegerAxis, OrderedAxis
from sanitizers.errors import InputError
from sanitizers.release import Release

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
    for evidence in listings_of(release, column):
        if isinstance(axis := evidence.view.axes[0], OrderedAxis):
            break
    else:
        raise InputError(
            f"The release holds {column!r} as categories, which have no quantiles. Declare it as "
            "an integer, number or date in the release's policy."
        )
    if doubt := undecided_spelling(axis, release):
        raise InputError(" ".join([*doubt, "Then make the release again."]))
    cell, low, high = ranges.quantile_cells(
        present(evidence.cells),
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
