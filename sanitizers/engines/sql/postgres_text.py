"""`typed_text.value_text` as PostgreSQL expressions. None can fail, whatever a cell holds."""

from collections.abc import Callable

INTEGERS = ("int2", "int4", "int8")
NUMBERS = (*INTEGERS, "float4", "float8", "numeric", "money")
TIMESTAMPS = ("timestamp", "timestamptz")


def _shortest(cell: str, kind: str, digits: range) -> str:
    """PostgreSQL passes over a spelling that lies midway between two floats, such as 1e23."""
    tries = (f"ltrim(to_char({cell}::float8, '9.{'9' * (n - 1)}EEEE'))" for n in digits)
    cases = " ".join(f"WHEN {text}::{kind} = {cell} THEN {text}" for text in tries)
    return f"regexp_replace(CASE {cases} ELSE {cell}::text END, '[.]?0*e', 'e')"


def _float8(cell: str) -> str:
    return f"""CASE
        WHEN {cell} = 'NaN' THEN NULL
        WHEN abs({cell}) < 2 ^ 63 THEN CASE
            WHEN {cell} = floor({cell}) THEN {cell}::int8::text
            WHEN abs({cell}) >= 1e15 THEN {cell}::text::numeric::text
            ELSE {cell}::text END
        WHEN abs({cell}) < 1e40 THEN {_shortest(cell, "float8", range(15, 17))}
        ELSE replace({cell}::text, 'Infinity', 'inf') END"""


def _float4(cell: str) -> str:
    """Through text, so that a single-precision 0.1 stays 0.1."""
    large = _shortest(cell, "float4", range(6, 9))
    text = f"CASE WHEN abs({cell}) BETWEEN 2 ^ 24 AND 1e20 THEN {large} ELSE {cell}::text END"
    return _float8(f"({text})::float8")


def _timestamp(cell: str) -> str:
    return f"""CASE WHEN date_trunc('day', {cell}) = {cell} THEN {cell}::date::text
        ELSE replace({cell}::text, ' ', 'T') || 'Z' END"""


def zoned_timestamp(cell: str, kind: str) -> str:
    """Always with its time of day, and with a Z only if its type has a zone."""
    zone = "Z" if kind == "timestamptz" else ""
    return f"""CASE WHEN isfinite({cell}) THEN replace({cell}::text, ' ', 'T') || '{zone}'
        ELSE {cell}::text END"""


def _cast(cell: str) -> str:
    return f"{cell}::text"


# For each type, a value whose equality implies equal text, and the ASCII text of that value.
TYPED: dict[str, tuple[str, Callable[[str], str]]] = {
    **dict.fromkeys((*INTEGERS, "bool", "date", "time", "uuid"), ("{}", _cast)),
    "float4": ("{}", _float4),
    "float8": ("{}", _float8),
    "numeric": ("{}::text", lambda cell: f"nullif({cell}, 'NaN')"),
    "money": ("{}", lambda cell: f"{cell}::numeric::text"),
    "timestamp": ("{}", _timestamp),
    "timestamptz": ("({} AT TIME ZONE 'UTC')", _timestamp),
    "timetz": ("{}::time", _cast),
    "interval": ("extract(epoch FROM {})::float8", _float8),
}
