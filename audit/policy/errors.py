"""A validation error as one sentence that says where it is and how to mend it."""

import re
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from audit.policy.settings import PLACES
from audit.toml_text import toml_key
from sanitizers.names import suggestion

_LONGEST_SHOWN = 80

# Patterns for a line and its error, the likeliest cause first.
_SLIPS = (
    ("[\u201c\u201d\u2018\u2019\u00ab\u00bb]", 'Use straight quotes: "'),
    ("Cannot overwrite|twice", "Is a heading above it, such as [[checks]], still behind a #?"),
    (r"\d ?%", "Write a percentage as a fraction: 0.05 for 5%."),
    (r"= *\d+,\d", "Write numbers with a point and no thousands mark: 0.05."),
    (r'"[^"]*\\', "Write a path with / or in single quotes."),
    (
        r"^\[|^[^=]*[^\w\s.=-]|\w \w+ *=|[^\x00-\x7f]",
        'Quote a name with spaces or accents: "net pay".',
    ),
)


def explain(error: ValidationError, policy_name: str, settings: Mapping[str, Any]) -> str:
    detail = error.errors()[0]
    place = detail["loc"]
    for name in settings.keys() & PLACES.keys():
        if place[: len(PLACES[name])] == PLACES[name]:
            return f"--{name.replace('_', '-')}: {fault(detail)}"
    if place == ("privacy",) and settings.keys() & {"unit", "max_rows", "delta"}:
        return fault(detail)
    return f"In {', '.join([policy_name, *_where(place)])}: {fault(detail)}"


def explain_syntax(error: str, text: str, policy_name: str) -> str:
    """For the TOML parser's `error`. The policy is public, so its line can be shown."""
    number, lines = re.search(r"line (\d+)", error), text.rstrip().split("\n")
    line = lines[min(int(number[1]), len(lines)) - 1 if number else -1].strip()
    hints = (hint for pattern, hint in _SLIPS if re.search(pattern, f"{line}\n{error}"))
    hint = next(hints, 'Put text in quotes, as in column = "age", and close each bracket.')
    shown = "" if "://" in line else f" It reads: {line[:_LONGEST_SHOWN]}"
    return f"The policy {policy_name} is not valid TOML: {error}. {hint}{shown}"


def fault(detail: ErrorDetails) -> str:
    """What is wrong, as a sentence."""
    context, kind = detail.get("ctx", {}), detail["type"]
    if kind == "union_tag_invalid":
        key, options = context["discriminator"].strip("'"), _quoted(context["expected_tags"])
        text = f"there is no {key} {context['tag']!r}. {suggestion(context['tag'], options)}"
    elif kind == "union_tag_not_found":
        key = context["discriminator"].strip("'")
        misspelt = suggestion(key, map(str, detail["input"]))
        text = f"it needs the key `{key}`"
        if misspelt.startswith("Did"):
            text += f". Is {_quoted(misspelt)[0]!r} meant to be `{key}`?"
    elif kind.startswith("date_"):
        text = "it should hold dates, written as 2024-01-31"
    elif kind == "missing":
        text = "it is missing. Add it"
    elif kind == "value_error":
        text = str(context["error"])
    else:
        text = detail["msg"].replace("Input should", "it should").replace("Tuple", "the list")
        text = text.replace("a valid tuple", "a list").replace(" after validation", "")
        text = re.sub(r"a valid dictionary.*", "a table of keys", text)
    return text if text.endswith((".", "?")) else f"{text}."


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
