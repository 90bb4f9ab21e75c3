"""The paths that users give, and writing files whole or not at all."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sanitizers.errors import InputError
from sanitizers.passwords import holds_password, password_spans


def file_path(location: str | os.PathLike[str], role: str) -> Path:
    """The path that a user gave for `role`, with `~` expanded. An address is never repeated."""
    text = os.fsdecode(location)
    if "\0" in text:
        raise InputError(f"The path of {role} holds a NUL character. Check it.")
    has_no_folder = not os.path.lexists(Path(text).parent)
    is_address = holds_password(text) or (has_no_folder and password_spans(text))
    if is_address and not os.path.lexists(text):
        raise InputError(f"Give the path of a file for {role}, not the address of a database.")
    return Path(os.path.expanduser(text))  # noqa: PTH111 (never raises)


def require_writable(path: Path) -> None:
    """Fail now, before anything is spent, if `path` could not be written later."""
    try:
        with suppress(FileNotFoundError):
            path.stat()  # A loop of links, or a name that is too long.
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file to write.")
        if not path.parent.is_dir():
            raise InputError(
                f"Cannot write {path}: the folder {path.parent} does not exist. Make it."
            )
        _try_writing(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {str(error.strerror).lower()}. Choose another place."
        ) from None


def _try_writing(path: Path) -> None:
    if path.is_fifo():  # Opening and closing it would tell its reader that the report has ended.
        if not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    elif path.is_char_device():
        with path.open("wb", buffering=0) as device:
            device.write(b"")
    else:
        with _draft_beside(path.resolve()) as draft:
            draft.write_bytes(b"\n")


def write_atomically(path: Path, text: str) -> None:
    """A reader, or a crash, finds either the old content or all of the new."""
    try:
        if _is_stream(path):
            path.write_text(text, encoding="utf-8")
        else:
            _replace(path.resolve(), text.encode())
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Mend that and run again; "
            "a release that the ledger holds is reused at no cost."
        ) from None


def _is_stream(path: Path) -> bool:
    return path.is_fifo() or path.is_char_device()


def _replace(path: Path, content: bytes) -> None:
    with _draft_beside(path) as draft:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)


@contextmanager
def _draft_beside(path: Path) -> Iterator[Path]:
    draft = path.with_name(f".audit-{secrets.token_hex(8)}")
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)
