"""The rounds that choose bins: survey every column, then vote and zoom in on the ordered ones.

The first look at a column: fixed, coarse cells that tell numbers and dates from text.

Where an ordered histogram's rows are, and round bins to cover that span.
"""

import datetime as dt
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, get_args

import numpy as np

from sanitizers.mechanisms.format_vote import unsettled
from sanitizers.model.axes import (
    LARGEST_INTEGER,
    MISSING,
    OTHER,
    DateAxis,
    IntegerAxis,
    NumberAxis,
    Period,
)
from sanitizers.model.plan import open_view
from sanitizers.model.release import FrequentValues, NoisyVector
from sanitizers.model.view import View
from sanitizers.releasing.budget_split import cost
from sanitizers.releasing.measurer import Measurer

BinnedAxis = NumberAxis | DateAxis

# How often noise alone may make a span, and stretch one to a far, empty cell. That ruins the bins.
_FALSE_RUN, _FALSE_CELL = 0.01, 1e-7


@dataclass(frozen=True)
class Span:
    """Declared cells `start` to `stop - 1` of `axis`, which hold about `rows` rows."""

    axis: BinnedAxis
    start: int
    stop: int
    rows: int

    def binned(self, most: int) -> BinnedAxis:
        """At most `most` round bins over the span, read with the same spelling."""
        axis = self.axis
        if isinstance(axis, NumberAxis):
            edges = _round_edges(axis.edges[self.start], axis.edges[self.stop], most)
            return NumberAxis(edges=edges, **self._reading)
        days = [*axis.starts(), axis.top + 1]
        first, last = (
            dt.date(1970, 1, 1) + dt.timedelta(day)
            for day in (days[self.start], days[self.stop] - 1)
        )
        choices = (
            DateAxis(first=first, last=last, by=by, **self._reading) for by in get_args(Period)
        )
        return next(choice for choice in choices if choice.declared_size <= most)

    def whole_bins(self, most: int) -> IntegerAxis | None:
        """As `binned`, for whole numbers, if the span is one that an integer axis can hold."""
        axis = self.axis
        if not isinstance(axis, NumberAxis):
            return None
        low, high = math.floor(axis.edges[self.start]), math.ceil(axis.edges[self.stop])
        if max(-low, high) > LARGEST_INTEGER // 2:
            return None
        # Listed even when each holds one integer: with the tails pooled, these are not the values.
        starts = tuple(range(low, min(high, low + most)))
        if high - low > most:
            low, *inner, high = map(int, _round_edges(low, high, most))
            starts = (low, *inner)
        return IntegerAxis(low=low, high=high - 1, bin_starts=starts, **self._reading)

    @property
    def _reading(self) -> dict[str, Any]:
        return self.axis.model_dump(include={"column", "spelling", "by_value"})


def occupied_span(axis: BinnedAxis, histogram: NoisyVector) -> Span | None:
    """The best run of cells that stand above the noise together, and any that do so alone."""
    counts, noise = np.array(histogram.counts)[axis.declared], histogram.noise
    excess = np.concatenate([[0], np.cumsum(counts - noise.sd)])
    gains = excess - np.minimum.accumulate(excess)
    stop = int(np.argmax(gains))
    cells = np.flatnonzero(counts > noise.exceeded(_FALSE_CELL / len(counts))).tolist()
    if gains[stop] > noise.exceeded(_FALSE_RUN / len(counts)):
        cells += [stop - int(np.argmin(excess[stop::-1])), stop - 1]
    if not cells:
        return None
    start, stop = min(cells), max(cells) + 1
    return Span(axis, start, stop, int(counts[start:stop].sum()))


def _round_edges(low: float, high: float, most: int) -> tuple[float, ...]:
    first, last = Decimal(repr(low)), Decimal(repr(high))
    exponent = ((last - first) / most).adjusted()
    for digit in (1, 2, 5, 10, 20):
        step = Decimal(digit).scaleb(exponent)
        steps = range(math.floor(first / step), math.ceil(last / step) + 1)
        if len(steps) - 1 <= most:
            break
    return tuple(float(i * step) for i in steps)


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


BINS_WEIGHT = 1.3
_SURVEY_WEIGHTS = (0.2, 0.3)  # Dates, numbers.
_ZOOM_WEIGHT = 0.3
_VOTE_WEIGHT = 0.1
# Set aside in the first round for columns that turn out to need bins; unused, it is shared out.
_RESERVED_WEIGHT = 0.8

_ZOOM_BINS, _FINAL_BINS = 120, 24
_KEPT_BY_A_ZOOM = 0.85


def choose_bins(
    measurer: Measurer, columns: Sequence[str], costs: Mapping[tuple[Hashable, str], Fraction]
) -> tuple[dict[View, FrequentValues], list[View]]:
    """The frequent values of `columns`, and a binned view of each one that needs it.

    `costs` are those of the whole plan. What is spent here is in proportion to them.
    """
    mechanism = measurer.accountant.mechanism
    extra = sum(cost(weight, mechanism) for weight in (*_SURVEY_WEIGHTS, _RESERVED_WEIGHT))
    rate = measurer.accountant.share_left / (sum(costs.values()) + len(columns) * extra)

    def share(weight: float) -> Fraction:
        return rate * cost(weight, mechanism)

    frequent, binned = {}, []
    for column in columns:
        view = open_view(column)
        frequent[view] = measurer.frequent(view, rate * costs[view, "cells"])
        axes = [unsettled(axis, measurer.hints_decimal_comma) for axis in survey_axes(column)]
        surveys = {
            axis: measurer.histogram(View(axes=(axis,)), share(weight))
            for axis, weight in zip(axes, _SURVEY_WEIGHTS, strict=True)
        }
        if span := span_to_bin(frequent[view], surveys, measurer.rough_total):
            # The bins are made to fit the reading, so the usual one can hide no difference.
            spelt = measurer.vote(span.axis, share(_VOTE_WEIGHT), usual=span.axis.spelling)
            span = replace(span, axis=spelt)
            final = _zoomed(measurer, span, share(_ZOOM_WEIGHT))
            is_whole = _holds_whole_numbers(measurer, span, share(_ZOOM_WEIGHT))
            whole = final.whole_bins(_FINAL_BINS) if is_whole else None
            binned.append(View(axes=(whole or final.binned(_FINAL_BINS),)))
    return frequent, binned


def _zoomed(measurer: Measurer, coarse: Span, share: Fraction) -> Span:
    """The part of `coarse` that holds the rows, if that is much smaller."""
    axis = coarse.binned(_ZOOM_BINS)
    fine = occupied_span(axis, measurer.histogram(View(axes=(axis,)), share))
    if (
        fine
        and fine.rows >= _KEPT_BY_A_ZOOM * coarse.rows
        and fine.stop - fine.start <= axis.declared_size / 2
    ):
        return fine
    return coarse


def _holds_whole_numbers(measurer: Measurer, span: Span, share: Fraction) -> bool:
    """Whether the span's rows, but for the noise, are all found again as whole numbers."""
    if (axis := span.whole_bins(2)) is None:
        return False
    histogram = measurer.histogram(View(axes=(axis,)), share)
    doubt = 3 * histogram.noise.sd * math.sqrt(span.stop - span.start + 2)
    return span.rows - sum(histogram.counts[axis.declared]) <= min(doubt, span.rows / 5)
