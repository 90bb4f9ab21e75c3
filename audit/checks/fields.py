"""What every table of a policy file shares."""

import datetime as dt
from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator

from sanitizers.model.base import Frozen
from sanitizers.model.names import suggestion, tidy


class PolicyModel(Frozen):
    """Refuses an unknown key, and offers the nearest known one."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, content: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in content if isinstance(content, dict) else ():
            if key not in known:
                raise ValueError(f"{key!r} is not a known key. {suggestion(str(key), known)}")
        return content


def as_text(value: object) -> object:
    """A TOML scalar, spelt as a table's cell would be."""
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**63:
        return str(int(value))
    return str(value) if isinstance(value, int | float | dt.date | dt.time) else value


def path_as_text(path: object) -> object:
    return str(path) if hasattr(path, "__fspath__") else path


def _no_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("it must be a number, not true or false")
    return value


Text = Annotated[str, BeforeValidator(as_text, json_schema_input_type=str | float | bool)]
Real = Annotated[float, BeforeValidator(_no_boolean)]
Whole = Annotated[int, BeforeValidator(_no_boolean)]
