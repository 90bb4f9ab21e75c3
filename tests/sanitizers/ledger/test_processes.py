"""Races, kills and full disks, each in real processes."""

import json
import multiprocessing
import os
import random
import resource
import signal
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import pytest

from sanitizers.errors import BudgetError, InputError
from sanitizers.ledger import Ledger
from tests.support.ledgers import TENTH, spend, stored

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")

FORK = multiprocessing.get_context("fork")
REFUSED = 4
LARGE = random.Random(0).randbytes(100_000).hex()


def exit_codes(work, copies=1):
    processes = [FORK.Process(target=work) for _ in range(copies)]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    return sorted(process.exitcode for process in processes)


def race(ledger, work):
    start = FORK.Barrier(20)

    def run():
        start.wait()
        try:
            ledger.verify()
            with ledger.transaction() as transaction:
                work(transaction)
        except BudgetError:
            sys.exit(REFUSED)

    return exit_codes(run, copies=20)


@pytest.mark.parametrize("exists", [True, False])
def test_twenty_processes_never_overspend(tmp_path, exists):
    ledger = Ledger(tmp_path / "new" / "ledger")
    if exists:
        ledger.set_cap("orders", Fraction("0.7"))

    def work(transaction):
        transaction.lower_cap("orders", Fraction("0.7"))
        transaction.require_room("orders", TENTH)
        time.sleep(0.02)
        transaction.record("orders", "f", str(os.getpid()), TENTH, Fraction(0), "text")

    assert race(ledger, work) == [0] * 7 + [REFUSED] * 13
    assert ledger.accounts()[0].epsilon == Fraction("0.7")


def test_twenty_equal_runs_pay_once(private_ledger):
    def work(transaction):
        if transaction.stored("orders", "f", "p") is None:
            time.sleep(0.05)
            transaction.record("orders", "f", "p", TENTH, Fraction(0), "text")

    ledger = Ledger(private_ledger)
    assert race(ledger, work) == [0] * 20
    assert ledger.accounts()[0].releases == 1


def test_a_kill_at_any_line_records_both_spends_or_neither(tmp_path, pytestconfig):
    """From a process of its own: pytest's is so large that each fork of it is slow."""
    command = [sys.executable, "-m", "tests.support.killed_spends", tmp_path]
    codes = json.loads(subprocess.check_output(command, cwd=pytestconfig.rootpath))
    outcomes = set()
    for lines, code in enumerate(codes, 1):
        ledger = Ledger(tmp_path / str(lines) / "ledger")
        outcomes.add((code, len(ledger.accounts()), stored(ledger, "second")))
    killed = -signal.SIGKILL
    assert outcomes == {(killed, 0, None), (killed, 2, "text"), (0, 2, "text")}


def limit_file_size(size):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.mark.parametrize("size", [1000, 9000, 30_000, 90_001])
def test_a_kill_in_the_middle_of_a_write_is_rolled_back(private_ledger, size):
    ledger = Ledger(private_ledger)
    spend(ledger)
    before = ledger.accounts()

    def work():
        os.umask(0)
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
        limit_file_size(size)
        spend(ledger, plan="large", text=LARGE)

    assert exit_codes(work) == [-signal.SIGXFSZ]
    assert Path(f"{private_ledger}-journal").stat().st_mode & 0o777 == 0o600
    assert ledger.accounts() == before
    spend(ledger, plan="large", text=LARGE)
    assert (stored(ledger), stored(ledger, plan="large")) == ("release", LARGE)


@pytest.mark.parametrize(
    ("earlier", "size"), [(0, 0), (0, 9000), (0, 50_000), (1, 0), (1, 9000), (1, 50_000)]
)
def test_a_full_disk_loses_nothing(private_ledger, earlier, size):
    ledger = Ledger(private_ledger)
    if earlier:
        spend(ledger)
    before = ledger.accounts()

    def work():
        limit_file_size(size)
        with pytest.raises(InputError, match="disk is full"):
            spend(ledger, plan="large", text=LARGE)

    assert exit_codes(work) == [0]
    assert ledger.accounts() == before
    spend(ledger)
    assert ledger.accounts()[0].releases == earlier + 1


@pytest.mark.parametrize(("folder_mode", "file_mode"), [(0o500, 0o600), (0o700, 0o400)])
def test_read_only_places_fail_the_early_check(folder_mode, file_mode):
    def work():
        if os.getuid() == 0:  # Permissions do not bind root.
            os.setuid(65534)
        with tempfile.TemporaryDirectory() as folder:
            ledger = Ledger(Path(folder, "ledger"))
            spend(ledger)
            ledger.path.chmod(file_mode)
            Path(folder).chmod(folder_mode)
            for use in (Ledger.verify, spend):
                with pytest.raises(InputError, match="permissions"):
                    use(ledger)
            assert ledger.accounts()[0].releases == 1
            Path(folder).chmod(0o500)
            with pytest.raises(InputError, match="Permission denied"):
                Ledger(Path(folder, "new")).verify()

    assert exit_codes(work) == [0]
