"""`parsing.coders` as Spark expressions: the same code for a text, the same cell for a code."""

import math
import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray
from pyspark.sql import Column, functions

from sanitizers.engines.spark.dates import (
    Zone,
    read_date,
    read_instant,
    read_iso_date,
    read_short_form,
    read_time_of_day,
)
from sanitizers.engines.spark.expressions import at_or_below, built_once, constants, let, looked_up
from sanitizers.engines.spark.numbers import first_digit, read_number, read_plain
from sanitizers.engines.spark.text import ascii_lower, is_missing
from sanitizers.engines.spark.values import canonical_field, is_missing_value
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
    IntegerAxis,
    NumberAxis,
    OrderedAxis,
    Scale,
    day_number,
    takes_whole_numbers,
)
from sanitizers.model.names import tidy
from sanitizers.parsing.arrays import text_array
from sanitizers.parsing.categories import Categories
from sanitizers.parsing.coders import coder_for, spelling_of, unbinned_cell
from sanitizers.parsing.readings import Kind
from sanitizers.parsing.scales import SCALES
from sanitizers.parsing.text import MISSING_WORDS
from sanitizers.parsing.values import canonical, canonical_missing


def code(axis: DeclaredAxis, field: str, missing: tuple[str, ...]) -> Column:
    """The code of the cleaned text in `field`."""
    text = functions.col(field)
    if isinstance(axis, CategoryAxis):
        return _category(axis, field, missing)
    if isinstance(axis, ChosenValuesAxis):
        return _chosen_value(axis, field, missing)
    lowered = ascii_lower(text)

    def pack(pair: Column, kind: Column) -> Column:
        unlisted = _packed(axis, lowered, pair, kind)
        if isinstance(axis, ChosenBinsAxis):
            unread = functions.coalesce(pair[0], pair[1]).isNull()
            unlisted = functions.when(unread, _off_scale(axis, field)).otherwise(unlisted)
        if not (axis.by_value and missing):
            return unlisted
        # `99.000` is a missing 99 in its first reading alone.
        second = _bin(axis, pair[1]) if isinstance(axis, OrderedAxis) else unlisted
        both = (kind + second * len(Kind)) * axis.size
        listed = functions.when(kind == Kind.FIRST_SMALLER.value, both).otherwise(0)
        return functions.when(
            is_missing_value(field, missing), axis.position(MISSING) + listed
        ).otherwise(unlisted)

    packed = let(
        _readings(axis, field),
        lambda pair: let(_kind(pair), lambda kind: pack(pair, kind)),
    )
    return (
        functions.when(_is_absent(field, missing), axis.position(MISSING))
        .otherwise(packed)
        .cast("long")
    )


def plain_code(axis: DeclaredAxis, field: str, missing: tuple[str, ...]) -> Column:
    """`code` of a text in its commonest form, and otherwise null, which is always a safe answer.

    Spark takes seconds to plan and compile `code`, and many columns need no more than this.
    """
    text = functions.col(field)
    if isinstance(axis, CategoryAxis):
        return _exact_category(axis, field, missing)
    if isinstance(axis, NumberAxis | IntegerAxis):
        found = plain_number_code(axis, field, missing)
    elif isinstance(axis, DateAxis):
        day = functions.when(~is_missing(text, canonical_missing(missing)), read_iso_date(text))
        found = let(day, lambda day: functions.when(day.isNotNull(), _bin(axis, day)))
    else:
        return functions.lit(None).cast("long")
    return functions.when(_is_absent(field, missing), axis.position(MISSING)).otherwise(found)


def plain_number_code(axis: OrderedAxis, field: str, missing: tuple[str, ...]) -> Column:
    """`code` of a plain number that is not listed as missing, and otherwise null."""
    text = functions.col(field)
    listed = [float(v) for v in canonical_missing(missing) if re.fullmatch(r"-?[0-9]+\.?[0-9]*", v)]
    kind = functions.when(text.contains("."), Kind.FIRST_ONLY.value).otherwise(Kind.AGREED.value)

    def pack(value: Column) -> Column:
        is_present = value.isNotNull() & ~value.isin(listed) if listed else value.isNotNull()
        return functions.when(is_present, _bin(axis, value) + kind * axis.size)

    return let(read_plain(text), pack)


def cell(axis: DeclaredAxis, code: Column) -> Column:
    """The cell of a code under the axis's spelling."""
    if isinstance(axis, CategoryAxis | ChosenValuesAxis):
        return code
    size, kinds = axis.size, len(Kind)
    # The coder tells what each kind becomes: its first cell (here 0), its second (1) or neither.
    probes = (np.arange(kinds) + kinds) * size
    outcomes = coder_for(axis, ()).cells(probes, spelling_of(axis)).tolist()
    outcome = functions.get(constants(outcomes, "long"), _quotient(code, size).cast("int") % kinds)
    first, second = code % size, _quotient(code, size * kinds)
    if axis.by_value:
        alike = (outcome == axis.position(AMBIGUOUS)) & (first == second)
        outcome = functions.when(alike, 0).otherwise(outcome)
    return functions.when(outcome == 0, first).when(outcome == 1, second).otherwise(outcome)


@built_once
def _is_absent(field: str, missing: tuple[str, ...]) -> Column:
    text = functions.col(field)
    return is_missing(text, missing) | ascii_lower(text).isin(*MISSING_WORDS)


def _quotient(code: Column, divisor: int) -> Column:
    return functions.call_function("div", code, functions.lit(divisor))


def _readings(axis: DeclaredAxis, field: str) -> Column:
    """An array of the two ways to read the text, each null if it cannot be read that way."""
    if isinstance(axis, ChosenBinsAxis):
        return _on_scale(field, axis.scale)
    if not isinstance(axis, DateAxis):
        return _on_scale(field, "number")
    ends = day_number(axis.first), day_number(axis.last)
    dates = _dates(field, Zone.between(axis.timezone, *ends) if axis.timezone else None)
    if not axis.reads_short_forms:
        return dates
    # No text is both a short form and a whole date.
    short = read_short_form(functions.col(field), lambda day: _bin(axis, day))
    return functions.coalesce(short, dates)


@built_once
def _on_scale(field: str, scale: Scale) -> Column:
    read = {"number": read_number, "date": read_instant, "time": read_time_of_day}[scale]
    return let(ascii_lower(functions.col(field)), read)


@built_once
def _is_on_a_scale(field: str, besides: Scale | None) -> Column:
    readings = (_on_scale(field, scale) for scale in SCALES if scale != besides)
    found = (let(pair, lambda pair: functions.coalesce(pair[0], pair[1])) for pair in readings)
    return functions.coalesce(*found).isNotNull()


@built_once
def _dates(field: str, zone: Zone | None) -> Column:
    return let(ascii_lower(functions.col(field)), lambda text: read_date(text, zone))


def _kind(pair: Column) -> Column:
    first, second = pair[0], pair[1]
    return (
        functions.when(first.eqNullSafe(second), Kind.AGREED.value)
        .when(second.isNull(), Kind.FIRST_ONLY.value)
        .when(first.isNull(), Kind.SECOND_ONLY.value)
        .when(functions.abs(first) < functions.abs(second), Kind.FIRST_SMALLER.value)
        .otherwise(Kind.FIRST_LARGER.value)
    )


def _packed(axis: DeclaredAxis, text: Column, pair: Column, kind: Column) -> Column:
    either, differ = functions.coalesce(pair[0], pair[1]), kind >= Kind.FIRST_SMALLER.value
    if isinstance(axis, OrderedAxis):
        second = functions.when(differ, _bin(axis, pair[1])).otherwise(0)
        return _bin(axis, either) + (kind + second * len(Kind)) * axis.size
    digit = let(
        functions.when(either.isNotNull(), first_digit(text)),
        lambda digit: functions.when(digit == 0, axis.position(ZERO)).otherwise(digit - 1),
    )
    # Two readings of one text start with the same digit.
    kind = functions.when(differ, Kind.AGREED.value).otherwise(kind)
    return functions.coalesce(digit, functions.lit(axis.position(OTHER))) + kind * axis.size


def _bin(axis: OrderedAxis, value: Column) -> Column:
    starts = axis.starts()
    fits = functions.rint(value) == value if takes_whole_numbers(axis) else value.isNotNull()
    is_above = value >= math.nextafter(axis.top, math.inf)
    found = functions.when(is_above, len(starts) + 1).otherwise(_starts_passed(starts, value))
    return functions.when(fits, found).otherwise(unbinned_cell(axis)).cast("long")


def _starts_passed(starts: NDArray[np.float64], value: Column) -> Column:
    """How many of the rising `starts` are at most `value`."""
    rising, first, last = constants(starts.tolist(), "double"), float(starts[0]), len(starts) - 1
    with np.errstate(all="ignore"):
        scale = float(last / (starts[-1] - first))
        is_even = (np.abs((starts - first) * scale - np.arange(len(starts))) < 0.25).all()
    if not is_even:
        return at_or_below(rising, len(starts), value)
    # This arithmetic never falls as the value rises, and takes each start to its own place. So it
    # takes a value to the start on one side of it or the other, and one comparison tells which.
    steps = functions.greatest((value - first) * scale + 0.5, functions.lit(0))
    near = functions.least(steps, functions.lit(last)).cast("int")
    return near + (functions.get(rising, near) <= value).cast("int")


def _off_scale(axis: ChosenBinsAxis, field: str) -> Column:
    """The cell of a text that is not on the axis's scale."""
    word = _among({word: axis.position(word) for word in axis.words}, field)
    return functions.when(_is_on_a_scale(field, axis.scale), axis.position(UNBINNED)).otherwise(
        functions.coalesce(word, functions.lit(axis.position(OTHER)))
    )


def _chosen_value(axis: ChosenValuesAxis, field: str, missing: tuple[str, ...]) -> Column:
    cells = {value: at for at, value in enumerate(axis.values)}
    cells |= dict.fromkeys(("", *canonical_missing(missing)), axis.position(MISSING))
    rest = functions.when(_is_on_a_scale(field, None), axis.position(UNBINNED))
    return functions.coalesce(_among(cells, field), rest, functions.lit(axis.position(OTHER))).cast(
        "long"
    )


def _among(cells: dict[str, int], field: str) -> Column:
    """The cell of the field's value, in any spelling; null if it has none."""
    if not cells:
        return functions.lit(None).cast("long")
    return let(canonical_field(field), lambda value: looked_up(cells, value))


def _exact_category(axis: CategoryAxis, field: str, missing: tuple[str, ...]) -> Column:
    """The cell of a text that is empty, declared or listed as missing; otherwise null."""
    listed = ["", *map(tidy, axis.values), *map(tidy, missing)]
    exact = Categories(axis, missing).cells(text_array(listed)).tolist()
    return looked_up(dict(zip(listed, exact, strict=True)), functions.col(field))


def _category(axis: CategoryAxis, field: str, missing: tuple[str, ...]) -> Column:
    text, values = functions.col(field), list(map(tidy, axis.values))
    rules = [_exact_category(axis, field, missing)]
    if axis.by_value:
        by_value = dict.fromkeys(canonical_missing(missing), axis.position(MISSING))
        by_value |= _told_apart(list(map(canonical, values)))
        rules.append(let(canonical_field(field), lambda value: looked_up(by_value, value)))
    any_case = _told_apart([value.lower() for value in values])
    rules.append(let(functions.lower(text), lambda lowered: looked_up(any_case, lowered)))
    return functions.coalesce(*rules, functions.lit(axis.position(OTHER)))


def _told_apart(texts: list[str]) -> dict[str, int]:
    """The place of each text that is listed once."""
    times = Counter(texts)
    return {text: at for at, text in enumerate(texts) if times[text] == 1}
