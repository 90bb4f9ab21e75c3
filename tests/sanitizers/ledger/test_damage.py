import sqlite3
from contextlib import closing
from fractions import Fraction

import pytest

from sanitizers.errors import InputError
from sanitizers.ledger import Ledger, file
from tests.support.ledgers import spend, stored


@pytest.fixture
def ledger(private_ledger):
    ledger = Ledger(private_ledger)
    ledger.set_cap("orders", Fraction(1))
    spend(ledger)
    spend(ledger, plan="second")
    return ledger


def tamper(ledger, script):
    with closing(sqlite3.connect(ledger.path)) as connection:
        connection.executescript(script)


def assert_refused_and_untouched(ledger, message):
    before = ledger.path.read_bytes()
    for use in (Ledger.accounts, Ledger.verify, spend, lambda it: it.set_cap("orders", None)):
        with pytest.raises(InputError, match=message):
            use(ledger)
    assert ledger.path.read_bytes() == before


@pytest.mark.parametrize("kept", [0, 1, 50, 100, 4096, 10_000, -4096, -1])
def test_truncated(ledger, kept):
    ledger.path.write_bytes(ledger.path.read_bytes()[:kept])
    assert_refused_and_untouched(ledger, "not a ledger")


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE spends SET epsilon = '1/100' WHERE id = 1",
        "UPDATE spends SET dataset = CAST(x'ff' AS TEXT)",
        "UPDATE spends SET dataset = x'ff'",
        "DELETE FROM spends WHERE id = 2",
        "UPDATE caps SET epsilon = '9'",
        "DELETE FROM caps",
        """UPDATE spends SET details = '{"unit": "person"}'""",
        "INSERT INTO marks VALUES ('/orders.csv', 'public', '0')",
        "PRAGMA user_version = 1",
        "DELETE FROM caps; DELETE FROM spends; DELETE FROM seal",
        "DROP TABLE spends",
    ],
)
def test_changed_or_lost_rows(ledger, script):
    tamper(ledger, script)
    assert_refused_and_untouched(ledger, "damaged.*backup")


@pytest.mark.parametrize(
    "script", ["UPDATE releases SET compressed = x'00'", "DELETE FROM releases"]
)
def test_a_damaged_release_is_neither_reused_nor_silently_redrawn(ledger, script):
    tamper(ledger, script)
    with pytest.raises(InputError, match="damaged"):
        stored(ledger)


def test_a_flipped_bit_is_refused_or_harmless(ledger):
    original, truth = ledger.path.read_bytes(), (ledger.accounts(), "release")
    used = [position for position, byte in enumerate(original) if byte]
    refused = 0
    for position in used[::3]:
        damaged = bytearray(original)
        damaged[position] ^= 1 << position % 8
        with ledger.path.open("r+b") as handle:
            handle.write(damaged)
        try:
            assert (ledger.accounts(), stored(ledger)) == truth
        except InputError:
            refused += 1
    assert refused > 100


def test_newer_format(ledger):
    tamper(ledger, "PRAGMA user_version = 3")
    assert_refused_and_untouched(ledger, "format 3.*Upgrade")


def test_foreign_files(private_ledger):
    ledger = Ledger(private_ledger)
    tamper(ledger, "CREATE TABLE customers (name)")
    assert_refused_and_untouched(ledger, "a database but not a ledger")
    private_ledger.write_text("name,age\n" * 1000)
    assert_refused_and_untouched(ledger, "not a ledger")


def test_paths_that_cannot_hold_a_ledger(tmp_path):
    (tmp_path / "plain").touch()
    (tmp_path / "link").symlink_to(tmp_path / "unmounted" / "ledger")
    for path in (tmp_path, tmp_path / "plain" / "ledger", tmp_path / "link"):
        for use in (Ledger.accounts, Ledger.verify):
            with pytest.raises(InputError, match="--ledger"):
                use(Ledger(path))


def test_a_journal_without_its_ledger_is_not_a_fresh_start(private_ledger):
    private_ledger.with_name(f"{private_ledger.name}-journal").touch()
    with pytest.raises(InputError, match="is gone"):
        Ledger(private_ledger).verify()


def test_a_lock_that_is_never_released(ledger, monkeypatch):
    monkeypatch.setattr(file, "PATIENCE_SECONDS", 0)
    with ledger.transaction():
        assert ledger.accounts()[0].releases == 2
        with pytest.raises(InputError, match="locked by another process"):
            spend(ledger)
