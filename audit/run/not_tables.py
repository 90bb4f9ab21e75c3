"""A release or a JSON report would pass for JSON Lines of one row. Neither is read as a table."""

import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from reports.recognition import JSON_START
from sanitizers.errors import InputError
from sanitizers.release_file import file_start, plain_start, starts_a_release

_RELEASE = (
    "is a release, not a table. Give a release by its path, as SOURCE or --against: it cannot be "
    "piped, or be a `reference`."
)
_REPORT = "is a report, not a table. Give the table, or a release from `audit release`."
_BY_KEYS = (
    ({"kind", "format", "digest", "guarantee", "rows", "views"}, _RELEASE),
    ({"format", "verdict", "privacy", "checks", "policy_digest", "release_digest"}, _REPORT),
)


def refuse_by_start(source: object) -> None:
    """For a file or standard input, which can be looked into before it is opened as a table."""
    if not isinstance(source, str | os.PathLike):
        return
    if source == "-":
        label, start = "Standard input", _start_of_stdin()
    else:
        label, start = Path(source).name, file_start(Path(source))
    if starts_a_release(start):
        raise InputError(f"{label} {_RELEASE}")
    if re.match(JSON_START, start):
        raise InputError(f"{label} {_REPORT}")


def refuse_by_header(label: str, header: Sequence[str]) -> None:
    """For any other pipe."""
    for keys, what in _BY_KEYS:
        if keys.issubset(header):
            raise InputError(f"{label} {what}")


def _start_of_stdin() -> bytes:
    peek = getattr(getattr(sys.stdin, "buffer", None), "peek", None)
    with suppress(OSError, ValueError):
        if peek and not sys.stdin.isatty():
            return plain_start(peek())
    return b""
