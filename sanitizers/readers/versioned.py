"""Delta, Hudi and Iceberg tables keep the files of deleted and rewritten rows.

Only their log tells those from the rest, so no part of one is read as plain Parquet.
"""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import accumulate
from pathlib import Path

from sanitizers.errors import InputError

# Lists at most so many of the keys that start with a prefix.
FirstKeys = Callable[[str, int], list[str]]

DELTA_LOG = "_delta_log"
_LOGS = {DELTA_LOG: "a Delta", ".hoodie": "a Hudi"}
_ICEBERG_FILES = (".metadata.json", ".metadata.json.gz", "version-hint.text")


def refuse_versioned(paths: Iterable[Path], label: str) -> None:
    """Refuse any path inside such a table, whether as written or where its links lead."""
    seen: set[Path] = set()
    for path in paths:
        for place in (Path(os.path.abspath(path)), path.resolve()):  # noqa: PTH100 (keeps links)
            for folder in (place, *place.parents):
                if folder in seen:
                    break
                seen.add(folder)
                if kind := _kind(folder):
                    raise _refusal(label, kind)


def refuse_versioned_keys(
    prefix: str, keys: Sequence[str], first_keys: FirstKeys, label: str
) -> None:
    """The same in an object store, for the folders above `prefix` and the `keys` below it."""
    nearby = list(keys)
    for above in accumulate((f"{name}/" for name in prefix.split("/")[:-1]), initial=""):
        for name in (*_LOGS, "data"):
            nearby += first_keys(f"{above}{name}/", 1)
        nearby += first_keys(f"{above}metadata/", 1000)
        nearby += first_keys(f"{above}metadata/v", 1)  # In some catalogs these sort last.
    for key in nearby:
        *folders, name = key.split("/")
        for log in _LOGS.keys() & folders:
            raise _refusal(label, _LOGS[log])
        if folders[-1:] == ["metadata"] and name.endswith(_ICEBERG_FILES):
            data = "/".join([*folders[:-1], "data/"])
            if any(other.startswith(data) for other in nearby):
                raise _refusal(label, "an Iceberg")


def is_delta(folder: Path) -> bool:
    return os.path.isdir(folder / DELTA_LOG)  # noqa: PTH112 (never raises)


def _refusal(label: str, kind: str) -> InputError:
    mend = (
        f"Give the table's own folder, the one that holds {DELTA_LOG}."
        if kind == _LOGS[DELTA_LOG]
        else "Load the table with Spark and audit the DataFrame, or export it as plain Parquet to "
        "a folder outside it."
    )
    return InputError(
        f"{label} holds files of {kind} table, which may hold deleted rows and old copies of "
        f"rows. {mend}"
    )


def _kind(folder: Path) -> str | None:
    for log, kind in _LOGS.items():
        if os.path.isdir(folder / log):  # noqa: PTH112 (never raises)
            return kind
    with suppress(OSError):
        if (folder / "data").is_dir() and any(
            file.name.endswith(_ICEBERG_FILES) for file in (folder / "metadata").iterdir()
        ):
            return "an Iceberg"
    return None
