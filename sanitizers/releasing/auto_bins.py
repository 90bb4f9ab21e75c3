"""Chooses cells for the columns that no policy declares.

Every column has its frequent values released. Where those do not show it well, it also gets a
histogram: on bins of about equal mass if it has an order, and else on its commonest values.

Claim: each choice reads noisy counts alone, all drawn and paid for through the `Measurer`. The
final histogram is drawn afterwards, so its noise is independent of its cells.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from sanitizers.model.axes import (
    ABOVE,
    AMBIGUOUS,
    OTHER,
    SPECIAL_CELLS,
    UNBINNED,
    ChosenAxis,
    ChosenBinsAxis,
    ChosenValuesAxis,
    Scale,
)
from sanitizers.model.plan import open_view
from sanitizers.model.release import FrequentValues, NoisyVector
from sanitizers.model.view import View
from sanitizers.parsing.arrays import text_array
from sanitizers.parsing.lookup import cells_of
from sanitizers.parsing.scales import SCALES, positions
from sanitizers.releasing.budget_split import cost
from sanitizers.releasing.edge_search import (
    FIRST_EDGES,
    is_possible_edge,
    search_edges,
    with_edges,
)
from sanitizers.releasing.measurer import Measurer

# Weights, as in `MeasurementRequest`. The reserve is set aside for each column while the frequent
# values are drawn; what goes unused is shared out.
_HISTOGRAM_WEIGHT, _FEW_CELLS_WEIGHT, _ROUND_WEIGHT, _RESERVED_WEIGHT = 1.4, 0.8, 0.35, 1.2
_USUAL_ROUNDS = 4

_FEWEST_BINS, _MOST_BINS = 4, 200
_FEW_VALUES, _MOST_VALUES_SHOWN = 3, 24
# Shares of all rows.
_NEGLIGIBLE, _WORTH_BINS = 0.02, 0.05
# The frequent values serve alone if two samples would be shown to be within this of each other.
_NEAR_ENOUGH = 0.06
# A value has its own cell from this part of a bin's mass.
_OWN_BIN, _OWN_WORD = 0.6, 0.25


def choose_cells(
    measurer: Measurer, columns: Sequence[str], costs: Mapping[tuple[Hashable, str], Fraction]
) -> tuple[dict[View, FrequentValues], dict[View, float]]:
    """The frequent values of `columns`, and each histogram that is still needed, with its weight.

    `costs` are those of the whole plan. What is spent here is in proportion to them.
    """
    if not columns:
        return {}, {}
    accountant, rows = measurer.accountant, max(measurer.rough_total.counts[0], 1)
    price = partial(cost, mechanism=accountant.mechanism)
    rate = accountant.share_left / (sum(costs.values()) + len(columns) * price(_RESERVED_WEIGHT))
    frequent = {v: measurer.frequent(v, rate * costs[v, "cells"]) for v in map(open_view, columns)}

    chosen: dict[View, float] = {}
    waiting = []
    for view, listed in frequent.items():
        if not _shows_column(listed, measurer.rough_total):
            waiting.append(view)
        elif not _serves_comparisons(listed, rows):
            chosen[View(axes=(_commonest(view.columns[0], listed),))] = _HISTOGRAM_WEIGHT
    later = sum(costs.values()) - sum(costs[view, "cells"] for view in frequent)
    later += (len(waiting) + len(chosen)) * price(_HISTOGRAM_WEIGHT)

    def share(weight: float) -> Fraction:
        """Of what is left now, so that a long search cannot use it all."""
        searches = len(waiting) * _USUAL_ROUNDS * price(_ROUND_WEIGHT)
        return accountant.share_left * price(weight) / (later + searches)

    while waiting:
        view = waiting[0]
        bins = _affordable_bins(rows, measurer.noise_for(share(_HISTOGRAM_WEIGHT)).sd)
        search = _Search(measurer, partial(share, _ROUND_WEIGHT), frequent[view], rows, bins)
        axis = search.cells(view.columns[0])
        chosen[View(axes=(axis,))] = _HISTOGRAM_WEIGHT if axis.size > 5 else _FEW_CELLS_WEIGHT
        del waiting[0]
    return frequent, chosen


def _reach(cells: int, rows: int, sd: float) -> float:
    """About the upper end of the distance between two samples of one table: chance, then noise."""
    return math.sqrt(cells / (math.pi * rows)) + (3 * math.sqrt(cells) + 0.3 * cells) * sd / rows


def _affordable_bins(rows: int, sd: float) -> int:
    """More bins hide less and blur more. This is the most that blur no more than one bin hides."""
    fitting = (
        bins for bins in range(_FEWEST_BINS, _MOST_BINS + 1) if _reach(bins, rows, sd) <= 1 / bins
    )
    return max(fitting, default=_FEWEST_BINS)


def _hidden_rows(listed: FrequentValues, rows: int) -> int:
    return rows - listed.missing[0] - sum(value.count for value in listed.values)


def _shows_column(listed: FrequentValues, total: NoisyVector) -> bool:
    """Whether the values are few enough to show, and hold nearly all the rows."""
    (rows,), values = total.counts, len(listed.values)
    doubt = math.hypot(listed.noise.sd * math.sqrt(values + 1), total.noise.sd)
    is_whole = _hidden_rows(listed, rows) <= max(_NEGLIGIBLE * rows, 3 * doubt)
    return is_whole and values <= _MOST_VALUES_SHOWN


def _serves_comparisons(listed: FrequentValues, rows: int) -> bool:
    """Whether a second count of the same values would add little to a comparison."""
    # A value near the threshold may be listed by luck, or in one table only.
    unsure = sum(max(2 * listed.threshold - value.count, 0) for value in listed.values) / 2
    reach = 1.5 * _reach(len(listed.values), rows, listed.noise.sd)
    reach += (max(_hidden_rows(listed, rows), 0) + unsure) / rows
    return len(listed.values) <= _FEW_VALUES or reach <= _NEAR_ENOUGH


@dataclass(frozen=True)
class _Search:
    """For one column's cells. `rows` is a noisy count, and `share` is the price of a round."""

    measurer: Measurer
    share: Callable[[], Fraction]
    listed: FrequentValues
    rows: int
    bins: int

    def cells(self, column: str) -> ChosenAxis:
        found = self._survey(column)
        if found is None:
            return _commonest(column, self.listed, most=self.bins * 3 // 2)
        axis, histogram = found
        if axis.scale != "time":
            # The bins are made to fit the reading, so the usual one can hide no difference.
            axis = self.measurer.vote(axis, self.share() / 4, usual=axis.spelling)
        if axis.scale == "number":
            whole = with_edges(axis.model_copy(update={"whole": True}), axis.edges)
            as_whole = self._measure(whole)
            if self._are_whole(_rows_in(axis, histogram, UNBINNED), whole, as_whole):
                axis, histogram = whole, as_whole
        bin_rows = self.rows / self.bins
        usual, *_ = spellings = SCALES[axis.scale]
        spelling = str(axis.spelling) if axis.spelling in spellings else usual
        places = positions(
            text_array(_texts(self.listed, _OWN_BIN * bin_rows)), axis.scale, spelling
        )
        own = [place for place in places.tolist() if is_possible_edge(axis, place)]
        texts = _texts(self.listed, _OWN_WORD * bin_rows)
        words = np.array(texts, object)[cells_of(axis, texts) == axis.position(OTHER)]
        axis = search_edges(axis, histogram, own, bin_rows, self._measure)
        return axis.model_copy(update={"words": tuple(words[: self.bins])})

    def _survey(self, column: str) -> tuple[ChosenBinsAxis, NoisyVector] | None:
        """The scale that most rows are on, with a histogram on its first edges."""
        numbers, of_numbers = self._on_first_edges(column, "number")
        found = [(numbers, of_numbers)]
        unbinned = _rows_in(numbers, of_numbers, UNBINNED)
        enough = max(_WORTH_BINS * self.rows, 3 * of_numbers.noise.sd)
        # 20240131 is a number and a date.
        eight_digits = cells_of(numbers, ("10000000", "20000000"))
        like_dates = sum(of_numbers.counts[cell] for cell in eight_digits)
        if unbinned > enough or like_dates > self._on_scale(numbers, of_numbers) / 2 > enough:
            found.append(self._on_first_edges(column, "date"))
            if unbinned - self._on_scale(*found[-1]) > enough:
                found.append(self._on_first_edges(column, "time"))
        favour = {"number": 1.0, "date": 1.2, "time": 1.0}
        best = max(found, key=lambda each: favour[each[0].scale] * self._on_scale(*each))
        enough = max(enough, 3 * self.measurer.rough_total.noise.sd, 6 * best[1].noise.sd)
        return best if self._on_scale(*best) > enough else None

    def _on_first_edges(self, column: str, scale: Scale) -> tuple[ChosenBinsAxis, NoisyVector]:
        is_doubtful = scale == "date" or self.measurer.hints_decimal_comma
        axis = ChosenBinsAxis(
            column=column,
            scale=scale,
            edges=FIRST_EDGES[scale],
            spelling="unknown" if is_doubtful else "plain",
            by_value=True,
        )
        return axis, self._measure(axis)

    def _on_scale(self, axis: ChosenBinsAxis, histogram: NoisyVector) -> int:
        """The rows less those off the scale, which is less noisy than the sum of all bins."""
        off = sum(histogram.counts[axis.position(UNBINNED) :])
        return self.rows - off + _rows_in(axis, histogram, AMBIGUOUS)

    def _are_whole(self, unbinned: int, whole: ChosenBinsAxis, histogram: NoisyVector) -> bool:
        """Whether, but for the noise, bins of whole numbers leave out no more rows."""
        fractions = _rows_in(whole, histogram, UNBINNED) - unbinned
        on_scale = self._on_scale(whole, histogram)
        too_large = histogram.counts[0] + _rows_in(whole, histogram, ABOVE)
        if too_large > max(6 * histogram.noise.sd, _NEGLIGIBLE * self.rows):
            return False
        return fractions <= min(4 * histogram.noise.sd, _WORTH_BINS * self.rows, on_scale / 5)

    def _measure(self, axis: ChosenBinsAxis) -> NoisyVector:
        return self.measurer.histogram(View(axes=(axis,)), self.share())


def _commonest(column: str, listed: FrequentValues, most: int | None = None) -> ChosenValuesAxis:
    return ChosenValuesAxis(column=column, values=tuple(_texts(listed, 0)[:most]), by_value=True)


def _texts(listed: FrequentValues, fewest_rows: float) -> list[str]:
    """Of the values that have so many rows, the commonest first."""
    texts = (str(value.key[0]) for value in listed.values if value.count >= fewest_rows)
    return [text for text in texts if text not in SPECIAL_CELLS]


def _rows_in(axis: ChosenBinsAxis, histogram: NoisyVector, special: str) -> int:
    return histogram.counts[axis.position(special)]
