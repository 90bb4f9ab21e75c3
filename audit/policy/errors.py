"""A validation error as one sentence that says where it is and how to mend it."""

import difflib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from audit.policy.model import Policy, Privacy, Reading
from audit.policy.settings import PLACES
from audit.policy.syntax import ONE_HEADING_A_CHECK
from audit.wording import toml_key
from sanitizers.model.names import suggestion

_CHECK_KEYS = ("kind", "min", "max", "tolerance", "reference", "gate", "where")
# What people write for a kind of check or a type of column, where spelling would not suggest it.
_SYNONYMS = {
    "category": ("string", "str", "text", "enum", "bool", "boolean", "object", "varchar"),
    "integer": ("int", "int64", "bigint"),
    "number": ("float", "float64", "double", "decimal", "real"),
    "date": ("datetime", "timestamp"),
    "closeness": ("drift", "compare", "comparison"),
    "rarity": ("k-anonymity", "k_anonymity", "anonymity", "uniqueness"),
    "share": ("missing", "nulls", "completeness", "fraction", "proportion"),
    "identity": ("benford", "reference", "distribution"),
    "parity": ("bias", "fairness", "disparate_impact", "impact_ratio"),
    "dependence": ("mutual_information", "correlation", "proxy"),
    "fidelity": ("k-marginal", "k_marginal", "synthetic"),
    "risk": ("reidentification", "re-identification"),
    "distinct": ("cardinality", "unique"),
}
_REFERENCE_WORDS = {
    "benford": 'Write reference = "benford", in lower case.',
    "overall": 'Write reference = "overall", in lower case.',
    "previous": 'Write reference = "previous", in lower case.',
    "first": 'Write reference = "first", in lower case.',
    "uniform": 'For equal shares, write kind = "uniformity" and leave out `reference`.',
}


def explain(error: ValidationError, policy_name: str, settings: Mapping[str, Any]) -> str:
    detail = error.errors()[0]
    place = detail["loc"]
    for name in settings.keys() & PLACES.keys():
        if place[: len(PLACES[name])] == PLACES[name]:
            return f"--{name.replace('_', '-')}: {fault(detail)}"
    if place == ("privacy",) and settings.keys() & {"unit", "max_rows", "delta"}:
        return fault(detail)
    return f"In {', '.join([policy_name, *_where(place)])}: {fault(detail)}"


def mistaken_heading(content: Mapping[str, Any]) -> str | None:
    """The mend for a heading with the wrong brackets."""
    checks, columns = content.get("checks"), content.get("columns")
    if isinstance(checks, Mapping):
        return f"`checks` must be a list of checks. {ONE_HEADING_A_CHECK}"
    if isinstance(columns, list) or (isinstance(columns, dict) and _is_flat(columns)):
        return "give each column a heading with its name, as in [columns.age], and a `type`."
    single = {key: content.get(key) for key in ("privacy", "input")}
    if isinstance(columns, Mapping):
        single |= {f"columns.{toml_key(str(name))}": keys for name, keys in columns.items()}
    for heading, keys in single.items():
        if isinstance(keys, list):
            return f"write [{heading}] in single brackets. Only [[checks]] takes double ones."
    return None


def _is_flat(columns: Mapping[str, Any]) -> bool:
    """Whether a column's keys, or its type alone, stand where its table should."""
    return any(
        not isinstance(keys, Mapping | list | BaseModel)
        or (isinstance(keys, list) and not any(isinstance(item, Mapping) for item in keys))
        for keys in columns.values()
    )


def mistaken_reference(policy: Policy, folder: Path) -> str | None:
    """The mend for a `reference` that is no file, and is nearly one of its special words."""
    for number, check in enumerate(policy.checks, start=1):
        written = getattr(check, "public_table", None)
        if not written or re.search("[./:]", written) or os.path.lexists(folder / written):
            continue
        for word in difflib.get_close_matches(written.lower(), _REFERENCE_WORDS, n=1, cutoff=0.65):
            return f"check {number}: the reference {written!r} is no file. {_REFERENCE_WORDS[word]}"
    return None


def fault(detail: ErrorDetails) -> str:
    """What is wrong, as a sentence."""
    context, kind = detail.get("ctx", {}), detail["type"]
    if kind == "union_tag_invalid":
        key, options = context["discriminator"].strip("'"), _quoted(context["expected_tags"])
        tag = str(context["tag"])
        meant = next((name for name in options if tag.lower() in _SYNONYMS.get(name, ())), tag)
        text = f"there is no {key} {tag!r}. {suggestion(meant, options)}"
    elif kind == "union_tag_not_found":
        key = context["discriminator"].strip("'")
        keys = detail["input"] if isinstance(detail["input"], Mapping) else {}
        misspelt = suggestion(key, map(str, keys))
        text = f"it needs the key `{key}`"
        if any(isinstance(v, dict) and key in v for v in keys.values()):
            text += '. Quote a name that has a dot: [columns."a.b"]'
        elif misspelt.startswith("Did"):
            text += f". Is {_quoted(misspelt)[0]!r} meant to be `{key}`?"
    elif kind == "string_type" and detail["loc"][-1:] == ("column",):
        text = 'it should be one name in quotes. For several, write columns = ["a", "b"]'
    elif kind == "float_parsing" and "%" in str(detail["input"]):
        text = "write a percentage as a fraction, without quotes: 0.05 for 5%"
    elif kind.startswith("date_"):
        text = "it should hold dates, written as 2024-01-31"
    elif kind == "missing":
        text = "it is missing. Add it"
    elif kind == "value_error":
        text = _stray_key(detail) or str(context["error"])
    elif "reference" in detail["loc"]:
        text = 'it should be weights, as in { F = 0.5, M = 0.5 }, "benford", or a path in quotes'
    else:
        text = detail["msg"].replace("Input should", "it should").replace("Tuple", "the list")
        text = text.replace("a valid tuple", "a list").replace(" after validation", "")
        text = re.sub(r"a valid dictionary.*", "a table of keys", text)
    return text if text.endswith((".", "?")) else f"{text}."


def _stray_key(detail: ErrorDetails) -> str | None:
    """The home of an unknown key that is known under another heading."""
    if not (unknown := re.match(r"'(\w+)' is not a known key", str(detail["ctx"]["error"]))):
        return None
    key, section = unknown[1], detail["loc"][:1]
    if section == ("columns",) and key in ("min", "max"):
        return f"`{key}` belongs to a check. For a column's bounds, write range = [low, high]"
    if key in _CHECK_KEYS and section != ("checks",):
        return f"`{key}` belongs to a check. {ONE_HEADING_A_CHECK}"
    if key in Privacy.model_fields:
        return f"`{key}` belongs under the heading [privacy]"
    if key in Reading.model_fields and section != ("checks",):
        return f"`{key}` belongs under the heading [input]"
    return None


def _where(place: tuple[int | str, ...]) -> list[str]:
    # After a check's number or a column's name comes the tag of its kind, which nobody typed.
    match place:
        case ("checks", int(number), *rest):
            section, keys = f"check {number + 1}", rest[1:]
        case ("columns", name, *rest):
            section, keys = f"[columns.{toml_key(str(name))}]", rest[1:]
        case (name, *keys):
            section = f"[{name}]"
        case _:
            return []
    return [section, f"`{keys[0]}`"] if keys else [section]


def _quoted(text: str) -> list[str]:
    return re.findall(r"'([^']*)'", text)
