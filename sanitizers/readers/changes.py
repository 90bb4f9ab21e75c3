"""Noticing that a file changed between the reading of its header and the end of its scan."""

import os
from collections.abc import Callable
from pathlib import Path

from sanitizers.errors import InputError

_START_BYTES = 1 << 12


class Watch:
    """`look` gives something that differs once the input does. Build this before reading."""

    def __init__(self, label: str, look: Callable[[], object]) -> None:
        self._label = label
        self._look = look
        self._first = look()

    def check(self) -> None:
        """Raise `InputError` if the input has changed or gone."""
        try:
            if self._look() == self._first:
                return
        except (OSError, InputError):
            pass  # It is gone, or half written.
        raise changed(self._label) from None


def stamp(status: os.stat_result) -> tuple[int, ...]:
    """A writer can set the modification time back, but not the change time."""
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def file_stamp(path: Path) -> tuple[object, ...]:
    """Follows links. The first bytes show a new header even where the file clock is coarse."""
    status = path.stat()
    if not path.is_file():  # To open a pipe would wait for its writer.
        return stamp(status)
    with path.open("rb") as stream:
        return *stamp(status), hash(stream.read(_START_BYTES))


def changed(label: str) -> InputError:
    return InputError(
        f"{label} changed while it was being read. Run again when nothing is writing to it, "
        "or audit a copy."
    )
