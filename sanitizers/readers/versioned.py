"""Delta, Hudi and Iceberg tables keep the files of deleted and rewritten rows.

Only their log tells those from the rest, so no part of one is read as plain Parquet.
"""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from sanitizers.errors import InputError

_LOGS = {"_delta_log": "a Delta", ".hoodie": "a Hudi"}
_ICEBERG_FILES = (".metadata.json", ".metadata.json.gz", "version-hint.text")


def refuse_versioned(paths: Iterable[Path], label: str) -> None:
    """Raises if any of these is in such a table, as it is written or where its links lead."""
    seen: set[Path] = set()
    for path in paths:
        for place in (Path(os.path.abspath(path)), path.resolve()):  # noqa: PTH100 (keeps links)
            for folder in (place, *place.parents):
                if folder in seen:
                    break
                seen.add(folder)
                if kind := _kind(folder):
                    raise InputError(
                        f"{label} holds files of {kind} table, which may hold deleted rows and "
                        "old copies of rows. Load the table with Spark and audit the DataFrame, "
                        "or export it as plain Parquet to a folder outside it."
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
