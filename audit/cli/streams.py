"""Results go to stdout; messages and progress go to stderr."""

import errno
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from reports.text import printable
from sanitizers.errors import InputError
from sanitizers.passwords import holds_password, redacted

if TYPE_CHECKING:
    from typing_extensions import Buffer


class _Forgiving(io.FileIO):
    """A descriptor that drops what it cannot write."""

    def write(self, content: "Buffer", /) -> int:
        with suppress(OSError):
            if written := super().write(content):
                return written
        return memoryview(content).nbytes


class _Messages(io.TextIOWrapper):
    def write(self, text: str, /) -> int:
        super().write(redacted(text) if isinstance(text, str) else text)
        return len(text)


def secure_streams() -> None:
    """Make stderr unable to fail or to show a password, whoever writes to it.

    A closed standard descriptor is filled, or the next file to be opened, such as the ledger,
    would take its number and receive its text.
    """
    for number in range(3):
        try:
            os.fstat(number)
        except OSError:
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)  # The lowest free number.
    encoding = sys.stderr.encoding if sys.stderr else "utf-8"
    buffer = io.BufferedWriter(_Forgiving(2, "w", closefd=False))
    sys.stderr = _Messages(buffer, encoding, "backslashreplace", line_buffering=True)


def discard(descriptor: int) -> None:
    """Drop all that is written to it from now on."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


def complain(message: str) -> None:
    print(printable(redacted(message)), file=sys.stderr, flush=True)


def require_stdout() -> None:
    """Fail now, before anything is spent, if it is already plain that stdout takes nothing."""
    with writing_results(), suppress(io.UnsupportedOperation):
        descriptor = sys.stdout.fileno()
        os.write(descriptor, b"")
        if sys.platform != "win32" and stat.S_ISREG(os.fstat(descriptor).st_mode):
            disk = os.fstatvfs(descriptor)
            if disk.f_blocks and not disk.f_bfree:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@contextmanager
def writing_results() -> Iterator[None]:
    """A reader that stops early, such as `head`, does not change the exit code."""
    if sys.stdout is None:
        raise InputError(f"Standard output is closed. To drop the result, send it to {os.devnull}.")
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        discard(sys.stdout.fileno())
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
    with writing_results():
        encoding = sys.stdout.encoding
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))


def aligned(rows: list[tuple[str, ...]]) -> list[str]:
    """A plain table: the first column to the left, the others to the right."""
    rows = [tuple(printable(redacted(c) if holds_password(c) else c) for c in row) for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]
