"""How many rows have this value, or lie in this range?"""

import math
from dataclasses import dataclass

from audit.bounds.interval import Interval
from audit.doubts.unplaced import undecided_spelling
from audit.evidence import Evidence
from audit.labels import CellFinder, in_words
from audit.queries.released_column import failure_probability, listings_of
from audit.queries.selection import Selection
from sanitizers.cells.axes import OrderedAxis
from sanitizers.errors import InputError
from sanitizers.names import suggestion
from sanitizers.release import Release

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
    evidence = min(listings, key=lambda each: len(selection.cut_cells(each.view.axes[0])))
    if doubt := undecided_spelling(evidence.view.axes[0], release):
        raise InputError(" ".join([*doubt, "Then make the release again."]))
    rows = selection.count(evidence, failure_probability(confidence) / choices)
    whole = Interval(round(rows.estimate), math.floor(rows.low), math.ceil(rows.high))
    return RowCount(whole, _note(evidence, selection))


def _note(evidence: Evidence, selection: Selection) -> str | None:
    if cut := selection.cut_cells(evidence.view.axes[0]):
        return f"The query cuts through the cell {in_words(cut)}, and allows for all or none of it."
    if caveat := selection.doubt(evidence, _NOTE_PROBABILITY).caveat:
        return f"{caveat.reason} Those are not counted here."
    if evidence.keys and selection.equals:
        released = [str(key) for (key,) in evidence.keys.keys]
        if CellFinder(evidence.view.axes[0])(selection.equals) not in (*released, None):
            hint = suggestion(selection.equals, released)
            return f"That value is absent, or too rare to have been released. {hint}".strip()
    return None
