"""The ledger's tables, format 2. Format 1 is read as it is, and migrated when it is first changed.

Caps, spends and marks are read whole, through no index, and checked against one seal, so a row that
has changed or vanished is noticed. Each spend holds the checksum of its release.
"""

import datetime as dt
import hashlib
import json
import sqlite3
import zlib
from collections import defaultdict
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sanitizers.ledger.account import Account
from sanitizers.ledger.composition import Role, Spend
from sanitizers.ledger.file import FORMAT, DamageError
from sanitizers.ledger.footprint import Footprint, is_place
from sanitizers.model.schedule import Run, Schedule


def _checksum(*parts: object) -> str:
    # Damage can turn a stored text into bytes, which JSON has no spelling for.
    return hashlib.sha256(json.dumps(parts, default=repr).encode()).hexdigest()


# A mark is one thing known of a dataset's tables. Its kind is a field of `Footprint`, and its value
# is JSON, since a path can hold bytes that are not UTF-8.
_MARKS = "CREATE TABLE marks (dataset TEXT NOT NULL, kind TEXT NOT NULL, value TEXT NOT NULL)"
# This kind stands under a table's path instead, and holds the hash of what was declared public.
_PUBLIC = "public"
# This kind says that a stored release was audited again. Its value is a `_Repeat`.
_REPEAT = "repeat"
_DETAILS = "details TEXT NOT NULL DEFAULT '{}'"

SCHEMA = f"""
CREATE TABLE caps (dataset TEXT NOT NULL, epsilon TEXT NOT NULL);
CREATE TABLE spends (
    id INTEGER PRIMARY KEY,
    dataset TEXT NOT NULL,
    epsilon TEXT NOT NULL,
    delta TEXT NOT NULL,
    time TEXT NOT NULL,
    reuse_key TEXT NOT NULL,
    release_checksum TEXT NOT NULL,
    {_DETAILS}
);
{_MARKS};
CREATE TABLE releases (id INTEGER PRIMARY KEY REFERENCES spends, compressed BLOB NOT NULL);
CREATE TABLE seal (checksum TEXT NOT NULL);
INSERT INTO seal VALUES ('{_checksum([], [], [])}');
"""


class _SpendRow(NamedTuple):
    id: int
    dataset: str
    epsilon: str
    delta: str
    time: str
    reuse_key: str
    release_checksum: str
    details: str = "{}"  # A JSON object, so that a spend can gain a field with no new column.


class _Repeat(NamedTuple):
    after: int  # The id of the ledger's last spend at that time.
    number: int  # From 1, in each dataset.
    spend: int  # The id of the one that paid for the release.
    time: str


class Use(NamedTuple):
    """One time that a release was made, or was audited again."""

    spend: int  # The id of the one that paid for it.
    time: dt.datetime
    role: Role | None


@lru_cache(maxsize=1 << 14)  # A run looks at its account several times.
def _spend(row: _SpendRow) -> Spend:
    details, epsilon = json.loads(row.details), Fraction(row.epsilon)
    run = None
    if terms := details.get("run"):
        schedule = Schedule(terms["runs"], Fraction(terms["cap"]), Fraction(row.delta))
        run = Run(schedule, epsilon, Fraction(terms["rho"]), Fraction(terms["threshold_delta"]))
    return Spend(
        epsilon=epsilon,
        delta=Fraction(row.delta),
        time=dt.datetime.fromisoformat(row.time),
        unit=details.get("unit"),
        is_second_look=details.get("second_look", False),
        batch=details.get("batch"),
        run=run,
        role=details.get("role"),
    )


def _details(spend: Spend) -> str:
    details: dict[str, object] = {"unit": spend.unit}
    if spend.is_second_look:
        details["second_look"] = True
    if spend.batch is not None:
        details["batch"] = spend.batch
    if spend.role:
        details["role"] = spend.role
    if run := spend.run:
        details["run"] = {
            "runs": run.schedule.runs,
            "cap": str(run.schedule.cap),
            "rho": str(run.rho),
            "threshold_delta": str(run.threshold_delta),
        }
    return json.dumps(details)


class LedgerTables:
    """The tables as they stand in one transaction. Changes stay in memory until `save`."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        caps = connection.execute("SELECT dataset, epsilon FROM caps ORDER BY rowid").fetchall()
        spends = connection.execute("SELECT * FROM spends ORDER BY rowid").fetchall()
        self._is_format_1 = connection.execute("PRAGMA user_version").fetchone() == (1,)
        tables = [caps, spends]
        if not self._is_format_1:
            tables.append(connection.execute("SELECT * FROM marks ORDER BY rowid").fetchall())
        if connection.execute("SELECT checksum FROM seal").fetchall() != [(_checksum(*tables),)]:
            raise DamageError
        self._caps: dict[str, str] = dict(caps)
        self._spends = [_SpendRow(*row) for row in spends]
        self._marks: set[tuple[str, str, str]] = set() if self._is_format_1 else set(tables[2])
        self._unsaved_releases: dict[int, bytes] = {}
        if self._is_format_1:
            self._spends = [self._recovered(row) for row in self._spends]
        self._saved_caps, self._saved_marks = dict(self._caps), set(self._marks)

    def datasets(self) -> list[str]:
        return sorted({*self._caps, *(row.dataset for row in self._spends)})

    def account(self, dataset: str) -> Account:
        name = _storable(dataset)
        cap = Fraction(self._caps[name]) if name in self._caps else None
        paths = {json.loads(v) for of, kind, v in self._marks if (of, kind) == (name, "paths")}
        paths.update([dataset] if is_place(dataset) else [])
        spends = [_spend(row) for row in self._spends_of(dataset)]
        looks = sum(spend.is_second_look for spend in spends)
        empty = Account(dataset, Fraction(), Fraction(), 0, cap, (), tuple(sorted(paths)), looks)
        return empty.holding([s for s in spends if s.epsilon or not s.is_second_look])

    def footprints(self, besides: str | None = None) -> dict[str, Footprint]:
        """What is known of each dataset's tables. A name that is a path counts as one of them."""
        seen: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        for dataset, kind, value in self._marks:
            if kind != _REPEAT:
                seen[dataset, kind].add(json.loads(value))
        for dataset in filter(is_place, self.datasets()):
            seen[dataset, "paths"].add(dataset)
        return {
            name: Footprint(*(frozenset(seen[name, kind]) for kind in ("paths", "hashes", "names")))
            for name in self.datasets()
            if besides is None or name != _storable(besides)
        }

    def remember(self, dataset: str, table: Footprint) -> None:
        """Note a private table of the dataset. It is then no longer declared public."""
        for kind, values in (("paths", table.paths), ("hashes", table.hashes)):
            self._marks.update((_storable(dataset), kind, json.dumps(value)) for value in values)
        places = {(_storable(path), _PUBLIC) for path in table.paths}
        self._marks = {mark for mark in self._marks if mark[:2] not in places}

    def declare_public(self, place: str, content: str) -> None:
        self._marks.add((_storable(place), _PUBLIC, json.dumps(content)))

    def declared_public(self, place: str) -> set[str]:
        wanted = _storable(place), _PUBLIC
        return {json.loads(value) for of, kind, value in self._marks if (of, kind) == wanted}

    def holders(self, fingerprint: str, plan_key: str) -> set[str]:
        """The datasets that have paid for this content and plan."""
        key = _checksum(fingerprint, plan_key)
        return {row.dataset for row in self._spends if row.reuse_key == key}

    def holds(self, dataset: str, fingerprint: str, plan_key: str) -> bool:
        return self._paid(dataset, fingerprint, plan_key) is not None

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
            details=_details(spend),
        )
        self._spends.append(row)
        self._unsaved_releases[row.id] = compressed

    def release(self, dataset: str, fingerprint: str, plan_key: str) -> str | None:
        row = self._paid(dataset, fingerprint, plan_key)
        return None if row is None else self._text(row)

    def texts(self, dataset: str) -> dict[int, tuple[Spend, str]]:
        """Each spend of the dataset by its id, oldest first, with its release or second look."""
        return {row.id: (_spend(row), self._text(row)) for row in self._spends_of(dataset)}

    def uses(self, dataset: str) -> list[Use]:
        """Oldest first, in the order of the ledger rather than by any clock."""
        spends = {row.id: _spend(row) for row in self._spends_of(dataset)}
        found = {(n, 0): Use(n, s.time, s.role) for n, s in spends.items() if not s.is_second_look}
        for after, number, spend, time in self._repeats(dataset):
            found[after, number] = Use(spend, dt.datetime.fromisoformat(time), "audited")
        return [found[place] for place in sorted(found)]

    def add_repeat(self, dataset: str, fingerprint: str, plan_key: str, time: dt.datetime) -> None:
        """Note that a stored release was audited again, unless it is the last that was audited."""
        row = self._paid(dataset, fingerprint, plan_key)
        assert row is not None
        last = [(use.spend, use.role) for use in self.uses(dataset) if use.role != "compared"][-1:]
        if last != [(row.id, "audited")]:
            number, when = len(self._repeats(dataset)) + 1, time.isoformat(timespec="seconds")
            repeat = _Repeat(len(self._spends), number, row.id, when)
            self._marks.add((row.dataset, _REPEAT, json.dumps(repeat)))

    def _repeats(self, dataset: str) -> list[_Repeat]:
        wanted = _storable(dataset), _REPEAT
        return [_Repeat(*json.loads(v)) for of, kind, v in self._marks if (of, kind) == wanted]

    def _paid(self, dataset: str, fingerprint: str, plan_key: str) -> _SpendRow | None:
        key = _checksum(fingerprint, plan_key)
        return next((row for row in self._spends_of(dataset) if row.reuse_key == key), None)

    def _text(self, row: _SpendRow) -> str:
        compressed = self._unsaved_releases.get(row.id) or self._saved_release(row)
        return zlib.decompress(compressed).decode(errors="surrogatepass")

    def save(self) -> None:
        is_unchanged = (self._caps, self._marks) == (self._saved_caps, self._saved_marks)
        if is_unchanged and not self._unsaved_releases:
            return
        if self._is_format_1:
            self._migrate()
        new_spends = [row for row in self._spends if row.id in self._unsaved_releases]
        write = self._connection.executemany
        self._connection.execute("DELETE FROM caps")
        write("INSERT INTO caps VALUES (?, ?)", self._caps.items())
        write("INSERT INTO spends VALUES (?, ?, ?, ?, ?, ?, ?, ?)", new_spends)
        if self._is_format_1 or self._marks != self._saved_marks:
            self._connection.execute("DELETE FROM marks")
            write("INSERT INTO marks VALUES (?, ?, ?)", sorted(self._marks))
        write("INSERT INTO releases VALUES (?, ?)", self._unsaved_releases.items())
        self._connection.execute("UPDATE seal SET checksum = ?", (self._current_seal(),))

    def _current_seal(self) -> str:
        return _checksum(list(self._caps.items()), self._spends, sorted(self._marks))

    def _recovered(self, row: _SpendRow) -> _SpendRow:
        """A spend of format 1, with what its release tells. An unreadable one counts as on rows."""
        try:
            release = json.loads(zlib.decompress(self._saved_release(row)))
            unit, name = release["guarantee"].get("unit"), release["source"]
        except (DamageError, ValueError, LookupError, TypeError):
            return row
        if Path(row.dataset).name != name.partition(":")[0] or not is_place(row.dataset):
            self._marks.add((row.dataset, "names", json.dumps(name)))
        return row._replace(details=json.dumps({"unit": unit}))

    def _migrate(self) -> None:
        """Within the caller's transaction, so it happens whole or not at all."""
        self._connection.execute(f"ALTER TABLE spends ADD COLUMN {_DETAILS}")
        self._connection.execute(_MARKS)
        self._connection.execute(f"PRAGMA user_version = {FORMAT}")
        details = [(row.details, row.id) for row in self._spends]
        self._connection.executemany("UPDATE spends SET details = ? WHERE id = ?", details)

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
