"""A column's distinct texts in order, so that each try of new bins need not go through them all.

Claim: two texts have the same code on an axis of chosen bins if each has one reading, neither is
missing, they have the same `Kind`, both or neither are whole, and no boundary parts them. So one
text can stand for each such run, with the rows of the whole run.
"""

import numpy as np
import pyarrow as pa

from sanitizers.model.axes import ChosenBinsAxis, Scale
from sanitizers.parsing.arrays import FloatArray, IntArray, from_numpy
from sanitizers.parsing.column import Column
from sanitizers.parsing.decimals import Decimals, spelt_out
from sanitizers.parsing.readings import Kind
from sanitizers.parsing.scales import read_scale
from sanitizers.parsing.text import is_missing
from sanitizers.parsing.values import is_missing_value


class SortedTexts:
    """`rows[i]` rows hold `texts[i]`. Those that are in no run are `others`."""

    def __init__(
        self, texts: pa.Array | Decimals, rows: IntArray, scale: Scale, missing: tuple[str, ...]
    ) -> None:
        if isinstance(texts, Decimals) and scale == "number":
            readings, missing = texts.readings(), ()  # None of a tally's decimals is missing.
        else:
            readings = read_scale(texts := spelt_out(texts), scale)
        values, kinds = readings.first, readings.kinds()
        plain = np.isfinite(values) & (kinds <= Kind.FIRST_ONLY)
        if missing:
            plain &= ~(is_missing(texts, missing) | is_missing_value(texts, missing))
        others = np.flatnonzero(~plain)
        self.others, self.other_rows = Column(texts.take(from_numpy(others))), rows[others]
        self._texts = texts
        # For each sort of text: its places in `texts`, its values, and the rows before each.
        self._sorts: list[tuple[IntArray, FloatArray, IntArray]] = []
        whole, agreed = np.floor(values) == values, kinds == Kind.AGREED
        for sort in (whole & agreed, whole & ~agreed, ~whole & agreed, ~whole & ~agreed):
            if len(places := np.flatnonzero(plain & sort)):
                ordered = values.take(places)
                if (ordered[1:] < ordered[:-1]).any():
                    places = places.take(np.argsort(ordered))
                    ordered = values.take(places)
                before = np.append(0, np.cumsum(rows.take(places)))
                self._sorts.append((_narrow(places), ordered, _narrow(before)))

    def runs(self, axis: ChosenBinsAxis) -> tuple[pa.Array, IntArray]:
        """A text for each run, and the run's rows."""
        # As in `coders.Bins`: the last bin is closed on both sides.
        boundaries = np.append(axis.starts(), np.nextafter(axis.top, np.inf))
        chosen, rows = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        for places, values, before in self._sorts:
            cuts = np.concatenate([[0], np.searchsorted(values, boundaries), [len(values)]])
            cuts = cuts[np.append(True, cuts[1:] != cuts[:-1])]
            chosen.append(places[cuts[:-1]].astype(np.int64))
            rows.append(np.diff(before[cuts].astype(np.int64)))
        return self._texts.take(from_numpy(np.concatenate(chosen))), np.concatenate(rows)


def _narrow(numbers: IntArray) -> IntArray:
    return numbers.astype(np.min_scalar_type(int(numbers.max())))
