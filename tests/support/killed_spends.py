"""Usage: python -m tests.support.killed_spends FOLDER

Spends on two tables in FOLDER/N/ledger, in a process that is killed at its Nth line of work on the
disk, for N = 1, 2, ... until one lives. Prints their exit codes as JSON.
"""

import itertools
import json
import multiprocessing
import os
import signal
import sys
from fractions import Fraction
from pathlib import Path

from sanitizers.ledger import Ledger
from tests.support.ledgers import TENTH


def spend_until_killed(ledger, lines):
    steps = itertools.count(1)

    def trace(frame, event, _):
        code = frame.f_code
        on_disk = code.co_filename.endswith(("ledger/file.py", "ledger/ledger.py"))
        if not on_disk and code.co_name != "save":
            return None
        if event == "line" and next(steps) == lines:
            os.kill(os.getpid(), signal.SIGKILL)
        return trace

    sys.settrace(trace)
    with ledger.transaction() as transaction:
        for dataset in ("first", "second"):
            transaction.record(dataset, "fingerprint", "plan", TENTH, Fraction(0), "text")


def exit_codes(folder):
    for lines in itertools.count(1):
        given = Ledger(folder / str(lines) / "ledger"), lines
        process = multiprocessing.get_context("fork").Process(target=spend_until_killed, args=given)
        process.start()
        process.join()
        yield process.exitcode
        if process.exitcode != -signal.SIGKILL:
            return


if __name__ == "__main__":
    print(json.dumps(list(exit_codes(Path(sys.argv[1])))))
