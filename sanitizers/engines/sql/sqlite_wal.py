"""Reading a SQLite file in WAL mode without leaving files beside it.

Such a database keeps its latest rows in a `-wal` file, indexed by a `-shm` file. A read-only
connection creates both if they are absent, and cannot remove them.
"""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from sanitizers.engines.sql.dialect import changed
from sanitizers.errors import InputError
from sanitizers.readers.changes import stamp

_MODE_OFFSET, _WAL_MODE = 18, b"\2\2"


@contextmanager
def read_only_uri(path: Path) -> Iterator[str]:
    """What to connect to. Close the connection before leaving."""
    wal, index = Path(f"{path}-wal"), Path(f"{path}-shm")
    has_rows = _size(wal) > 0
    if has_rows and not index.exists():
        # As in a backup. Nothing could safely remove a new index, so it is made elsewhere.
        with TemporaryDirectory(prefix="audit-") as folder:
            yield f"{_copied(path, wal, Path(folder)).as_uri()}?mode=ro"
    elif has_rows:
        yield f"{path.as_uri()}?mode=ro"
    elif os.access(path, os.W_OK) and os.access(path.parent, os.W_OK):
        try:
            yield f"{path.as_uri()}?mode=ro"
        finally:
            if index.exists():
                _let_sqlite_tidy(path)
    else:
        # An immutable file takes no lock, so `SqliteTable.unchanged` must watch it for writes.
        unlocked = not index.exists() and _is_in_wal_mode(path)
        yield f"{path.as_uri()}?mode=ro{'&immutable=1' * unlocked}"


def _let_sqlite_tidy(path: Path) -> None:
    """A connection that may write removes both files as it closes, unless another is using them."""
    uri = f"{path.as_uri()}?mode=rw"
    with suppress(sqlite3.Error), closing(sqlite3.connect(uri, 0, uri=True)) as connection:
        connection.execute("PRAGMA schema_version")


def _copied(path: Path, wal: Path, folder: Path) -> Path:
    try:
        before = [stamp(file.stat()) for file in (path, wal)]
        for file in (path, wal):
            shutil.copyfile(file, folder / file.name)
        if before != [stamp(file.stat()) for file in (path, wal)]:
            raise changed(path.name)
    except OSError:
        raise InputError(
            f"{path.name} has a -wal file and no -shm file, and the two could not be copied to be "
            "read. Check their permissions, and the free space in TMPDIR."
        ) from None
    return folder / path.name


def _size(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_size
    return 0


def _is_in_wal_mode(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        file.seek(_MODE_OFFSET)
        return file.read(len(_WAL_MODE)) == _WAL_MODE
    return False
