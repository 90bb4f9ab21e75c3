"""The one spelling of each typed value, whichever source it comes from and whatever is beside it.

`value_text` is the definition; `array_text` gives the same answers a column at a time.

A typed time is spelt in UTC, with a `Z`, and midnight as a bare date. With `zoned`, for a column
that has a `timezone`, it always has its time of day, and has the `Z` only if it had a zone.
"""

import datetime as dt
import json
import math
from collections.abc import Iterable
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sanitizers.parsing.arrays import from_numpy, text_array
from sanitizers.readers.encoding import decode_cell, decode_cells
from sanitizers.readers.pandas_types import CLOCK_UNITS, Period, interval_brackets, period_of

# Whole floats are spelt as integers as far as a 64-bit integer column could hold them.
_WHOLE_BELOW = 2.0**63
# Between these, Arrow and Python spell a float alike.
_ALIKE = (1e-4, 1e10)
# For a value nested too deeply, or out of Python's range. One cell must not stop the run.
UNREADABLE = "(unreadable)"
_BEYOND_PYTHON = (RecursionError, OverflowError, ValueError)


def value_text(value: object, *, zoned: bool = False) -> str | None:
    """The text of one typed value, or None if it is missing."""
    try:
        if zoned and isinstance(value, dt.datetime | np.datetime64):
            return _zoned_text(value)
        return _spelling(value)
    except _BEYOND_PYTHON:
        return UNREADABLE


def _spelling(value: object) -> str | None:
    match value:
        case str():
            return value
        case None:
            return None
        case bool() | np.bool_():
            return "true" if value else "false"
        case np.datetime64() | np.timedelta64():
            return None if np.isnat(value) else _spelling(_microseconds(value))
        case int() | np.integer():
            return format(Decimal(int(value)), "f")  # `str` refuses very long integers.
        case float():
            return _float_text(float(value))
        case np.floating():
            return _float_text(float(str(value)))
        case Decimal():
            return None if value.is_nan() else format(value, "f")
        case dt.datetime():
            return _instant_text(value)
        case dt.date():
            return value.isoformat()
        case dt.time():
            return _trim_fraction(value.replace(tzinfo=None).isoformat())
        case dt.timedelta():
            return _float_text(value.total_seconds())
        case bytes() | bytearray():
            return decode_cell(bytes(value))
        case list() | tuple() | dict() | np.ndarray():
            return json.dumps(_plain(value), ensure_ascii=False, separators=(",", ":"))
    return str(value)


def _microseconds(value: np.datetime64 | np.timedelta64) -> object:
    return value.astype(f"{value.dtype.char}8[us]").item()


def _float_text(value: float) -> str | None:
    if math.isnan(value):
        return None
    return str(int(value)) if value.is_integer() and abs(value) < _WHOLE_BELOW else repr(value)


def _instant_text(value: dt.datetime) -> str:
    try:
        moment = value.replace(tzinfo=None) - (value.utcoffset() or dt.timedelta())
    except OverflowError:
        return value.isoformat()
    text = _trim_fraction(moment.isoformat())
    return text.removesuffix("T00:00:00") if text.endswith("T00:00:00") else f"{text}Z"


def _zoned_text(value: dt.datetime | np.datetime64) -> str | None:
    text = _spelling(value)
    if text is None:
        return None
    text = text.removesuffix("Z") if "T" in text else f"{text}T00:00:00"
    has_zone = isinstance(value, dt.datetime) and value.utcoffset() is not None
    return f"{text}Z" if has_zone else text


def _trim_fraction(text: str) -> str:
    return text.rstrip("0").removesuffix(".") if "." in text else text


def _plain(value: object) -> object:
    """A nested value with text at its leaves and its keys in order."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        pairs = ((str(key), _plain(inner)) for key, inner in value.items())
        # Arrow gives every struct all the keys that any has, as nulls.
        return dict(sorted((pair for pair in pairs if pair[1] is not None), key=lambda p: p[0]))
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    return _spelling(value)


def array_text(values: pa.Array, field: pa.Field | None = None, *, zoned: bool = False) -> pa.Array:
    """A `string` array in which a missing value is null or empty.

    The column's `field` may be all that tells a period from a number.
    """
    if pa.types.is_dictionary(values.type):
        return array_text(_decoded(values), field, zoned=zoned)
    if zoned and pa.types.is_timestamp(values.type):
        spelling = r"T\1Z" if values.type.tz else r"T\1"
        return pc.replace_substring_regex(_clock_text(values), " (.*)", spelling)
    field = pa.field("", values.type, metadata=None if field is None else field.metadata)
    if period := period_of(field):
        text = _periods_text(getattr(values, "storage", values), period)
        return pc.ascii_rtrim(text, "Z") if zoned else text  # A period has no zone.
    if brackets := interval_brackets(field):
        return _intervals_text(getattr(values, "storage", values), brackets)
    return _arrow_text(values)


def _decoded(coded: pa.Array) -> pa.Array:
    values = coded.dictionary
    # Arrow cannot take from views, in which Polars keeps a Categorical or an Enum.
    if pa.types.is_string_view(values.type):
        values = values.cast(pa.large_string())
    elif pa.types.is_binary_view(values.type):
        values = values.cast(pa.large_binary())
    return values.take(coded.indices)


def _periods_text(ordinals: pa.Array, period: Period) -> pa.Array:
    """As pandas writes them, except that a period within a day is spelt as its first instant."""
    if period.unit in CLOCK_UNITS:
        unit, ticks = CLOCK_UNITS[period.unit]
        starts = pc.multiply(ordinals, from_numpy(np.array([ticks], np.int64))[0])
        return _arrow_text(starts.view(pa.timestamp(unit)))
    coded = ordinals.dictionary_encode()
    texts = text_array(_period_text(ordinal, period) for ordinal in coded.dictionary.to_pylist())
    return texts.take(coded.indices)


def _period_text(ordinal: int, period: Period) -> str:
    def day(number: int) -> str:
        return (dt.date(1970, 1, 1) + dt.timedelta(number)).isoformat()

    try:
        match period.unit:
            case "Y":
                return str(1970 + ordinal)
            case "Q":
                return f"{1970 + ordinal // 4}Q{ordinal % 4 + 1}"
            case "M":
                return f"{1970 + ordinal // 12}-{ordinal % 12 + 1:02}"
            case "W":
                last = 7 * ordinal + period.week_end
                return f"{day(last - 6)}/{day(last)}"
            case "B":
                return day(ordinal + 2 * ((ordinal + 3) // 5))  # 1970 began on a Thursday.
        return day(ordinal)
    except OverflowError:
        return UNREADABLE


def _intervals_text(intervals: pa.Array, brackets: str) -> pa.Array:
    ends = zip(*(map(_python_value, end) for end in intervals.flatten()), strict=True)
    return text_array(
        "" if left is None else f"{brackets[0]}{left}, {right}{brackets[1]}" for left, right in ends
    )


def _arrow_text(values: pa.Array) -> pa.Array:
    kind, types = values.type, pa.types
    if types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind):
        return decode_cells(values.cast(pa.binary()))  # Parquet does not promise valid UTF-8.
    if types.is_integer(kind) or types.is_boolean(kind) or types.is_null(kind):
        return values.cast(pa.string())
    if types.is_floating(kind):
        return _floats_text(values)
    if types.is_date(kind):
        return values.cast(pa.date32(), safe=False).cast(pa.string())
    if types.is_timestamp(kind):
        return pc.replace_substring_regex(
            pc.replace_substring_regex(_clock_text(values), " 00:00:00$", ""), " (.*)", r"T\1Z"
        )
    if types.is_time(kind):
        return _trim_fractions(values.cast(pa.string()))
    if types.is_duration(kind):
        per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[kind.unit]
        ticks = values.view(pa.int64()).cast(pa.float64(), safe=False)
        return _floats_text(pc.divide(ticks, _number(per_second)))
    if types.is_decimal(kind) and 0 <= kind.scale <= 6:  # Otherwise Arrow may write an exponent.
        return values.cast(pa.string())
    return values_text(map(_python_value, values))


def _clock_text(timestamps: pa.Array) -> pa.Array:
    """As `2024-01-05 09:30:00`: in UTC if they have a zone, and otherwise as they stand."""
    return _trim_fractions(timestamps.view(pa.timestamp(timestamps.type.unit)).cast(pa.string()))


def _python_value(cell: pa.Scalar) -> object:
    try:
        return cell.as_py()
    except _BEYOND_PYTHON:
        return UNREADABLE


def values_text(values: Iterable[object], *, zoned: bool = False) -> pa.Array:
    """`value_text` of each value, as a `string` array in which a missing value is empty."""
    return text_array(v if type(v) is str else value_text(v, zoned=zoned) or "" for v in values)


def _trim_fractions(text: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(text, r"\.0*$|(\.\d*[1-9])0+$", r"\1")


def _number(value: float) -> pa.Scalar:
    return from_numpy(np.array([value], np.float64))[0]


def _floats_text(values: pa.Array) -> pa.Array:
    if values.type != pa.float64():
        # Through text, so that a single-precision 0.1 stays 0.1.
        values = values.cast(pa.float32()).cast(pa.string()).cast(pa.float64())
    # Adding zero turns -0 into 0.
    text = pc.add(values, _number(0)).cast(pa.string())
    size = pc.abs(values)
    alike = pc.and_(pc.greater_equal(size, _number(_ALIKE[0])), pc.less(size, _number(_ALIKE[1])))
    others = pc.invert(pc.or_(alike, pc.equal(size, _number(0))))
    if not pc.any(others).as_py():
        return text
    coded = values.filter(others).dictionary_encode()
    spelt = values_text(coded.dictionary.to_pylist()).take(coded.indices)
    return pc.replace_with_mask(text, others, spelt)
