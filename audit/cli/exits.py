"""Exit codes, for every way in which a run can end. A crash never looks like a failed check."""

import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from audit.cli.streams import complain, discard
from sanitizers.errors import AuditError, BudgetError

BY_VERDICT = {"pass": 0, "fail": 1, "inconclusive": 3}
BAD_INPUT, OVER_BUDGET, OUR_FAULT, INTERRUPTED = 2, 4, 70, 130
_SECONDS_TO_UNDO = 0.5


def explained(error: BaseException) -> int:
    """The exit code for `error`, once at most one message has been shown."""
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED
    if isinstance(error, AuditError):
        complain(f"Error: {error}")
        return OVER_BUDGET if isinstance(error, BudgetError) else BAD_INPUT
    complain(_fault(error))
    return OUR_FAULT


@contextmanager
def prompt_interrupts() -> Iterator[None]:
    """Ctrl-C ends the process with 130, quietly, and within a second.

    The run has a moment to undo its work. But native code is deaf to Ctrl-C, so a thread then ends
    the process regardless. That is safe: the ledger and the outputs change whole or not at all.
    """
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:  # A background job.
        yield
        return
    heard, rung = socket.socketpair()
    rung.setblocking(False)

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        discard(2)  # Libraries turn an interruption into errors of their own.
        raise KeyboardInterrupt

    def watch() -> None:
        with heard, rung:
            while heard.recv(1) != bytes([signal.SIGINT]):
                pass
            time.sleep(_SECONDS_TO_UNDO)
            os._exit(INTERRUPTED)

    signal.set_wakeup_fd(rung.fileno())
    threading.Thread(target=watch, daemon=True).start()
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if signal.signal(signal.SIGINT, signal.SIG_IGN) is not interrupt:
            os._exit(INTERRUPTED)


def _fault(error: BaseException) -> str:
    """Where it happened, but never the error's own text: that could quote a row."""
    if isinstance(error, MemoryError):
        return "audit ran out of memory. Declare the domains of large columns, or check fewer."
    import traceback

    frames = traceback.extract_tb(error.__traceback__)[-3:]
    places = " < ".join(f"{Path(f.filename).name}:{f.lineno}" for f in reversed(frames))
    return (
        f"audit failed, through no fault of yours: {type(error).__name__} at {places}. "
        "No verdict was reached. Please report this line."
    )
