"""A check's `where`, as a policy writes it and as a report words it."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from audit.checks.fields import PolicyModel, Text, as_text

_MOST_NAMED = 6


class Rule(PolicyModel):
    """The rows in a range, or those that are missing, or those that are not."""

    between: tuple[Text, Text] | None = Field(default=None, description="Both ends are included.")
    missing: StrictBool | None = None

    @model_validator(mode="after")
    def _validate(self) -> Self:
        if (self.between is None) == (self.missing is None):
            raise ValueError("it needs either `between = [low, high]` or `missing = true`")
        return self


# What one column must hold: a value, one of several, or what a rule says.
Wanted = Text | tuple[Text, ...] | Rule


def _checked(where: Any) -> Any:
    """Says which column is at fault, which a union's own errors would not."""
    if not isinstance(where, Mapping) or not where:
        raise ValueError('it should give columns and their values, as in where = { site = "A" }')
    return {name: _wanted(name, wanted) for name, wanted in where.items()}


def _wanted(name: str, wanted: Any) -> Any:
    if hasattr(wanted, "tolist"):
        wanted = wanted.tolist()
    if isinstance(wanted, set | frozenset):
        wanted = sorted(wanted, key=str)
    if isinstance(wanted, Mapping):
        wanted = {key: value for key, value in wanted.items() if value is not None}
        between = wanted.get("between")
        is_range = _are_values(between) and len(between) == 2
        is_valid = len(wanted) == 1 and (is_range or isinstance(wanted.get("missing"), bool))
    else:
        is_valid = isinstance(wanted, Rule) or _are_values(wanted) or _are_values([wanted])
    if not is_valid:
        raise ValueError(
            f"give {name!r} a value, a list of values, {{ between = [low, high] }} or "
            "{ missing = true }. Put a column's name in quotes if it has a dot"
        )
    return wanted


def _are_values(values: Any) -> bool:
    is_list = isinstance(values, list | tuple) and len(values) > 0
    return is_list and all(isinstance(as_text(value), str) for value in values)


Where = Annotated[
    dict[str, Wanted], BeforeValidator(_checked, json_schema_input_type=dict[str, Wanted])
]


def rows_where(where: Mapping[str, Wanted]) -> str:
    """Such as "rows where site is A and age is between 18 and 64"."""
    return "rows where " + " and ".join(f"{name} is {_phrase(w)}" for name, w in where.items())


def _phrase(wanted: Wanted) -> str:
    if isinstance(wanted, Rule):
        if wanted.between:
            return "between {} and {}".format(*wanted.between)
        return "missing" if wanted.missing else "not missing"
    values = [wanted] if isinstance(wanted, str) else wanted
    if len(values) > _MOST_NAMED:
        return f"one of {len(values):,} values"
    return " or ".join(value or "missing" for value in values)
