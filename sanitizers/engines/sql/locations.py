"""Telling databases apart by their location. No message here repeats a URL."""

import os
import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from sanitizers.engines.sql.dialect import DIALECTS, Dialect
from sanitizers.errors import InputError

# Two letters at least, since one is a Windows drive.
_SCHEME = re.compile(r"\s*([a-z][a-z0-9]+)(?:\+\w+)?:", re.IGNORECASE)
_MAGIC_BYTES = 16


def dialect_of_file(path: str | Path) -> Dialect | None:
    """None unless a database's file is there."""
    with suppress(OSError, ValueError):
        if Path(path).is_file():  # Looking into a pipe would use it up.
            with Path(path).open("rb") as stream:
                start = stream.read(_MAGIC_BYTES)
            fitting = (d for d in DIALECTS if d.magic and re.match(d.magic, start, re.DOTALL))
            return next(fitting, None)
    return None


def locate(location: str | Path) -> tuple[Dialect, str | Path]:
    """The kind of database, and its file's path or its server's URL."""
    scheme = _scheme(str(location))
    if scheme is None:
        return dialect_of_file(location) or DIALECTS[0], Path(location)
    for dialect in DIALECTS:
        if scheme in dialect.schemes:
            return dialect, _path(str(location), dialect) if dialect.magic else str(location)
    *others, last = (dialect.name for dialect in DIALECTS)
    raise InputError(
        f"Only {', '.join(others)} and {last} databases can be read. "
        "Give a database's file or a postgresql:// URL, or export the table to CSV or Parquet."
    )


def sqlite_path(location: str | Path) -> Path:
    """The file that a path or a `sqlite:` URL names."""
    return Path(locate(location)[1])


def _scheme(location: str) -> str | None:
    """Without any `+driver`. None for a file, even one with a colon in its name."""
    found = _SCHEME.match(location)
    if not found or ("://" not in location and os.path.isfile(location)):  # noqa: PTH113 (never raises)
        return None
    return found[1].lower()


def _path(url: str, dialect: Dialect) -> Path:
    found = re.fullmatch(r"[^:]*:(?:///|(?!//))(?:file:)?([^?]+)(?:\?.*)?", url)
    if not found:
        scheme = dialect.schemes[0]
        raise InputError(
            f"A {dialect.name} URL is {scheme}:///relative/path or {scheme}:////absolute/path. "
            "The file's path alone works too."
        )
    return Path(found[1] if os.path.exists(found[1]) else unquote(found[1]))  # noqa: PTH110 (never raises)
