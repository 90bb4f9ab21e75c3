"""Reads cleaned texts as numbers, by `number_grammar`."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sanitizers.parsing import number_grammar as grammar
from sanitizers.parsing.arrays import (
    FloatArray,
    IntArray,
    Mask,
    from_bytes,
    from_numpy,
    text_bytes,
    to_numpy,
    where,
)
from sanitizers.parsing.readings import Readings, read_in_turn, unreadable
from sanitizers.parsing.text import ascii_lower, matching

_SIMPLE = r"^-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)$"
_MAY_BE_A_NUMBER = "[0-9\u221e]|(?i:inf)"
# Dates, times and most codes. The grammar's patterns take a millisecond each to compile.
_NEVER_A_NUMBER = "[0-9]-[0-9]|[:/_@]|^[A-Za-z]-?[0-9]|[A-Za-z]{4}.*[0-9]"
_COMMA, _MINUS, _POINT, _SLASH, _ZERO, _NINE = b",-./09"


def read_numbers(texts: pa.Array) -> Readings:
    """Equal to `read_by_grammar`, and far quicker on texts such as `-12.5` and `-12,5`."""
    return read_in_turn(
        texts, (_read_with_point, _read_with_comma, _reject_others), read_by_grammar
    )


def read_by_grammar(texts: pa.Array) -> Readings:
    texts = ascii_lower(texts)
    return Readings(
        _reading(texts, grammar.POINT_NUMBER, grammar.POINT_GROUPING),
        _reading(texts, grammar.COMMA_NUMBER, grammar.COMMA_GROUPING),
    )


def first_digits(texts: pa.Array) -> IntArray:
    """The first significant digit of texts that are numbers: 0 for zero, -1 for infinity.

    It is taken from the text, so rounding and overflow cannot change it.
    """
    texts = ascii_lower(texts)
    bare = pc.replace_substring_regex(texts, grammar.DECORATION, "")
    has_digit = matching(bare, grammar.FIRST_DIGIT)
    data, offsets = text_bytes(where(bare, has_digit))
    significant = np.flatnonzero((data > _ZERO) & (data <= _NINE))
    digits = -matching(texts, grammar.INFINITE).astype(np.int64)
    digits[has_digit] = data[significant[np.searchsorted(significant, offsets[:-1])]] - _ZERO
    return digits


def simple_numbers(texts: pa.Array) -> tuple[Mask, pa.Array, FloatArray]:
    """Which texts are digits with at most a minus and a point; those texts; and their values."""

    def read(simple: Mask) -> tuple[Mask, pa.Array, FloatArray]:
        numbers = where(texts, simple)
        return simple, numbers, to_numpy(numbers.cast(pa.float64()))

    try:
        return read(_have_simple_characters(texts))
    except pa.ArrowInvalid:
        # The right characters in the wrong order, as in `1.2.3`.
        return read(matching(texts, _SIMPLE))


def _read_with_point(texts: pa.Array) -> tuple[Mask, Readings]:
    simple, numbers, values = simple_numbers(texts)
    return simple, _read_simple(numbers, values)


def _read_with_comma(texts: pa.Array) -> tuple[Mask, Readings]:
    """Exchanging the two marks of a simple number exchanges its two readings."""
    data, offsets = text_bytes(texts)
    exchanged = data.copy()
    exchanged[data == _COMMA], exchanged[data == _POINT] = _POINT, _COMMA
    simple, readings = _read_with_point(from_bytes(exchanged, offsets))
    return simple, Readings(readings.second, readings.first)


def _reject_others(texts: pa.Array) -> tuple[Mask, Readings]:
    return unreadable(~matching(texts, _MAY_BE_A_NUMBER) | matching(texts, _NEVER_A_NUMBER))


def _have_simple_characters(texts: pa.Array) -> Mask:
    data, offsets = text_bytes(texts)
    simple = np.diff(offsets) > 0
    foreign = (data < _POINT) | (data == _SLASH) | (data > _NINE)
    if foreign.any():
        starts = offsets[:-1][simple]
        foreign[starts] &= data[starts] != _MINUS
        simple[simple] = ~np.logical_or.reduceat(foreign, starts)
    return simple


def _read_simple(texts: pa.Array, point: FloatArray) -> Readings:
    data, offsets = text_bytes(texts)
    points = np.count_nonzero(data == _POINT)
    if points == 0:
        return Readings(point, point)
    comma = np.full(len(texts), np.nan)
    if points < len(texts):
        whole = np.flatnonzero(np.floor(point) == point)
        whole = whole[~to_numpy(pc.match_substring(texts.take(from_numpy(whole)), "."))]
        comma[whole] = point[whole]
    # Only a text such as `12.345` has a point and a comma reading too.
    lengths = np.diff(offsets)
    three_decimals = data.take(offsets[1:] - 4, mode="clip") == _POINT
    rows = np.flatnonzero(three_decimals & (lengths > 4))
    signed = data[offsets[rows]] == _MINUS
    rows = rows[(data[offsets[rows] + signed] > _ZERO) & (lengths[rows] - signed <= 7)]
    comma[rows] = np.rint(point[rows] * 1000)
    return Readings(point, comma)


def _reading(texts: pa.Array, pattern: str, grouping: str) -> FloatArray:
    values = np.full(len(texts), np.nan)
    valid = matching(texts, pattern)
    if valid.any():
        numbers = where(texts, valid)
        finite = ~matching(numbers, grammar.INFINITE)
        sizes = np.full(len(numbers), np.inf)
        sizes[finite] = _magnitudes(where(numbers, finite), grouping)
        values[valid] = np.where(matching(numbers, grammar.NEGATIVE), -sizes, sizes)
    return values


def _magnitudes(numbers: pa.Array, grouping: str) -> FloatArray:
    bare = pc.replace_substring_regex(numbers, f"{grammar.DECORATION}|{grouping}", "")
    bare = pc.replace_substring_regex(pc.replace_substring(bare, ",", "."), grammar.MINUS, "-")
    percent = to_numpy(pc.match_substring(numbers, "%"))
    if percent.any():
        # Dividing by 100 would round twice, and could put `7%` and `0.07` in different bins.
        hundredths = pc.replace_substring_regex(where(bare, percent), "^.+", r"\0e-2")
        bare = pc.replace_with_mask(bare, from_numpy(percent), hundredths)
    return to_numpy(bare.cast(pa.float64()))
