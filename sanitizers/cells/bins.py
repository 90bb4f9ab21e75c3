"""Finds the bin of values on an ordered axis."""

import math

import numpy as np

from sanitizers.cells.arrays import FloatArray, IntArray
from sanitizers.cells.axes import OTHER, IntegerAxis, OrderedAxis


class Bins:
    def __init__(self, axis: OrderedAxis) -> None:
        # Cell i, from (below) to (above), holds the values that have i boundaries at or below them.
        self._boundaries = np.append(axis.starts(), math.nextafter(axis.top, math.inf))
        self._floors = np.append(-np.inf, self._boundaries)
        self._ceilings = np.append(self._boundaries, np.inf)
        self._whole = isinstance(axis, IntegerAxis)
        self._other = axis.position(OTHER)

    def cells(self, values: FloatArray) -> IntArray:
        """NaN is (other), and so is a fraction on an integer axis."""
        cells = self._guess(values)
        right = (self._floors.take(cells) <= values) & (values < self._ceilings.take(cells))
        wrong = np.flatnonzero(~right)
        cells[wrong] = np.searchsorted(self._boundaries, values[wrong], side="right")
        cells[np.floor(values) != values if self._whole else np.isnan(values)] = self._other
        return cells

    def _guess(self, values: FloatArray) -> IntArray:
        """The cells if bins were equally wide, which spares most values a binary search."""
        low, high, bins = self._boundaries[0], self._boundaries[-1], len(self._boundaries) - 1
        with np.errstate(all="ignore"):
            position = (values - low) * (bins / (high - low)) + 1
            cells: IntArray = position.astype(np.int64)
        return np.clip(cells, 0, bins + 1, out=cells)
