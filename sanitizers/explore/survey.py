"""The first look at a column: fixed, coarse cells that tell numbers and dates from text."""

import datetime as dt
import math
from collections.abc import Mapping

from sanitizers.cells.axes import MISSING, OTHER, DateAxis, NumberAxis
from sanitizers.explore.spans import BinnedAxis, Span, occupied_span
from sanitizers.release import FrequentValues, NoisyVector

_MAGNITUDES = [float(f"{digit}e{power}") for power in range(-6, 19) for digit in (1, 2, 5)]
_EDGES = (*(-edge for edge in reversed(_MAGNITUDES)), 0.0, *_MAGNITUDES)

_MOST_VALUES_SHOWN = 24
_NEGLIGIBLE_SHARE = 0.02


def survey_axes(column: str) -> tuple[DateAxis, NumberAxis]:
    """Dates come first, because 20240131 reads as both."""
    first, last = dt.date(1900, 1, 1), dt.date(2099, 12, 31)
    return (
        DateAxis(column=column, first=first, last=last, by="decade", by_value=True),
        NumberAxis(column=column, edges=_EDGES, by_value=True),
    )


def span_to_bin(
    frequent: FrequentValues, surveys: Mapping[BinnedAxis, NoisyVector], total: NoisyVector
) -> Span | None:
    """Where to put bins, if most of the column is ordered and its values do not show it well."""
    (rows,) = total.counts
    hidden = rows - frequent.missing[0] - sum(value.count for value in frequent.values)
    doubt = 3 * math.hypot(frequent.noise.sd * math.sqrt(len(frequent.values) + 1), total.noise.sd)
    if len(frequent.values) <= _MOST_VALUES_SHOWN and hidden <= max(
        _NEGLIGIBLE_SHARE * rows, doubt
    ):
        return None
    for axis, survey in surveys.items():
        present = rows - survey.counts[axis.position(MISSING)]
        if survey.counts[axis.position(OTHER)] < present / 2 and (
            span := occupied_span(axis, survey)
        ):
            return span
    return None
