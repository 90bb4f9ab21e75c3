import datetime as dt
import errno
import os
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

from sanitizers.errors import BudgetError, InputError
from sanitizers.ledger import Ledger, default_path
from tests.support.ledgers import TENTH, spend, stored


@pytest.fixture
def ledger(private_ledger):
    return Ledger(private_ledger)


def test_default_path_follows_the_environment(private_ledger, monkeypatch):
    assert default_path() == private_ledger
    monkeypatch.setenv("AUDIT_LEDGER", "")
    assert default_path().parts[-2:] == ("dp-data-audit", "ledger.sqlite")


def test_listing_creates_nothing(tmp_path):
    assert Ledger(tmp_path / "new" / "ledger").accounts() == []
    assert list(tmp_path.iterdir()) == []


def test_three_tenths_fit_and_not_a_hair_more(ledger):
    ledger.set_cap("orders", Fraction("0.3"))
    for _ in range(3):
        spend(ledger)
    with pytest.raises(BudgetError):
        spend(ledger, epsilon=Fraction(1, 10**40))
    [account] = ledger.accounts()
    assert (account.epsilon, account.delta) == (Fraction("0.3"), Fraction("3e-6"))
    assert account.releases == 3
    assert abs(dt.datetime.now(dt.UTC) - account.spends[0].time) < dt.timedelta(hours=1)


def test_a_refusal_names_the_figures_and_the_mend(ledger):
    ledger.set_cap("orders", Fraction("0.25"))
    spend(ledger)
    expected = r"'orders' has spent epsilon 0.1 .* 1/3, .* cap of 0.25.* at most 0.15.*--set-cap"
    with pytest.raises(BudgetError, match=expected), ledger.transaction() as transaction:
        transaction.require_room("orders", Fraction(1, 3))


def test_reuse_needs_the_same_dataset_content_and_plan(ledger):
    spend(ledger, text="first \ud800 é")
    spend(ledger, text="second")
    with ledger.transaction() as transaction:
        assert transaction.stored("orders", "fingerprint", "plan") == "first \ud800 é"
        assert transaction.stored("copy", "fingerprint", "plan") is None
        assert transaction.stored("orders", "changed", "plan") is None
        assert transaction.stored("orders", "fingerprint", "other") is None
        assert transaction.stored("orders", "fingerprintp", "lan") is None


def test_a_transaction_sees_its_own_spends(ledger):
    with ledger.transaction() as transaction:
        transaction.lower_cap("orders", TENTH)
        transaction.record("orders", "f", "p", TENTH, Fraction(0), "text")
        assert transaction.stored("orders", "f", "p") == "text"
        with pytest.raises(BudgetError):
            transaction.require_room("orders", TENTH)


def test_a_policy_lowers_a_cap_but_only_set_cap_raises_it(ledger):
    for asked, expected in [(5, 5), (9, 5), (2, 2)]:
        with ledger.transaction() as transaction:
            transaction.lower_cap("orders", Fraction(asked))
        assert ledger.accounts()[0].cap == expected
    ledger.set_cap("orders", Fraction(9))
    assert ledger.accounts()[0].cap == 9
    ledger.set_cap("orders", None)
    assert ledger.accounts() == []


def test_a_refused_run_charges_neither_table_and_lowers_no_cap(ledger):
    with (
        pytest.raises(BudgetError, match="raise the policy's"),
        ledger.transaction() as transaction,
    ):
        transaction.record("first", "f", "p", TENTH, Fraction(0), "text")
        transaction.lower_cap("second", Fraction(0))
        transaction.record("second", "f", "p", TENTH, Fraction(0), "text")
    assert ledger.accounts() == []


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_the_callers_error_passes_through_and_undoes_everything(ledger, error):
    with pytest.raises(error), ledger.transaction() as transaction:
        transaction.record("orders", "f", "p", TENTH, Fraction(0), "text")
        raise error
    assert ledger.accounts() == []


def test_a_spend_after_the_end_is_not_silently_lost(ledger):
    with ledger.transaction() as transaction:
        pass
    with pytest.raises(RuntimeError):
        transaction.record("orders", "f", "p", TENTH, Fraction(0), "text")


@pytest.mark.parametrize("epsilon", [0.1, -TENTH])
def test_floats_and_refunds_are_refused(ledger, epsilon):
    with pytest.raises(ValueError, match="Fraction"):
        spend(ledger, epsilon=epsilon)


def test_a_negative_cap_is_bad_input(ledger):
    with pytest.raises(InputError, match="negative"):
        ledger.set_cap("orders", -TENTH)


@pytest.mark.parametrize("dataset", ["'; DROP TABLE spends; --", "a\0b", "caf\udce9.csv", "007"])
def test_odd_names_keep_their_cap(tmp_path, dataset):
    ledger = Ledger(tmp_path / "what? 100% #1" / "ledger")
    ledger.set_cap(dataset, TENTH)
    spend(ledger, dataset)
    with pytest.raises(BudgetError):
        spend(ledger, dataset)


def test_releases_are_compressed_and_the_fingerprint_is_not_kept(ledger):
    text = "[0, 1, -1, 2]," * 200_000
    spend(ledger, text=text)
    assert stored(ledger) == text
    assert ledger.path.stat().st_size < len(text) / 20
    assert b"fingerprint" not in ledger.path.read_bytes()


@pytest.mark.parametrize("hard_links", [True, False])
def test_only_the_owner_can_read_the_file(ledger, monkeypatch, hard_links):
    def refuse(*_):
        raise OSError(errno.EPERM, "no hard links here")

    if not hard_links:
        monkeypatch.setattr(os, "link", refuse)
    before = os.umask(0)
    try:
        spend(ledger)
    finally:
        os.umask(before)
    assert ledger.path.stat().st_mode & 0o777 == 0o600
    assert list(ledger.path.parent.iterdir()) == [ledger.path]


def test_format_1_still_opens_and_takes_spends(ledger):
    shutil.copy(Path(__file__).parents[2] / "fixtures/format-1/ledger.sqlite", ledger.path)
    assert [(a.dataset, a.epsilon, a.releases, a.cap) for a in ledger.accounts()] == [
        ("orders", Fraction(1, 5), 2, Fraction(3, 10)),
        ("visits", Fraction(1, 3), 1, None),
    ]
    assert stored(ledger, plan="second plan") == "second release"
    spend(ledger)
    with pytest.raises(BudgetError):
        spend(ledger)
