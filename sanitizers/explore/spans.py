"""Where an ordered histogram's rows are, and round bins to cover that span."""

import datetime as dt
import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, get_args

import numpy as np

from sanitizers.cells.axes import LARGEST_INTEGER, DateAxis, IntegerAxis, NumberAxis, Period
from sanitizers.release import NoisyVector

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
