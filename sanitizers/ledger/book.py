"""The ledger's tables, format 1.

Caps and spends are read whole, through no index, and checked against one seal, so a row that has
changed or vanished is noticed. Each spend holds the checksum of its release.
"""

import datetime as dt
import hashlib
import json
import sqlite3
import zlib
from fractions import Fraction
from typing import NamedTuple

from sanitizers.ledger.account import Account, Spend
from sanitizers.ledger.file import DamageError


def _checksum(*parts: object) -> str:
    # Damage can turn a stored text into bytes, which JSON has no spelling for.
    return hashlib.sha256(json.dumps(parts, default=repr).encode()).hexdigest()


SCHEMA = f"""
CREATE TABLE caps (dataset TEXT NOT NULL, epsilon TEXT NOT NULL);
CREATE TABLE spends (
    id INTEGER PRIMARY KEY,
    dataset TEXT NOT NULL,
    epsilon TEXT NOT NULL,
    delta TEXT NOT NULL,
    time TEXT NOT NULL,
    reuse_key TEXT NOT NULL,
    release_checksum TEXT NOT NULL
);
CREATE TABLE releases (id INTEGER PRIMARY KEY REFERENCES spends, compressed BLOB NOT NULL);
CREATE TABLE seal (checksum TEXT NOT NULL);
INSERT INTO seal VALUES ('{_checksum([], [])}');
"""


class _SpendRow(NamedTuple):
    id: int
    dataset: str
    epsilon: str
    delta: str
    time: str
    reuse_key: str
    release_checksum: str


class Book:
    """The tables as they stand in one transaction. Changes stay in memory until `save`."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        caps = connection.execute("SELECT dataset, epsilon FROM caps ORDER BY rowid").fetchall()
        spends = connection.execute("SELECT * FROM spends ORDER BY rowid").fetchall()
        self._seal = _checksum(caps, spends)
        if connection.execute("SELECT checksum FROM seal").fetchall() != [(self._seal,)]:
            raise DamageError
        self._caps: dict[str, str] = dict(caps)
        self._spends = [_SpendRow(*row) for row in spends]
        self._unsaved_releases: dict[int, bytes] = {}

    def datasets(self) -> list[str]:
        return sorted({*self._caps, *(row.dataset for row in self._spends)})

    def account(self, dataset: str) -> Account:
        spends = tuple(
            Spend(Fraction(row.epsilon), Fraction(row.delta), dt.datetime.fromisoformat(row.time))
            for row in self._spends_of(dataset)
        )
        cap = self._caps.get(_storable(dataset))
        return Account(
            dataset=dataset,
            epsilon=sum((spend.epsilon for spend in spends), Fraction()),
            delta=sum((spend.delta for spend in spends), Fraction()),
            releases=len(spends),
            cap=None if cap is None else Fraction(cap),
            spends=spends,
        )

    def set_cap(self, dataset: str, cap: Fraction | None) -> None:
        if cap is None:
            self._caps.pop(_storable(dataset), None)
        else:
            self._caps[_storable(dataset)] = str(cap)

    def add(self, dataset: str, fingerprint: str, plan_key: str, spend: Spend, text: str) -> None:
        compressed = zlib.compress(text.encode(errors="surrogatepass"), level=3)
        row = _SpendRow(
            id=len(self._spends) + 1,
            dataset=_storable(dataset),
            epsilon=str(spend.epsilon),
            delta=str(spend.delta),
            time=spend.time.isoformat(timespec="seconds"),
            reuse_key=_checksum(fingerprint, plan_key),
            release_checksum=hashlib.sha256(compressed).hexdigest(),
        )
        self._spends.append(row)
        self._unsaved_releases[row.id] = compressed

    def release(self, dataset: str, fingerprint: str, plan_key: str) -> str | None:
        key = _checksum(fingerprint, plan_key)
        row = next((row for row in self._spends_of(dataset) if row.reuse_key == key), None)
        if row is None:
            return None
        compressed = self._unsaved_releases.get(row.id) or self._saved_release(row)
        return zlib.decompress(compressed).decode(errors="surrogatepass")

    def save(self) -> None:
        caps = list(self._caps.items())
        seal = _checksum(caps, self._spends)
        if seal == self._seal:
            return
        new_spends = [row for row in self._spends if row.id in self._unsaved_releases]
        write = self._connection.executemany
        self._connection.execute("DELETE FROM caps")
        write("INSERT INTO caps VALUES (?, ?)", caps)
        write("INSERT INTO spends VALUES (?, ?, ?, ?, ?, ?, ?)", new_spends)
        write("INSERT INTO releases VALUES (?, ?)", self._unsaved_releases.items())
        self._connection.execute("UPDATE seal SET checksum = ?", (seal,))

    def _spends_of(self, dataset: str) -> list[_SpendRow]:
        name = _storable(dataset)
        return [row for row in self._spends if row.dataset == name]

    def _saved_release(self, row: _SpendRow) -> bytes:
        query = "SELECT compressed FROM releases WHERE id = ?"
        match self._connection.execute(query, (row.id,)).fetchone():
            case (bytes(found),) if hashlib.sha256(found).hexdigest() == row.release_checksum:
                return found
        raise DamageError


def _storable(dataset: str) -> str:
    """A path can hold bytes that are not UTF-8, which SQLite refuses."""
    return dataset.encode(errors="backslashreplace").decode()
