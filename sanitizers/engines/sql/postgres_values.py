"""`parsing.values.canonical` as a PostgreSQL expression. It cannot fail, whatever a key holds.

Each cast sits under a CASE that has matched a pattern, which is the one order of evaluation that
PostgreSQL promises.
"""

from sanitizers.engines.sql.dialect import RESPELT_STARTS
from sanitizers.parsing.values import BOOLEAN, LONGEST, NUMBER, TIME_OF_DAY, TIMESTAMP

_DIGITS = "0123456789"
_FITS_A_CALENDAR = "^[0-9]{4}-(?:0[1-9]|1[0-2])"


def canonical(key: str) -> str:
    """From bytes to bytes. `key` is named many times, so it should be a column."""
    text = _text(key)
    return f"""CASE
        WHEN octet_length({key}) > {LONGEST} OR btrim({key}, '{_DIGITS}') = ''
            OR position(substr({key}, 1, 1) IN '{RESPELT_STARTS}'::bytea) = 0 THEN {key}
        ELSE coalesce(decode(CASE
            WHEN {text} ~ '{NUMBER}' THEN trim_scale(replace({text}, ',', '.')::numeric)::text
            WHEN {text} ~ '{BOOLEAN}' THEN lower({text})
            WHEN {text} ~ '{TIME_OF_DAY}' THEN {_trimmed(text)}
            WHEN {text} ~ '{TIMESTAMP}' AND {text} ~ '{_FITS_A_CALENDAR}'
                AND {text} NOT LIKE '0000%' THEN {_instant(text)}
            END, 'escape'), {key}) END"""


def ascii_lower(key: str) -> str:
    return f"decode(lower({_text(key)}), 'escape')"


def _text(key: str) -> str:
    """ASCII in any encoding. A byte that has to be escaped fits none of the patterns."""
    return f"(encode({key}, 'escape') COLLATE \"C\")"


def _trimmed(text: str) -> str:
    """`text` must hold a point."""
    return f"rtrim(rtrim({text}, '0'), '.')"


def _instant(text: str) -> str:
    """Null if there is no such day, or if it is outside the years 1 to 9999 in UTC."""

    def number(digits: str, start: int, length: int = 2) -> str:
        return f"substr({digits}, {start}, {length})::int"

    # Capturing groups would be clearer, and ten times slower.
    rest = f"substr({text}, 17)"
    zone = f"ltrim({rest}, ':.{_DIGITS}')"
    seconds = f"left({rest}, length({rest}) - length({zone}))"
    offset = f"rpad(translate({zone}, ' ZUTC:+-', ''), 4, '0')"
    sign = f"CASE WHEN strpos({zone}, '-') > 0 THEN -1 ELSE 1 END"
    east = f"{sign} * (60 * {number(offset, 1)} + {number(offset, 3)})"
    day = f"(make_date({number(text, 1, 4)}, {number(text, 6)}, 1) + ({number(text, 9)} - 1))"
    moment = f"({day} + make_interval(0, 0, 0, 0, {number(text, 12)}, {number(text, 15)} - {east}))"
    spelt = f"""to_char({moment}, 'YYYY-MM-DD"T"HH24:MI') || CASE
        WHEN strpos({rest}, '.') > 0 THEN {_trimmed(seconds)}
        WHEN {rest} LIKE ':%' THEN left({rest}, 3) ELSE ':00' END || 'Z'"""
    return f"""CASE WHEN date_part('day', {day}) = {number(text, 9)}
            AND date_part('year', {moment}) BETWEEN 1 AND 9999
        THEN replace({spelt}, 'T00:00:00Z', '') END"""
