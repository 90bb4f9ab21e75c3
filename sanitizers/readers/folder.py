"""The files of a folder that holds one table, as Spark, Hive and Dask write it."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn
from urllib.parse import unquote

from sanitizers.errors import InputError
from sanitizers.readers.byte_stream import file_label, unreadable
from sanitizers.readers.changes import Watch, file_stamp
from sanitizers.readers.versioned import refuse_versioned

# The columns that a file's `key=value` folders give it.
Partition = dict[str, str]

_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
# Hadoop's checksums, and its stand-ins for folders on S3.
_MARKERS = (".crc", "_$folder$")


def folder_files(folder: Path) -> Iterator[tuple[Path, Partition]]:
    """The table's files in the order of their names, each with its `key=value` columns."""
    label = file_label(folder)

    def fail(error: OSError) -> NoReturn:
        raise unreadable(folder, error) from None

    for root, folders, files in os.walk(folder, onerror=fail, followlinks=True):
        names = (name for name in files if name[0] not in "._" and not name.endswith(_MARKERS))
        paths = sorted(Path(root, name) for name in names)
        refuse_versioned([Path(root), *filter(os.path.islink, paths)], label)
        folders[:] = sorted(name for name in folders if "=" in name or name[0] not in "._")
        pairs = (name.partition("=") for name in Path(root).relative_to(folder).parts)
        partition = {
            unquote(key): "" if value == _NULL_PARTITION else unquote(value)
            for key, equals, value in pairs
            if equals
        }
        for path in paths:
            if not os.path.isfile(path):  # noqa: PTH113 (never raises)
                raise not_one_table(label)
            yield path, partition


def is_parquet(path: Path, folder: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return stream.read(4) == b"PAR1" or path.suffix == ".parquet"
    except OSError as error:
        raise unreadable(folder, error) from None


def holds_parquet(folder: Path) -> bool:
    return any(is_parquet(path, folder) for path, _ in folder_files(folder))


def watch_folder(folder: Path) -> Watch:
    folder = folder.absolute()

    def stamps() -> object:
        try:
            return {path: file_stamp(path) for path, _ in folder_files(folder)}
        except OSError as error:
            raise unreadable(folder, error) from None

    return Watch(file_label(folder), stamps)


def not_one_table(label: str) -> InputError:
    return InputError(
        f"{label} is a folder, and a folder must hold the Parquet files or the CSV files of one "
        "table and nothing else. Give the path of one file in it."
    )
