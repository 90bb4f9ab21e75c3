"""Ledgers that were written earlier must open in every later version. Never regenerate them."""

import shutil
import sqlite3
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import pytest

from sanitizers.errors import BudgetError
from sanitizers.ledger import Ledger
from sanitizers.model.schedule import Schedule
from tests.support.ledgers import spend, stored

FIXTURES = Path(__file__).parents[2] / "fixtures"


def sample(name, folder):
    return Ledger(shutil.copy(FIXTURES / name, folder))


def format_of(ledger):
    with closing(sqlite3.connect(ledger.path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def test_format_1_is_migrated_by_a_write_and_by_nothing_else(tmp_path):
    ledger = sample("format-1/ledger.sqlite", tmp_path)
    before, accounts = ledger.path.read_bytes(), ledger.accounts()
    ledger.verify()
    assert stored(ledger, plan="second plan") == "second release"
    with pytest.raises(BudgetError):
        spend(ledger, epsilon=Fraction(1))
    assert ledger.path.read_bytes() == before
    spend(ledger, dataset="wards")
    assert format_of(ledger) == 2
    assert ledger.accounts()[:2] == accounts
    assert stored(ledger, plan="second plan") == "second release"


@pytest.mark.parametrize("migrated", [False, True])
def test_format_1_gives_up_its_units_paths_and_file_names(tmp_path, migrated):
    ledger = sample("format-1/units.ledger.sqlite", tmp_path)
    if migrated:
        ledger.set_cap("visits", Fraction(9))
    assert format_of(ledger) == 1 + migrated
    assert [account.units for account in ledger.accounts()] == [[None], [None, "person"]]
    by_path, by_name = ledger.footprints().values()
    assert (by_path.paths, by_path.names) == ({"/data/t.csv"}, set())
    assert (by_name.paths, by_name.names) == (set(), {"t.csv"})


def test_a_schedule_in_a_format_1_ledger_gets_what_its_spends_left(tmp_path):
    ledger = sample("format-1/ledger.sqlite", tmp_path)
    (before,) = (account for account in ledger.accounts() if account.dataset == "orders")
    schedule = Schedule(2, before.cap, Fraction(1, 10**6))
    for night in "ab":
        with ledger.transaction() as transaction:
            run = transaction.next_run("orders", schedule, batch="north")
            transaction.record_run("orders", night, "plan", run, night, batch="north")
    (after,) = (account for account in ledger.accounts() if account.dataset == "orders")
    assert (format_of(ledger), after.spends[:-2]) == (2, before.spends)
    assert (after.spends[-1].run, after.spends[-1].batch) == (run, "north")
    assert before.cap * 0.999 < after.epsilon <= before.cap
    assert stored(ledger, plan="second plan") == "second release"


def test_format_2_opens_whole(tmp_path):
    ledger = sample("format-2/ledger.sqlite", tmp_path)
    (account,) = ledger.accounts()
    assert (account.dataset, account.epsilon, account.cap) == ("orders", Fraction(1, 10), 1)
    assert (account.units, account.paths) == (["person"], ("/data/orders.csv",))
    assert ledger.footprints()["orders"].hashes == {"fingerprint"}
    assert ledger.is_declared_public("postgresql://db:5432/shop:public.census")
    assert stored(ledger) == "release"
