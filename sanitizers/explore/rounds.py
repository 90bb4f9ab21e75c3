"""The rounds that choose bins: survey every column, then vote and zoom in on the ordered ones."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from sanitizers.cells.view import View
from sanitizers.explore.spans import Span, occupied_span
from sanitizers.explore.survey import span_to_bin, survey_axes
from sanitizers.measurer import Measurer
from sanitizers.mechanisms.vote import unsettled
from sanitizers.plan import open_view
from sanitizers.release import FrequentValues
from sanitizers.shares import cost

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
        if span := span_to_bin(frequent[view], surveys, measurer.scout):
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
