"""From texts to cells in two steps, so that one pass can count before the spelling is known.

A coder gives each row a code that does not depend on the spelling. Codes are counted, and `cells`
later turns each code into the cell that its rows have under any one spelling.
"""

import math
from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sanitizers.model.axes import (
    AMBIGUOUS,
    MISSING,
    OTHER,
    UNBINNED,
    ZERO,
    CategoryAxis,
    ChosenBinsAxis,
    ChosenValuesAxis,
    DateAxis,
    DeclaredAxis,
    DigitAxis,
    OrderedAxis,
    Scale,
    takes_whole_numbers,
)
from sanitizers.parsing.arrays import FloatArray, IntArray, Mask, filled, text_array, where
from sanitizers.parsing.categories import Categories
from sanitizers.parsing.column import Column
from sanitizers.parsing.dates import read_dates, with_short_forms
from sanitizers.parsing.numbers import first_digits, read_numbers
from sanitizers.parsing.readings import Kind, Readings
from sanitizers.parsing.scales import SCALES, read_scale
from sanitizers.parsing.text import MISSING_WORDS, among, ascii_lower, is_missing
from sanitizers.parsing.values import canonical_texts, is_missing_value


def unbinned_cell(axis: DeclaredAxis) -> int:
    """For a number or a date that fits no bin, such as a fraction among whole numbers."""
    return axis.position(UNBINNED if UNBINNED in axis.trailing else OTHER)


class Bins:
    """Finds the bin of values on an ordered axis."""

    def __init__(self, axis: OrderedAxis) -> None:
        # Cell i, from (below) to (above), holds the values that have i boundaries at or below them.
        self._boundaries = np.append(axis.starts(), math.nextafter(axis.top, math.inf))
        self._floors = np.append(-np.inf, self._boundaries)
        self._ceilings = np.append(self._boundaries, np.inf)
        self._whole = takes_whole_numbers(axis)
        self._other = unbinned_cell(axis)

    def cells(self, values: FloatArray) -> IntArray:
        """NaN has the `unbinned_cell`, and so has a fraction among whole numbers."""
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


class Coder(ABC):
    def codes(self, column: Column) -> IntArray:
        """One code for each of `column.texts`, from 0 up. It depends on that text alone."""
        return column.remember(self, lambda: self._codes(column))

    @abstractmethod
    def _codes(self, column: Column) -> IntArray: ...

    @abstractmethod
    def cells(self, codes: IntArray, spelling: str | None) -> IntArray: ...


class CategoryCoder(Coder):
    """The code is the cell."""

    def __init__(self, axis: CategoryAxis, missing: tuple[str, ...]) -> None:
        self._categories = Categories(axis, missing)

    def _codes(self, column: Column) -> IntArray:
        return self._categories.cells(column.texts)

    def cells(self, codes: IntArray, spelling: str | None) -> IntArray:
        return codes


class ReadingCoder(Coder):
    """The code packs a cell, a `Kind`, and the second reading's cell if the two differ."""

    def __init__(self, axis: DeclaredAxis, missing: tuple[str, ...]) -> None:
        self._missing = missing
        self._by_value = axis.by_value
        self._size = axis.size
        self._special = {name: axis.position(name) for name in axis.trailing}
        self._unbinned = unbinned_cell(axis)

    @abstractmethod
    def _pack(self, texts: pa.Array, readings: Readings) -> IntArray: ...

    def _readings(self, column: Column) -> Readings:
        return column.remember(read_numbers, lambda: read_numbers(column.texts))

    def _codes(self, column: Column) -> IntArray:
        readings = self._readings(column)
        codes = self._pack(column.texts, readings)
        self._place_unread(column, readings, codes)
        missing = column.remember(
            (is_missing, self._missing), lambda: self._are_missing(column.texts, readings)
        )
        if self._by_value and self._missing:
            listed = column.remember(
                (is_missing_value, self._missing),
                lambda: is_missing_value(column.texts, self._missing),
            )
            codes[listed] = self._listed_codes(codes[listed], readings.kinds()[listed])
        codes[missing] = self._special[MISSING]
        return codes

    def _place_unread(self, column: Column, readings: Readings, codes: IntArray) -> None:
        """Changes the codes of texts with no reading, where the axis tells them apart."""

    def _listed_codes(self, codes: IntArray, kinds: NDArray[np.uint8]) -> IntArray:
        """`99.000` is a missing 99 in its first reading alone: in the second it is 99,000."""
        second = Kind.FIRST_SMALLER + len(Kind) * self.cells(codes, "comma")
        packed = np.where(kinds == Kind.FIRST_SMALLER, second * self._size, 0)
        return self._special[MISSING] + packed

    def _are_missing(self, texts: pa.Array, readings: Readings) -> Mask:
        missing = is_missing(texts, self._missing)
        unread = np.isnan(readings.first) & np.isnan(readings.second)
        if unread.any():
            missing[unread] |= among(ascii_lower(where(texts, unread)), MISSING_WORDS)
        return missing

    def cells(self, codes: IntArray, spelling: str | None) -> IntArray:
        cell, kind, second = self._unpack(codes)
        other, ambiguous = self._unbinned, self._special[AMBIGUOUS]
        by_kind: list[Any]
        if spelling in ("point", "dmy"):
            by_kind = [cell, cell, other, cell, cell]
        elif spelling in ("comma", "mdy"):
            by_kind = [cell, other, cell, second, second]
        else:
            either = np.where(cell == second, cell, ambiguous) if self._by_value else ambiguous
            by_kind = [cell, cell, cell, cell if spelling == "plain" else either, either]
        return np.choose(kind, by_kind).astype(np.int64)

    def votes(self, codes: IntArray) -> IntArray:
        """1 for a code with only a first reading, -1 for one with only a second, otherwise 0."""
        _, kind, _ = self._unpack(codes)
        return np.select([kind == Kind.FIRST_ONLY, kind == Kind.SECOND_ONLY], [1, -1])

    def _unpack(self, codes: IntArray) -> tuple[IntArray, IntArray, IntArray]:
        rest, cell = np.divmod(codes, self._size)
        second, kind = np.divmod(rest, len(Kind))
        return cell, kind, second


class BinCoder(ReadingCoder):
    def __init__(self, axis: OrderedAxis, missing: tuple[str, ...]) -> None:
        super().__init__(axis, missing)
        self._bins = Bins(axis)

    def _pack(self, texts: pa.Array, readings: Readings) -> IntArray:
        kinds = readings.kinds()
        codes = self._bins.cells(readings.either())
        codes += kinds * np.int64(self._size)
        both = np.flatnonzero(kinds >= Kind.FIRST_SMALLER)
        codes[both] += self._bins.cells(readings.second[both]) * (self._size * len(Kind))
        return codes


class DateCoder(BinCoder):
    def __init__(self, axis: DateAxis, missing: tuple[str, ...]) -> None:
        super().__init__(axis, missing)
        self._timezone, self._short_forms = axis.timezone, axis.reads_short_forms

    def _readings(self, column: Column) -> Readings:
        zone = self._timezone
        dates = column.remember((read_dates, zone), lambda: read_dates(column.texts, zone))
        if self._short_forms:
            return with_short_forms(column.texts, dates, self._bins.cells)
        return dates


class ChosenBinsCoder(BinCoder):
    def __init__(self, axis: ChosenBinsAxis, missing: tuple[str, ...]) -> None:
        super().__init__(axis, missing)
        self._scale, self._words = axis.scale, axis.words

    def _readings(self, column: Column) -> Readings:
        return _on_scale(column, self._scale)

    def _place_unread(self, column: Column, readings: Readings, codes: IntArray) -> None:
        words = _on_no_scale(column, self._scale)
        codes[words] = self._special[OTHER]
        if self._words and words.any():
            cells = np.array([self._special[name] for name in (*self._words, OTHER)])
            texts = canonical_texts(where(column.texts, words))
            codes[words] = cells[_places(texts, self._words)]


class ChosenValuesCoder(Coder):
    """The code is the cell. Texts are one value just when they are on an open axis."""

    def __init__(self, axis: ChosenValuesAxis, missing: tuple[str, ...]) -> None:
        self._axis, self._missing = axis, missing

    def _codes(self, column: Column) -> IntArray:
        axis = self._axis
        cells = np.where(_on_no_scale(column, "number"), *map(axis.position, (OTHER, UNBINNED)))
        if axis.values:
            places = _places(canonical_texts(column.texts), axis.values)
            cells = np.where(places < 0, cells, places)
        cells[is_missing_value(column.texts, self._missing)] = axis.position(MISSING)
        return cells.astype(np.int64)

    def cells(self, codes: IntArray, spelling: str | None) -> IntArray:
        return codes


def _on_scale(column: Column, scale: Scale) -> Readings:
    key = read_numbers if scale == "number" else (read_scale, scale)
    return column.remember(key, lambda: read_scale(column.texts, scale))


def _on_no_scale(column: Column, likeliest: Scale) -> Mask:
    def compute() -> Mask:
        unread: Mask = np.isnan(_on_scale(column, likeliest).either())
        for scale in SCALES:
            if scale != likeliest and unread.any():
                unread[unread] = np.isnan(read_scale(where(column.texts, unread), scale).either())
        return unread

    return column.remember(_on_no_scale, compute)


def _places(texts: pa.Array, listed: tuple[str, ...]) -> IntArray:
    """-1 for a text that is not listed."""
    return filled(pc.index_in(texts, value_set=text_array(listed)), -1)


class DigitCoder(ReadingCoder):
    def _pack(self, texts: pa.Array, readings: Readings) -> IntArray:
        kinds = readings.kinds()
        # Two readings of one text start with the same digit.
        kinds[kinds >= Kind.FIRST_SMALLER] = Kind.AGREED
        valid = ~np.isnan(readings.either())
        digits = np.full(len(texts), -1)
        digits[valid] = first_digits(where(texts, valid))
        cell_of_digit = np.array([self._special[ZERO], *range(9), self._special[OTHER]])
        codes: IntArray = cell_of_digit[digits] + kinds * np.int64(self._size)
        return codes


def coder_for(axis: DeclaredAxis, missing: tuple[str, ...]) -> Coder:
    """Axes that differ only in spelling get one coder, so views share the codes of a `Column`."""
    if hasattr(axis, "spelling"):
        axis = axis.model_copy(update={"spelling": None})
    return _coder(axis, missing)


def spelling_of(axis: DeclaredAxis) -> str | None:
    return getattr(axis, "spelling", None)


@lru_cache(maxsize=64)
def _coder(axis: DeclaredAxis, missing: tuple[str, ...]) -> Coder:
    if isinstance(axis, CategoryAxis):
        return CategoryCoder(axis, missing)
    if isinstance(axis, DigitAxis):
        return DigitCoder(axis, missing)
    if isinstance(axis, ChosenValuesAxis):
        return ChosenValuesCoder(axis, missing)
    if isinstance(axis, ChosenBinsAxis):
        return ChosenBinsCoder(axis, missing)
    if isinstance(axis, DateAxis):
        return DateCoder(axis, missing)
    assert isinstance(axis, OrderedAxis)
    return BinCoder(axis, missing)
