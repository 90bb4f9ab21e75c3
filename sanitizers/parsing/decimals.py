"""Plain decimals, such as amounts and ids, as integers: far quicker to count than their texts.

A plain decimal has an optional minus, up to 12 digits with no leading zero, and optionally a point
with up to 6 digits after it. It has at most 15 digits in all, and is not a negative zero.

Claim: its integer gives back its text as written, and the integers are in the order of the values.
The integer is 8 times the value in millionths, plus the number of places after the point.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sanitizers.parsing.arrays import (
    IntArray,
    Mask,
    from_numpy,
    text_bytes,
    text_scalar,
    to_numpy,
)
from sanitizers.parsing.numbers import simple_numbers
from sanitizers.parsing.readings import Readings
from sanitizers.parsing.values import canonical_texts

_MOST_WHOLE_DIGITS, _MOST_PLACES = 12, 6
_MOST_DIGITS = 15  # A float tells all such numbers apart.
_PLACE_BITS, _PLACES = 3, 0b111
_POWERS = 10 ** np.arange(_MOST_PLACES + 1)
_MILLION = int(_POWERS[-1])


def pack(texts: pa.Array) -> tuple[Mask, IntArray]:
    """Which cleaned texts are plain decimals, and the integers of those."""
    is_plain, numbers, values = simple_numbers(texts)
    data, offsets = text_bytes(numbers)
    starts, lengths = offsets[:-1], np.diff(offsets)
    signed = np.signbit(values)
    point = to_numpy(pc.find_substring(numbers, "."))
    has_point = point >= 0
    places = (lengths - 1 - point) * has_point
    whole_digits = lengths - places - has_point - signed
    fits = (whole_digits == 1) | (data.take(starts + signed) > ord("0"))
    fits &= (whole_digits <= _MOST_WHOLE_DIGITS) & (places <= _MOST_PLACES)
    fits &= (whole_digits + places <= _MOST_DIGITS) & (has_point == (places > 0))
    fits &= ~signed | (values != 0)
    if not fits.all():
        is_plain[is_plain], values, places = fits, values[fits], places[fits]
    places = places.astype(np.int64)
    digits = np.rint(values * _POWERS.astype(float).take(places)).astype(np.int64)
    return is_plain, digits * (_POWERS[::-1] << _PLACE_BITS).take(places) + places


def of_value(packed: IntArray) -> IntArray:
    """The same for `1.5` and `1.50`: at most the integer of each, and above all smaller values'."""
    return packed & ~_PLACES


@dataclass(frozen=True, eq=False)
class Decimals:
    """Stands in for an array of texts, and makes only those that are asked for."""

    packed: IntArray
    by_value: bool = False  # Gives each text in its canonical spelling.

    def __len__(self) -> int:
        return len(self.packed)

    def take(self, places: pa.Array) -> pa.Array:
        """As an Arrow array's `take`."""
        return Decimals(self.packed.take(to_numpy(places)), self.by_value).texts()

    def texts(self) -> pa.Array:
        values, places = self._unpacked()
        whole, fraction = np.divmod(np.abs(values), _MILLION)
        texts = _digits(whole)
        nothing = text_scalar("", texts)
        if places.any():
            # A 1 in front keeps the fraction's leading zeros, and then gives way to the point.
            after = _digits((fraction + _MILLION) // _POWERS[::-1].take(places))
            after = pc.ascii_rtrim(pc.binary_replace_slice(after, 0, 1, "."), ".")
            texts = pc.binary_join_element_wise(texts, after, nothing)
        if (negative := values < 0).any():
            signs = pc.if_else(from_numpy(negative), text_scalar("-", texts), nothing)
            texts = pc.binary_join_element_wise(signs, texts, nothing)
        return canonical_texts(texts) if self.by_value else texts

    def readings(self) -> Readings:
        """`read_numbers` of the texts as written."""
        values, places = self._unpacked()
        # Both terms of each quotient are exact, so it is rounded once, as a parser would.
        point = values / _MILLION
        if len(large := np.flatnonzero(np.abs(values) > 2**53)):
            digits = values[large] // _POWERS[::-1].take(places[large])
            point[large] = digits / _POWERS.take(places[large])
        comma = np.where(places == 0, point, np.nan)
        # With a decimal comma, the point of `12.345` marks thousands.
        grouped = np.flatnonzero(places == 3)
        grouped = grouped[(np.abs(point[grouped]) >= 1) & (np.abs(point[grouped]) < 1000)]
        comma[grouped] = values[grouped] // 1000
        return Readings(point, comma)

    def _unpacked(self) -> tuple[IntArray, IntArray]:
        """The values in millionths, and the places after the point."""
        return self.packed >> _PLACE_BITS, self.packed & _PLACES


def spelt_out(texts: pa.Array | Decimals) -> pa.Array:
    return texts.texts() if isinstance(texts, Decimals) else texts


def _digits(numbers: IntArray) -> pa.Array:
    return from_numpy(numbers).cast(pa.large_string())
