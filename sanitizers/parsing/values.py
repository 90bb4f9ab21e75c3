"""One spelling for each value, so that `1.0` is `1` and `True` is `true`.

`canonical` is the definition; `canonical_texts` gives the same answers a column at a time. The rule
reads one cleaned text at a time, so no row changes how another is read. It is idempotent, never
raises, and uses no float, so long ids stay exact. A text of up to `LONGEST` bytes that matches

- `BOOLEAN` goes into lower case;
- `NUMBER` becomes a plain decimal, with no `+`, exponent, trailing zero or negative zero;
- `TIMESTAMP` becomes that instant in UTC, as `2024-01-01T09:30:00Z`, or the bare date at midnight,
  unless the day does not exist or the instant is outside the years 1 to 9999;
- `TIME_OF_DAY` loses the trailing zeros of its fraction.

Any other text stays as written, such as `007`, `1,234` and `$5`. On cleaned text, every pattern
means the same in Python, RE2, Java and PostgreSQL.
"""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sanitizers.model.names import tidy
from sanitizers.parsing.arrays import (
    IntArray,
    Mask,
    from_bytes,
    from_numpy,
    text_bytes,
    text_scalar,
    to_numpy,
    where,
)
from sanitizers.parsing.date_grammar import MINUTES_A_DAY
from sanitizers.parsing.dates import iso_minutes
from sanitizers.parsing.text import MISSING_WORDS, among, ascii_lower, is_missing, matching

# Texts, in lower case, that often mean missing. They are a reason for doubt, and stay values.
NULL_LIKE = (*MISSING_WORDS, "unknown", "undefined", "not available", "#null!", "n.a")

LONGEST = 100

_WHOLE = "(?:0|[1-9][0-9]*)"
_EXPONENT = "(?:[eE](?:[0-9]{1,2}|[-+][0-9]{1,3}))"
_WITH_POINT = f"(?:{_WHOLE}(?:[.][0-9]*)?|[.][0-9]+){_EXPONENT}?"
# Every decimal comma but that of `1,234`, which may mark thousands.
_WITH_COMMA = (
    f"(?:0|[1-9][0-9]{{3,}}),[0-9]+|{_WHOLE},(?:[0-9]{{1,2}}|[0-9]{{4,}}|[0-9]+{_EXPONENT})"
)
_CLOCK = "(?:[01][0-9]|2[0-3]):[0-5][0-9]"

BOOLEAN = "^(?:[Tt][Rr][Uu][Ee]|[Ff][Aa][Ll][Ss][Ee])$"
NUMBER = f"^[-+]?(?:{_WITH_POINT}|{_WITH_COMMA})$"
# Groups: the date, HH:MM, :SS with its fraction, the offset's signed hours, its minutes.
TIMESTAMP = (
    f"^([0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}})[T ]({_CLOCK})(:[0-5][0-9](?:[.][0-9]+)?)?"
    "(?: ?(?:Z|UTC|([-+](?:[01][0-9]|2[0-3]))(?::?([0-5][0-9]))?))?$"
)
TIME_OF_DAY = f"^{_CLOCK}:[0-5][0-9][.][0-9]+$"

_TO_THE_MINUTE = len("2024-01-01T09:30")
_DAYS = np.array(["0001-01-01", "9999-12-31"], "datetime64[D]").astype(np.int64)
_DIGITS = "0123456789"
# Texts at a time, so that the many passes over them stay in the processor's cache.
_RUN = 1 << 15


def canonical(text: str) -> str:
    """The one spelling of a cleaned text's value."""
    if len(text) > LONGEST:
        return text
    if re.fullmatch(BOOLEAN, text):
        return text.lower()
    if re.fullmatch(NUMBER, text):
        number = Decimal(text.replace(",", "."))
        return _trimmed(format(number, "f")) if number else "0"
    if parts := re.fullmatch(TIMESTAMP, text):
        return _instant(*parts.groups("")) or text
    return _trimmed(text) if re.fullmatch(TIME_OF_DAY, text) else text


def canonical_missing(missing: Iterable[str]) -> tuple[str, ...]:
    """What a canonical text is compared with, to tell whether `missing` lists its value."""
    return tuple(canonical(tidy(text)) for text in missing)


def has_other_spellings(value: str) -> bool:
    """False only if no other text has this canonical text."""
    return bool(re.fullmatch("true|false|-?[0-9][-0-9.:TZ]*", value))


def is_missing_value(texts: pa.Array, missing: tuple[str, ...]) -> Mask:
    """Which cleaned texts are empty, or are listed in `missing` in some spelling."""
    values = canonical_missing(missing)
    respelt = any(map(has_other_spellings, values))
    return is_missing(canonical_texts(texts) if respelt else texts, values)


def canonical_texts(texts: pa.Array) -> pa.Array:
    """`canonical` of each cleaned text. It is `texts` itself if none changes."""
    wide = texts.cast(pa.large_string())
    runs = [wide[start : start + _RUN] for start in range(0, len(texts), _RUN)]
    respelt = [_changed(run, _may_change(run), _respelt) for run in runs]
    if all(new is run or new.equals(run) for new, run in zip(respelt, runs, strict=True)):
        return texts
    after = pa.concat_arrays(respelt)
    # Exponents, written out, can outgrow what a `string` array holds.
    return after.cast(texts.type) if after.get_total_buffer_size() < 2**31 else after


def _trimmed(text: str) -> str:
    return text.rstrip("0").removesuffix(".") if "." in text else text


def _instant(date: str, clock: str, seconds: str, hours: str, minutes: str) -> str | None:
    try:
        moment = dt.datetime.fromisoformat(f"{date}T{clock}")
        moment -= dt.timedelta(minutes=_minutes_east(hours + minutes))
    except (ValueError, OverflowError):
        return None
    text = f"{moment.isoformat(timespec='minutes')}{_trimmed(seconds) or ':00'}Z"
    return text.removesuffix("T00:00:00Z")


def _minutes_east(zone: str) -> int:
    digits = re.sub("[^0-9]", "", zone).ljust(4, "0")
    return (60 * int(digits[:2]) + int(digits[2:])) * (-1 if "-" in zone else 1)


def _may_change(texts: pa.Array) -> Mask:
    """A look at the bytes, which spares most words, ids and amounts the patterns."""
    data, offsets = text_bytes(texts)
    if not len(data) or (data.min() >= ord("0") and data.max() <= ord("9")):
        return np.zeros(len(texts), np.bool_)
    lengths = np.diff(offsets)
    first, last = data.take(offsets[:-1], mode="clip"), data.take(offsets[1:] - 1, mode="clip")
    chosen = (first >= ord("0")) & (first <= ord("9")) & (lengths > 0)
    if chosen.any():
        marked = (last == ord("0")) | (last == ord("."))
        if marked.any():  # A whole number may end in 0.
            marked[marked] = to_numpy(pc.match_substring(where(texts, marked), "."))
        marks = data > ord("9")
        marks |= data == ord(",")
        if marks.any():
            marked[lengths > 0] |= np.logical_or.reduceat(marks, offsets[:-1][lengths > 0])
        chosen &= marked
    chosen |= _one_of(first, "+-.") | (_one_of(first, "tTfF") & _one_of(last, "eE") & (lengths < 6))
    chosen &= (lengths > 0) & (lengths <= LONGEST)
    return chosen


def _one_of(data: NDArray[np.uint8], characters: str) -> Mask:
    found: Mask = np.logical_or.reduce([data == byte for byte in characters.encode()])
    return found


def _respelt(texts: pa.Array) -> pa.Array:
    rules: dict[str, Callable[[pa.Array], pa.Array]] = {
        NUMBER: _numbers,
        TIMESTAMP: _instants,
        TIME_OF_DAY: _trim_fractions,
        BOOLEAN: ascii_lower,
    }
    left = np.ones(len(texts), np.bool_)
    for pattern, rule in rules.items():
        fits = left.copy()
        fits[left] = matching(where(texts, left), pattern)
        texts = _changed(texts, fits, rule)
        left &= ~fits
    return texts


def _numbers(texts: pa.Array) -> pa.Array:
    data, offsets = text_bytes(ascii_lower(pc.ascii_ltrim(texts, "+")))
    texts = from_bytes(np.where(data == ord(","), np.uint8(ord(".")), data), offsets)
    if (data == ord("e")).any():
        texts = _changed(texts, _place_of(texts, "e") >= 0, _without_exponents)
    starts = _place_of(texts, ".")
    signed = to_numpy(pc.starts_with(texts, "-"))
    texts = _changed(texts, starts == signed, lambda bare: pc.replace_substring(bare, ".", "0."))
    texts = _changed(texts, starts >= 0, _trim_fractions)
    return _changed(texts, among(texts, ("-0",)), lambda zeros: pc.ascii_ltrim(zeros, "-"))


def _without_exponents(texts: pa.Array) -> pa.Array:
    """Moves the point. The result always has one, and may have no digit before it."""
    signed, mark = to_numpy(pc.starts_with(texts, "-")).astype(np.int64), _place_of(texts, "e")
    exponents = pc.ascii_ltrim(_slices(texts, mark + 1, _lengths(texts)), "+").cast(pa.int64())
    written = _slices(texts, signed, mark)
    point = _place_of(written, ".")
    digits = pc.replace_substring(written, ".", "")
    significant = pc.ascii_ltrim(digits, "0")
    size = _lengths(significant)
    # How many digits go before the point, counted from the first that is not 0.
    places = np.where(point < 0, _lengths(digits), point) - (_lengths(digits) - size)
    places = np.where(size > 0, places + to_numpy(exponents), 0)
    cut = np.clip(places, 0, size)
    return _joined(
        _slices(texts, 0, signed),
        _slices(significant, 0, cut),
        _zeros(places - size),
        ".",
        _zeros(-places),
        _slices(significant, cut, size),
    )


def _instants(texts: pa.Array) -> pa.Array:
    rest = _slices(texts, _TO_THE_MINUTE, _lengths(texts))
    zones = pc.ascii_ltrim(rest, f":.{_DIGITS}")
    seconds = _slices(rest, 0, _lengths(rest) - _lengths(zones))
    seconds = _changed(seconds, _lengths(seconds) > len(":00"), _trim_fractions)
    seconds = _changed(seconds, _lengths(seconds) == 0, lambda none: _joined(none, ":00"))
    zones = zones.dictionary_encode()
    east = np.array([_minutes_east(zone) for zone in zones.dictionary.to_pylist()])
    minutes = iso_minutes(texts) - east[to_numpy(zones.indices)]
    exists = (minutes >= _DAYS[0] * MINUTES_A_DAY) & (minutes < (_DAYS[1] + 1) * MINUTES_A_DAY)
    utc = texts
    if east.any():
        ticks = from_numpy(60 * np.where(exists, minutes, 0).astype(np.int64))
        utc = ticks.view(pa.timestamp("s")).cast(pa.large_string())
    spelt = _joined(_days_of(utc), "T", _slices(utc, 11, _TO_THE_MINUTE), seconds, "Z")
    spelt = _changed(spelt, to_numpy(pc.ends_with(spelt, "T00:00:00Z")), _days_of)
    return spelt if exists.all() else pc.if_else(from_numpy(exists), spelt, texts)


def _days_of(instants: pa.Array) -> pa.Array:
    return _slices(instants, 0, len("2024-01-01"))


def _trim_fractions(texts: pa.Array) -> pa.Array:
    """Each text must hold a point."""
    return pc.ascii_rtrim(pc.ascii_rtrim(texts, "0"), ".")


def _changed(texts: pa.Array, chosen: Mask, change: Callable[[pa.Array], pa.Array]) -> pa.Array:
    if not chosen.any():
        return texts
    new = change(where(texts, chosen))
    if chosen.all():
        return new
    # Twice as quick as Arrow's `replace_with_mask`.
    places = np.arange(len(texts))
    places[chosen] = np.arange(len(texts), len(texts) + len(new))
    return pa.concat_arrays([texts, new]).take(from_numpy(places))


def _lengths(texts: pa.Array) -> IntArray:
    return to_numpy(pc.binary_length(texts))


def _place_of(texts: pa.Array, character: str) -> IntArray:
    """-1 where it is absent."""
    return to_numpy(pc.find_substring(texts, character))


def _slices(texts: pa.Array, start: IntArray | int, stop: IntArray | int) -> pa.Array:
    """Bytes `start` to `stop` of each text. Arrow's own slices are the same for every text."""
    data, offsets = text_bytes(texts)
    cuts = np.column_stack([offsets[:-1] + start, offsets[:-1] + stop]).ravel()
    return from_bytes(data, cuts).take(from_numpy(np.arange(0, len(cuts), 2)))


def _zeros(times: IntArray) -> pa.Array:
    offsets = np.append(0, np.cumsum(np.maximum(times, 0)))
    return from_bytes(np.full(offsets[-1], ord("0"), np.uint8), offsets)


def _joined(first: pa.Array, *others: pa.Array | str) -> pa.Array:
    parts = (text_scalar(part, first) if isinstance(part, str) else part for part in (*others, ""))
    return pc.binary_join_element_wise(first, *parts)
