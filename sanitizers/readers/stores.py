"""Tables that are more than a file or a folder of files on this machine."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Notify
from sanitizers.readers.base import TextTable
from sanitizers.readers.byte_stream import Origin

# Chooses the reader for the bytes of one file.
OpenFile = Callable[[Origin, ReadOptions, Notify], TextTable]


def open_store(
    location: str | Path, options: ReadOptions, notify: Notify, open_file: OpenFile
) -> TextTable | None:
    """None for any other location."""
    return None


@contextmanager
def needing_extra(extra: str | None, what: str) -> Iterator[None]:
    """Around the import of a library that comes with an extra."""
    try:
        yield
    except ImportError:
        if extra is None:
            raise
        raise InputError(
            f"Reading {what} needs the `{extra}` extra: pip install 'dp-data-audit[{extra}]'"
        ) from None
