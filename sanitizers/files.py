"""Writing files whole or not at all."""

import os
import secrets
from pathlib import Path

from sanitizers.errors import InputError


def require_writable(path: Path) -> None:
    """Fail now, before anything is spent, if `path` could not be written later."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist. Make it.")
    if not os.access(path if _is_stream(path) else path.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: permission denied. Choose another place.")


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
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
