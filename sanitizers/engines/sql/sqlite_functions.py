"""The functions that SQLite lacks. Each accepts any value that a cell can hold."""

import datetime as dt
import marshal
import re
import sqlite3
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from hashlib import md5, sha256

from sanitizers.engines.unit_rank import DIGEST_DIGITS, ranking_text
from sanitizers.model.names import tidy
from sanitizers.parsing.values import canonical
from sanitizers.readers.typed_text import value_text

_Stored = bytes | int | float | None

# SQLite stores neither booleans nor times. Only a column's declared type says that it holds them.
PLAIN, _BOOLEAN, TIMESTAMP, ZONED_TIMESTAMP = range(4)
_ISO_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?(Z|[-+]\d\d:\d\d)?")

_REMEMBERED_VALUES = 1 << 12
_SEPARATOR = b"\xff"  # No UTF-8 holds it.


def listed(texts: Iterable[str]) -> bytes:
    """Any number of texts as one argument."""
    return _SEPARATOR.join(text.encode(errors="replace") for text in texts)


def kind_of(declared_type: str) -> int:
    if declared_type.upper().startswith("BOOL"):
        return _BOOLEAN
    return TIMESTAMP if declared_type.upper().startswith(("DATETIME", "TIMESTAMP")) else PLAIN


def register(connection: sqlite3.Connection, encoding: str) -> None:
    @lru_cache(maxsize=1024, typed=True)
    def key(kind: int, is_text: int, value: object) -> bytes:
        if is_text and encoding != "UTF-8" and isinstance(value, bytes):
            value = value.decode(encoding, "replace")
        if kind == _BOOLEAN and value in (0, 1):
            value = bool(value)
        text = tidy(value_text(value) or "")
        if kind in (TIMESTAMP, ZONED_TIMESTAMP) and _ISO_TIMESTAMP.fullmatch(text):
            with suppress(ValueError):
                text = (
                    value_text(dt.datetime.fromisoformat(text), zoned=kind == ZONED_TIMESTAMP) or ""
                )
        return text.encode()

    @lru_cache(maxsize=_REMEMBERED_VALUES)
    def value(key: bytes) -> bytes:
        return canonical(key.decode()).encode()

    @lru_cache(maxsize=_REMEMBERED_VALUES)
    def ranking(key: bytes, blanks: bytes) -> bytes:
        text = ranking_text(key.decode()).encode()
        return b"" if text in blanks.split(_SEPARATOR) else text

    connection.create_function("audit_key", 3, key, deterministic=True)
    connection.create_function("audit_value", 1, value, deterministic=True)
    connection.create_function("audit_ranking_text", 2, ranking, deterministic=True)
    connection.create_function("audit_message", -1, _message, deterministic=True)
    connection.create_function("audit_md5", -1, _short_md5, deterministic=True)
    connection.create_function("audit_pack", -1, _pack, deterministic=True)
    connection.create_aggregate("audit_sum_of_hashes", -1, _SumOfHashes)  # type: ignore[arg-type]


def _message(*keys: bytes) -> bytes:
    return b"".join([b"%d:%s" % (len(key), key) for key in keys])


def _short_md5(*pieces: bytes | str) -> str:
    message = b"".join([piece.encode() if isinstance(piece, str) else piece for piece in pieces])
    return md5(message, usedforsecurity=False).hexdigest()[:DIGEST_DIGITS]


def _pack(*values: _Stored) -> bytes:
    # Later versions of the format depend on which objects are shared.
    return marshal.dumps(values, 2)


class _SumOfHashes:
    def __init__(self) -> None:
        self._sum = 0

    def step(self, *values: _Stored) -> None:
        self._sum += int.from_bytes(sha256(_pack(*values)).digest())

    def finalize(self) -> str:
        return hex(self._sum)
