"""A release or a JSON report would pass for JSON Lines of one row. Neither is read as a table."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from reports.recognition import JSON_START
from sanitizers.errors import InputError
from sanitizers.release_file import file_start, plain_start, starts_a_release

_RELEASE = (
    "is a release, not a table. Give a release by its path, as SOURCE or --against: it cannot be "
    "piped, or be a `reference`."
)
_REPORT = "is a report, not a table. Give the table, or a release from `audit release`."
_PIPED = "If it is a release, give its path: it cannot be piped. A report is no table."


@contextmanager
def expecting_a_table(source: object) -> Iterator[None]:
    """Around the opening of `source`. A file or standard input is looked into first.

    Looking into any other pipe would use it up. There the reader refuses a lone JSON document,
    without knowing what it is.
    """
    if not isinstance(source, str | os.PathLike):
        yield
        return
    if source == "-":
        label, start = "Standard input", _start_of_stdin()
    else:
        label, start = Path(source).name, file_start(Path(source))
    if starts_a_release(start):
        raise InputError(f"{label} {_RELEASE}")
    if re.match(JSON_START, start):
        raise InputError(f"{label} {_REPORT}")
    try:
        yield
    except InputError as error:
        with suppress(OSError):
            if Path(source).is_fifo():
                raise InputError(f"{error} {_PIPED}") from None
        raise


def _start_of_stdin() -> bytes:
    peek = getattr(getattr(sys.stdin, "buffer", None), "peek", None)
    with suppress(OSError, ValueError):
        if peek and not sys.stdin.isatty():
            return plain_start(peek())
    return b""
