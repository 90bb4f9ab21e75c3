"""Results go to stdout; messages and progress go to stderr."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from reports.text import printable
from sanitizers.errors import InputError


def complain(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


@contextmanager
def writing_results() -> Iterator[None]:
    """A reader that stops early, such as `head`, does not change the exit code."""
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(
                f"Cannot write the result: {error.strerror}. Mend that and run again; a release "
                "that the ledger holds is reused at no cost."
            ) from None


def emit(text: str) -> None:
    """Write a document to stdout as UTF-8, whatever the locale."""
    with writing_results():
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())


def say(*lines: str) -> None:
    """Print lines for a person to read. Users' text in them stays text."""
    text = "".join(f"{printable(line)}\n" for line in lines)
    encoding = sys.stdout.encoding
    with writing_results():
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))


def aligned(rows: list[tuple[str, ...]]) -> list[str]:
    """A plain table: the first column to the left, the others to the right."""
    rows = [tuple(map(printable, row)) for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]
