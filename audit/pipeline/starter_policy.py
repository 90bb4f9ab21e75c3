"""The starter policy that `audit init` writes. It holds only what is public or released."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from audit.oracles.coverage import declarable
from audit.oracles.labels import is_exact, shows_its_column
from audit.pipeline.columns import describes_its_columns
from audit.pipeline.inputs import Inputs
from audit.pipeline.starter_checks import passing_checks
from audit.policy.model import Input
from audit.queries.contents import is_outcome_axis
from audit.wording import toml_key, toml_value
from sanitizers.errors import InputError
from sanitizers.model.axes import (
    Axis,
    CategoryAxis,
    ChosenBinsAxis,
    DateAxis,
    IntegerAxis,
    NumberAxis,
)
from sanitizers.model.release import Release, ReleasedView

Unit = tuple[str | None, int | None]  # The column that names a person, and `max_rows`.

_TOP = """\
# An audit policy. It is treated as public: write here what you know about the
# table without looking at its rows.
format = 1

[privacy]
epsilon = {epsilon:<10} # Spent on each new release. Less is more private, and less precise.
delta = {delta:<12} # 0 needs every checked column to have `values`, a `range` or `edges`.
confidence = 0.95    # All intervals of a report hold together with this probability.
# budget = 10.0      # Refuse any run that would take the dataset's total epsilon past this."""

_NO_DATASET = """# dataset = "name"   # Keeps one account when the file's path changes."""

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

_FILLED_IN = """\
# Filled in from a release of this table that was already paid for, so nothing was spent.
# Every figure below is noisy. To try this policy for free, run it on that release:
#   audit release TABLE{flags} -o table.release.json
#   audit check table.release.json --policy THIS-FILE
# Give `audit release` any other flags that you gave `audit init`. Running this policy on
# the table itself makes a new release, and spends epsilon again.
"""

_FILLED_COLUMNS = """
# The cells of each column, as the release has them. To list a category's `values` makes
# ranges narrower, but only a new release can then be checked."""

_FILLED_CHECKS = """
# Each check passes on the release, and will fail when the table changes enough. A `reference`
# holds the released counts. Keep the checks that matter: fewer of them allow tighter limits."""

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


def starter_policy(inputs: Inputs, stored: Release | None = None) -> str:
    """From a header, or with the cells of a release. Its checks are examples, in comments."""
    audited, privacy = stored or inputs.audited, inputs.policy.privacy
    times = Counter(name for name in audited.columns if name and name not in inputs.ignored)
    columns = [name for name in times if times[name] == 1]
    unit: Unit = privacy.unit, privacy.max_rows
    if not columns:
        raise InputError(f"{audited.source} has no named column. Give their names with --names.")
    if isinstance(audited, Release):
        unit = audited.guarantee.unit, audited.guarantee.max_rows
    lines = [*_opening(inputs.policy.input, unit, privacy.dataset), _COLUMNS]
    for column in columns:
        known = _declaration(audited, column) if isinstance(audited, Release) else None
        block = [f"[columns.{toml_key(column)}]", *_keys(known or {"type": "category"})]
        lines += ["", *(line if known else f"# {line}" for line in block)]
    example = {"column": columns[0], "columns": columns[:3]}
    values = {key: toml_value(value) for key, value in example.items()}
    return "\n".join([*lines, _CHECKS.format(**values)])


def filled_in_policy(release: Release, reading: Input, dataset: str | None) -> str | None:
    """With checks that pass on `release`. None if it is too noisy to back any."""
    guarantee, options = release.guarantee, reading.model_dump(exclude_defaults=True)
    declarations, checks = [_FILLED_COLUMNS], []
    for column in release.columns:
        for known, released in _ways_to_declare(release, column):
            # A release that counted a column by its values answers only an open category.
            values = known.pop("values", None) if released.view.is_open else None
            if isinstance(released.view.axes[0], ChosenBinsAxis):
                known.clear()  # No declared cells are quite these, so ranges are checked instead.
            if passing := list(passing_checks(release, released, known, options)):
                declarations += (
                    ["", f"[columns.{toml_key(column)}]", *_keys(known)] if known else []
                )
                declarations += [f"# values = {toml_value(values)}"] if values else []
                checks += [line for check in passing for line in ("", "[[checks]]", *_keys(check))]
                break
    if not checks:
        return None
    price = {"epsilon": guarantee.epsilon, "delta": guarantee.delta}
    flags = "".join(f" --{name} {value!r}" for name, value in price.items())
    opening = _opening(reading, (guarantee.unit, guarantee.max_rows), dataset, **price)
    parts = [_FILLED_IN.format(flags=flags), *opening, *declarations, _FILLED_CHECKS, *checks]
    return "\n".join(parts) + "\n"


def _opening(
    reading: Input,
    unit: Unit,
    dataset: str | None = None,
    epsilon: float = 1.0,
    delta: float = 1e-6,
) -> list[str]:
    """The [privacy] and [input] tables."""
    lines = [_TOP.format(epsilon=repr(epsilon), delta=repr(delta).replace("e-0", "e-"))]
    lines += _keys({"dataset": dataset}) if dataset else [_NO_DATASET]
    lines += _keys({"unit": unit[0], "max_rows": unit[1]}) if unit[0] else [_NO_UNIT]
    options = reading.model_dump(exclude_defaults=True)
    lines += ["", "[input]", *_keys(options)]
    if "missing" not in options:
        lines.append('# missing = ["NA", "?"]   # Cells that mean missing, besides empty ones.')
    return lines


def _ways_to_declare(release: Release, column: str) -> list[tuple[dict[str, Any], ReleasedView]]:
    """Each of the column's own views that a policy can declare: its bins, and then its values."""
    views = [v for v in release.views if v.view.columns == (column,) and shows_its_column(v)]
    views = [v for v in views if not (v.view.by and is_outcome_axis(v.view.axes[0]))]
    views = sorted(
        (v for v in views if describes_its_columns(v.view)), key=lambda v: v.view.is_open
    )
    ways = ((_declared(v) or ({"type": "category"} if v.view.is_open else {}), v) for v in views)
    return [way for way in ways if way[0]]


def _declaration(release: Release, column: str) -> dict[str, Any] | None:
    ways = (known for known, _ in _ways_to_declare(release, column))
    return next((known for known in ways if known != {"type": "category"}), None)


def _declared(released: ReleasedView) -> dict[str, Any] | None:
    match axis := declarable(released.view.axes[0]):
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
    return (f"{key} = {_value(value)}" for key, value in table.items())


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{toml_key(k)} = {_value(v)}" for k, v in value.items()) + " }"
    return "true" if value is True else toml_value(value)
