"""Names and values as a sentence, or a policy file, would spell them."""

import datetime as dt
import re
from collections.abc import Sequence


def in_words(names: Sequence[str]) -> str:
    """As in a sentence: `a, b and c`."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def words_of(column: str) -> list[str]:
    """The words, in lower case, of a name such as `load_date` or `CustomerID`. `%` is a word."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|%", column)]


def toml_key(name: str) -> str:
    """A name as a TOML key: bare if it can be, else in quotes."""
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_value(name)


def toml_value(value: object) -> str:
    """As TOML, on one line, with nothing in it that could steer a terminal."""
    if isinstance(value, str):
        return '"' + "".join(map(_escaped, value)) + '"'
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return value.isoformat() if isinstance(value, dt.date) else repr(value).removesuffix(".0")


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    return character if character.isprintable() else f"\\U{ord(character):08x}"
