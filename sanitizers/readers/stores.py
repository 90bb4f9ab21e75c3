"""Choosing the reader for a Delta table or an s3:// path. Each needs an optional extra."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Notify
from sanitizers.readers.base import TextTable
from sanitizers.readers.byte_stream import STANDARD_INPUT, Origin, file_label
from sanitizers.readers.versioned import is_delta

# Chooses the reader for the bytes of one file.
OpenFile = Callable[[Origin, ReadOptions, Notify], TextTable]


def open_store(
    location: str | Path, options: ReadOptions, notify: Notify, open_file: OpenFile
) -> TextTable | None:
    """An s3:// path or a Delta table's folder. None for any other location."""
    if isinstance(location, str) and re.match("(?i)s3a?://", location):
        with needing_extra("s3", "from S3"):
            from sanitizers.readers.s3 import open_s3
        return open_s3(location, options, notify, open_file)
    if location not in ("", STANDARD_INPUT) and is_delta(path := Path(location)):
        return open_delta(str(path.resolve()), file_label(path), options)
    return None


def open_delta(
    place: str, label: str, options: ReadOptions, storage: dict[str, str] | None = None
) -> TextTable:
    with needing_extra("delta", "a Delta table"):
        from sanitizers.readers.delta import DeltaTable
    return DeltaTable(place, label, options, storage)


@contextmanager
def needing_extra(extra: str | None, what: str) -> Iterator[None]:
    """Around the import of a library that comes with an extra."""
    try:
        yield
    except ImportError:
        if extra is None:
            raise
        raise InputError(
            f"Reading {what} needs the `{extra}` extra: pip install '.[{extra}]', in the folder "
            "that you installed audit from."
        ) from None
