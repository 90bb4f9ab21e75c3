"""The starter policy that `audit init` writes. It holds only what is public or released."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from audit.oracles.labels import is_exact
from audit.pipeline.columns import describes_its_columns
from audit.pipeline.inputs import AuditInput
from audit.policy.model import Input
from audit.wording import toml_key, toml_value
from sanitizers.errors import InputError
from sanitizers.model.axes import Axis, CategoryAxis, DateAxis, IntegerAxis, NumberAxis
from sanitizers.model.release import Release, ReleasedView

_TOP = """\
# An audit policy. It is treated as public: write here what you know about the
# table without looking at its rows.
format = 1

[privacy]
epsilon = 1.0        # Spent on each new release. Less is more private, and less precise.
delta = 1e-6         # 0 needs every checked column to have `values`, a `range` or `edges`.
confidence = 0.95    # All intervals of a report hold together with this probability.
# budget = 10.0      # Refuse any run that would take the dataset's total epsilon past this.
# dataset = "name"   # Keeps one account when the file's path changes."""

_NO_UNIT = """\
# unit = "person_id" # If one person can have many rows: the column that names them,
# max_rows = 5       # and the most rows to keep for each."""

_COLUMNS = """
# Declare the cells of each column that you check: it makes intervals narrower.
# Take the # off its heading and its keys. Each takes some of the budget. The four types:
#   type = "category"   values = ["F", "M"]   (without `values`, any text)
#   type = "integer"    range = [0, 99]       (and bins = 10, if you like)
#   type = "number"     edges = [0, 20000, 50000, 1e6]
#   type = "date"       range = [2024-01-01, 2025-12-31]   by = "month\""""

_CHECKS = """
# Say what you expect: take the # off a check, and put in your own columns and limits.
# Until there is a check, `audit check` only profiles the columns.

# Is it varied enough?
# [[checks]]
# name = "a name for the report"
# kind = "entropy"
# column = {column}
# min = 1            # Bits: 1 is like two equally common values, 3 like eight.

# Has it drifted from another table, or from an earlier release? Give --against.
# [[checks]]
# kind = "closeness"
# column = {column}
# max = 0.05         # The share of rows that would have to change.

# Does it match a known population?
# [[checks]]
# kind = "identity"
# column = {column}
# reference = {{ a = 0.7, b = 0.3 }}
# max = 0.05

# Do these columns together single people out?
# [[checks]]
# kind = "rarity"
# columns = {columns}
# k = 5              # Count rows in groups smaller than this.
# max = 0.01

# Is it filled in?
# [[checks]]
# kind = "share"
# column = {column}
# missing = true
# max = 0.02
"""


def starter_policy(audited: AuditInput, reading: Input) -> str:
    columns = [name for name, times in Counter(audited.columns).items() if name and times == 1]
    if not columns:
        raise InputError(f"{audited.source} has no named column. Give their names with --names.")
    lines = [_TOP]
    if isinstance(audited, Release) and audited.guarantee.unit:
        lines += _keys({"unit": audited.guarantee.unit, "max_rows": audited.guarantee.max_rows})
    else:
        lines.append(_NO_UNIT)
    options = reading.model_dump(exclude_defaults=True)
    lines += ["", "[input]", *_keys(options)]
    if "missing" not in options:
        lines.append('# missing = ["NA", "?"]   # Cells that mean missing, besides empty ones.')
    lines.append(_COLUMNS)
    for column in columns:
        known = _declaration(audited, column) if isinstance(audited, Release) else None
        block = [f"[columns.{toml_key(column)}]", *_keys(known or {"type": "category"})]
        lines += ["", *(line if known else f"# {line}" for line in block)]
    example = {"column": columns[0], "columns": columns[:3]}
    values = {key: toml_value(value) for key, value in example.items()}
    return "\n".join([*lines, _CHECKS.format(**values)])


def _declaration(release: Release, column: str) -> dict[str, Any] | None:
    views = [v for v in release.views if v.view.columns == (column,)]
    views = [v for v in views if describes_its_columns(v.view)]
    return _declared(min(views, key=lambda v: v.view.is_open)) if views else None


def _declared(released: ReleasedView) -> dict[str, Any] | None:
    match axis := released.view.axes[0]:
        case CategoryAxis(values=values):
            return _category(axis, values)
        case IntegerAxis(low=low, high=high, bin_starts=None):
            return {"type": "integer", "range": (low, high)}
        case IntegerAxis(high=high, bin_starts=tuple(starts)):
            return {"type": "integer", "edges": (*starts, high)}
        case NumberAxis(edges=edges):
            return {"type": "number", "edges": edges}
        case DateAxis(first=first, last=last, by=by, timezone=timezone):
            zone = {"timezone": timezone} if timezone else {}
            return {"type": "date", "range": (first, last), "by": by, **zone}
    seen = {str(value.key[0]) for value in released.frequent.values} if released.frequent else ()
    ordered = sorted(seen, key=lambda text: (len(text) if text.isdigit() else 0, text))
    return _category(axis, ordered) if seen else None


def _category(axis: Axis, values: Sequence[str]) -> dict[str, Any]:
    exact = {"exact": True} if is_exact(axis, values) else {}
    return {"type": "category", "values": values, **exact}


def _keys(table: dict[str, Any]) -> Iterator[str]:
    return (
        f"{key} = {'true' if value is True else toml_value(value)}" for key, value in table.items()
    )
