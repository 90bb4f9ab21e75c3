"""Telling databases apart by their location. No message here repeats a URL."""

import re
from pathlib import Path
from urllib.parse import unquote

from sanitizers.errors import InputError

# Two letters at least, since one is a Windows drive.
_SCHEME = re.compile(r"\s*([a-z][a-z0-9]+)(?:\+\w+)?:", re.IGNORECASE)


def scheme_of(location: str | Path) -> str | None:
    """Without any `+driver`. None for a file, even one with a colon in its name."""
    found = _SCHEME.match(str(location))
    if not found or ("://" not in str(location) and Path(location).is_file()):
        return None
    return found[1].lower()


def sqlite_path(location: str | Path) -> Path:
    if scheme_of(location) is None:
        return Path(location)
    found = re.fullmatch(r"[^:]*:(?:///|(?!//))(?:file:)?([^?]+)(?:\?.*)?", str(location))
    if not found:
        raise InputError(
            "A SQLite URL is sqlite:///relative/path or sqlite:////absolute/path. "
            "The file's path alone works too."
        )
    written = Path(found[1])
    return written if written.exists() else Path(unquote(found[1]))
