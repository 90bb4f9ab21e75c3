"""Where the ledger lives, and the ways into it."""

import datetime as dt
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import platformdirs

from sanitizers.ledger import file
from sanitizers.ledger.account import Account
from sanitizers.ledger.composition import Role
from sanitizers.ledger.footprint import Footprint, as_known, whole_hash
from sanitizers.ledger.schema import SCHEMA, LedgerTables
from sanitizers.ledger.transaction import Transaction, require_valid_cap
from sanitizers.model import release_file
from sanitizers.model.release import Release
from sanitizers.model.second_look import SecondLook


def default_path() -> Path:
    """`AUDIT_LEDGER`, or else a file in the user's data folder."""
    if chosen := os.environ.get("AUDIT_LEDGER"):
        return Path(chosen).expanduser()
    return platformdirs.user_data_path("dp-data-audit", appauthor=False) / "ledger.sqlite"


@dataclass(frozen=True)
class StoredRelease:
    """A release that was paid for. A second look at it alone is in `release.second_look`."""

    release: Release
    time: dt.datetime
    batch: str | None
    role: Role | None = None


class Ledger:
    """A ledger file, created at the first write. Any number of processes may share it."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).expanduser()

    def accounts(self) -> list[Account]:
        """Every dataset with a spend or a cap, by name. Creates nothing."""
        book = self._read()
        return [book.account(dataset) for dataset in book.datasets()] if book else []

    def releases(self, dataset: str) -> list[StoredRelease]:
        """The dataset's releases, oldest first. Spends, changes and creates nothing.

        One that was audited again later is there again, with that time.
        """
        with file.explained(self.path):
            if not file.exists(self.path):
                return []
            with file.locked(self.path, write=False) as connection:
                book = LedgerTables(connection)
                texts, uses = book.texts(dataset), book.uses(dataset)
        looks = (SecondLook.model_validate_json(t) for s, t in texts.values() if s.is_second_look)
        # A release's stated guarantee covers only a look that came out of its reserve.
        by_releases = {look.release_ids: look for look in looks if not look.paid_apart}
        found = []
        for use in uses:
            spend, text = texts[use.spend]
            release = release_file.from_text(text, "in the ledger")
            release = release.model_copy(update={"second_look": by_releases.get((release.id,))})
            found.append(StoredRelease(release, use.time, spend.batch, use.role))
        return found

    def holds(self, dataset: str, fingerprint: str, plan_key: str) -> bool:
        """Whether the dataset has paid for this content and plan. Creates nothing."""
        book = self._read()
        return book is not None and book.holds(dataset, fingerprint, plan_key)

    def has_releases(self, dataset: str) -> bool:
        book = self._read()
        return book is not None and bool(book.uses(dataset))

    def footprints(self) -> dict[str, Footprint]:
        """What is known of the tables of each dataset. Creates nothing."""
        book = self._read()
        return book.footprints() if book else {}

    def declare_public(self, place: str) -> str:
        """Let the table at `place` be a reference, until it changes or is audited as private.

        Returns the name by which the ledger knows that place.
        """
        content = whole_hash(place := as_known(place))
        with self._writing() as book:
            book.declare_public(place, content)
        return place

    def is_declared_public(self, place: str) -> bool:
        book = self._read()
        declared = book.declared_public(place) if book else set()
        return bool(declared) and whole_hash(place) in declared

    def set_cap(self, dataset: str, cap: Fraction | None) -> None:
        """Set, raise or remove a cap on the dataset's total epsilon."""
        if cap is not None:
            require_valid_cap(cap)
        with self._writing() as book:
            book.set_cap(dataset, cap)

    def verify(self) -> None:
        """Fail now, rather than after a long scan, if a spend could not be recorded."""
        with file.explained(self.path):
            self._create_if_absent()
            with file.locked(self.path, write=True) as connection:
                LedgerTables(connection)
                # Never committed: it only proves that a journal can be written.
                connection.execute(f"PRAGMA user_version = {file.FORMAT}")

    @contextmanager
    def transaction(self) -> Iterator[Transaction]:
        """Hold the write lock. A clean exit commits durably; any exception undoes everything."""
        with self._writing() as book:
            transaction = Transaction(book, self.path)
            try:
                yield transaction
            finally:
                transaction.end()

    def _read(self) -> LedgerTables | None:
        with file.explained(self.path):
            if not file.exists(self.path):
                return None
            with file.locked(self.path, write=False) as connection:
                return LedgerTables(connection)

    @contextmanager
    def _writing(self) -> Iterator[LedgerTables]:
        with file.explained(self.path):
            self._create_if_absent()
        with file.locked(self.path, write=True) as connection:
            with file.explained(self.path):
                book = LedgerTables(connection)
            yield book  # The caller's own errors are not the ledger's to explain.
            with file.explained(self.path):
                book.save()
                file.patiently(connection, "COMMIT")

    def _create_if_absent(self) -> None:
        if not file.exists(self.path):
            file.create(self.path, SCHEMA)
