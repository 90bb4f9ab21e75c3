"""The flags of the command line, which are the keyword arguments of the Python API."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypedDict

from sanitizers.errors import InputError
from sanitizers.model.files import file_path
from sanitizers.model.names import suggestion

METHODS = ("auto", "exact", "sample")


class Settings(TypedDict, total=False):
    """Each overrides the policy. None leaves the policy's value."""

    columns: Sequence[str] | None
    ignore: Sequence[str] | None
    epsilon: float | None
    delta: float | None
    confidence: float | None
    unit: str | None
    max_rows: int | None
    dataset: str | None
    against_dataset: str | None
    batch: str | None
    min_entropy: float | None
    max_distance: float | None
    method: Literal["auto", "exact", "sample"] | None
    strict: bool | None
    ledger: str | Path | Literal[False] | None
    encoding: str | None
    delimiter: str | None
    names: str | Sequence[str] | None
    skip_rows: int | None
    missing: str | Sequence[str] | None
    sheet: str | None
    table: str | None
    engine: Literal["local", "spark"] | None
    against_sheet: str | None
    against_table: str | None


_PRIVACY = (
    *("epsilon", "delta", "confidence", "unit", "max_rows"),
    *("dataset", "against_dataset", "batch"),
)
_INPUT = ("encoding", "delimiter", "names", "skip_rows", "missing", "sheet", "table", "engine")

# Where in the policy each setting lands.
PLACES: dict[str, tuple[str, ...]] = {
    **{name: ("privacy", name) for name in _PRIVACY},
    **{name: ("input", name) for name in _INPUT},
    **{f"against_{name}": ("input", "against", name) for name in ("sheet", "table")},
}


def given(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that were set, once their names are known to be right."""
    for name in settings.keys() - Settings.__annotations__.keys():
        raise InputError(
            f"There is no setting {name!r}. {suggestion(name, Settings.__annotations__)}"
        )
    method = settings.get("method") or "auto"
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. {suggestion(str(method), METHODS)}")
    chosen = {name: value for name, value in settings.items() if value is not None}
    for name in chosen.keys() & {"columns", "ignore"}:
        chosen[name] = _column_names(name, chosen[name])
    if chosen.get("ledger") and isinstance(chosen["ledger"], str | Path):
        chosen["ledger"] = file_path(chosen["ledger"], "the ledger")
    return chosen


def _column_names(setting: str, value: object) -> list[str]:
    names = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f'`{setting}` takes names of columns, as in {setting}=["age", "sex"].')
    return list(map(str, names))


def overridden(content: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a policy's `content` with `settings` in their places."""
    result = dict(content)
    for name in settings.keys() & PLACES.keys():
        result = _with(result, PLACES[name], settings[name])
    return result


def _with(table: Any, place: tuple[str, ...], value: Any) -> Any:
    if not place:
        return value
    if not isinstance(table, Mapping):
        return table  # Validation will say what is wrong with it.
    return {**table, place[0]: _with(table.get(place[0], {}), place[1:], value)}
