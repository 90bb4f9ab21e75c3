"""The ledger's SQLite file: atomic creation, locks, and errors that a user can mend."""

import os
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from sanitizers.errors import InputError

FORMAT = 2
PATIENCE_SECONDS = 1800.0

_APPLICATION_ID = int.from_bytes(b"DPAL")
_ELSEWHERE = "or choose another place with --ledger or AUDIT_LEDGER"


class DamageError(Exception):
    """The file opens, but does not hold what was written to it."""


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure of the file into an `InputError`. SQLite's own text can quote a row."""
    try:
        yield
    except (sqlite3.Error, OSError, DamageError, UnicodeDecodeError) as error:
        raise InputError(f"The ledger {path} {_cause_and_mend(error)}.") from None


def _cause_and_mend(error: Exception) -> str:
    if isinstance(error, OSError):
        return f"cannot be used: {error.strerror}. Mend that, {_ELSEWHERE}"
    match _primary_code(error):
        case sqlite3.SQLITE_BUSY:
            return "is still locked by another process. Let that finish, then run again"
        case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
            return (
                "could not be saved or read: the disk is full or failing. "
                "Earlier spends are safe. Free some space, then run again"
            )
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
            return (
                "cannot be opened for writing. It must be a file that you may read and write, "
                f"in a folder that you may write to. Mend the permissions, {_ELSEWHERE}"
            )
    return (
        "is damaged, cut short or not a ledger, and was left as it is. Restore it from a backup. "
        "Moving it away starts a new ledger, which forgets every spend and cap"
    )


def _primary_code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def exists(path: Path) -> bool:
    """Whether anything is at `path`. A broken link or a closed folder is not an absent ledger."""
    try:
        path.lstat()
    except FileNotFoundError:
        return False
    return True


def create(path: Path, script: str) -> None:
    """Put a whole new ledger at `path`, unless another process has just done so.

    It appears complete or not at all, so an empty file is always damage.
    """
    if exists(Path(f"{path}-journal")) and not exists(path):
        raise InputError(
            f"The ledger {path} is gone, but its journal is still beside it. Put the ledger back, "
            "or delete the journal to start a new ledger, which forgets every spend and cap."
        )
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".new-ledger-") as folder:
        draft = Path(folder, "draft")
        draft.touch(mode=0o600)
        with closing(sqlite3.connect(draft)) as connection:
            connection.executescript(
                f"BEGIN; PRAGMA application_id = {_APPLICATION_ID};"
                f"PRAGMA user_version = {FORMAT}; {script} COMMIT;"
            )
        with suppress(FileExistsError):
            _publish(draft, path)


def _publish(draft: Path, path: Path) -> None:
    """Never replaces `path`. The first commit syncs the folder, and so the new name."""
    try:
        os.link(draft, path)
    except OSError:
        # Without hard links a rival may glimpse half a file. It is then refused, which is safe.
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as copy:
            copy.write(draft.read_bytes())


@contextmanager
def locked(path: Path, *, write: bool) -> Iterator[sqlite3.Connection]:
    """An open transaction on a ledger of our format. What is not committed is rolled back."""
    with explained(path):
        if path.stat().st_size == 0:
            raise DamageError
        uri = f"{path.absolute().as_uri()}?mode=rw"
        connection = sqlite3.connect(uri, uri=True, timeout=0.25, isolation_level=None)
    with closing(connection):
        with explained(path):
            # A commit is the deletion of the journal; only EXTRA makes that outlast a power cut.
            patiently(connection, "PRAGMA synchronous = EXTRA")
            connection.execute("PRAGMA fullfsync = ON")
            patiently(connection, "BEGIN IMMEDIATE" if write else "BEGIN")
            _require_our_format(connection, path)
        yield connection


def patiently(connection: sqlite3.Connection, statement: str) -> sqlite3.Cursor:
    """Wait for other processes in short naps, since SQLite's own wait is deaf to Ctrl-C."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            return connection.execute(statement)
        except sqlite3.OperationalError as error:
            if _primary_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _require_our_format(connection: sqlite3.Connection, path: Path) -> None:
    application, version, page_size = (
        patiently(connection, f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version", "page_size")
    )
    if application != _APPLICATION_ID:
        raise InputError(
            f"{path} is a database but not a ledger, and was left as it is. "
            "Give --ledger or AUDIT_LEDGER a ledger, or a path that does not exist yet."
        )
    if version > FORMAT:
        raise InputError(
            f"The ledger {path} has format {version}, and this version reads up to {FORMAT}. "
            "Upgrade dp-data-audit."
        )
    # SQLite notices lost pages, but pads a partly lost one with zeros.
    if version < 1 or path.stat().st_size % page_size:
        raise DamageError
