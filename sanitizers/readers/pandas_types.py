"""Periods and intervals, which pandas stores in Arrow and Parquet as bare numbers.

Arrow knows them as types only once pandas has registered them. Until then they are metadata of the
field. Both are read here, so that a table's cells do not depend on what has been imported.
"""

import json
import re
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

_WEEKDAYS = ("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT")
# As pandas named them before 2.2.
_OLD_UNITS = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}
_BRACKETS = {"right": "(]", "left": "[)", "both": "[]", "neither": "()"}

# For each unit shorter than a day: a timestamp's unit, and how many of those it holds.
CLOCK_UNITS = {"h": ("s", 3600), "min": ("s", 60)} | {u: (u, 1) for u in ("s", "ms", "us", "ns")}


@dataclass(frozen=True)
class Period:
    """A value counts `unit`s from 1970: Y, Q, M, W, B (weekdays), D or one of `CLOCK_UNITS`."""

    unit: str
    # The last day of week 0, in days since 1970.
    week_end: int


def period_of(field: pa.Field) -> Period | None:
    frequency = str(_parameters(field, "pandas.period").get("freq"))
    parts = re.fullmatch(r"[0-9]*([YAQMWBDHTSLUNhs]|min|[mun]s)E?(?:-([A-Z]{3}))?", frequency)
    if not parts or _stored(field.type) != pa.int64():
        return None
    unit, anchor = parts.groups()
    weekday = _WEEKDAYS.index(anchor) if anchor in _WEEKDAYS else 0
    return Period(_OLD_UNITS.get(unit, unit), weekday - 4)


def interval_brackets(field: pa.Field) -> str | None:
    """The two brackets of an interval, which is stored as its two ends."""
    stored = _stored(field.type)
    if not pa.types.is_struct(stored) or stored.num_fields != 2:
        return None
    return _BRACKETS.get(str(_parameters(field, "pandas.interval").get("closed")))


def _stored(kind: pa.DataType) -> pa.DataType:
    return getattr(kind, "storage_type", kind)


def _parameters(field: pa.Field, extension: str) -> dict[str, Any]:
    """Empty if the field is not of this extension type."""
    metadata = field.metadata or {}
    if isinstance(field.type, pa.ExtensionType):
        name, written = field.type.extension_name.encode(), field.type.__arrow_ext_serialize__()
    else:
        name, written = (metadata.get(b"ARROW:extension:" + key) for key in (b"name", b"metadata"))
    try:
        parameters = json.loads(written) if name == extension.encode() else {}
    except (TypeError, ValueError, RecursionError):
        return {}
    return parameters if isinstance(parameters, dict) else {}
