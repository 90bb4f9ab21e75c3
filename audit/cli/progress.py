"""Progress on stderr. It shows the step and the time, and nothing that depends on the rows."""

import itertools
import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from audit.cli.streams import complain
from reports.text import printable

_QUIET_SECONDS = 1.5
_TICK_SECONDS = 0.2


class _Progress(logging.Handler):
    """Info records name the current step. Warnings are for the curator, and are printed once."""

    def __init__(self) -> None:
        super().__init__()
        self.finished = threading.Event()
        self._step, self._drawn = "Opening", ""
        self._warned: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno < logging.WARNING:
            self._step = printable(message)
        elif message not in self._warned:
            self._warned.add(message)
            self._redraw("")
            complain(f"Warning: {message}")

    def show(self) -> None:
        started, announced = time.monotonic(), set()
        self.finished.wait(_QUIET_SECONDS)
        for spinner in itertools.cycle("|/-\\"):
            if self.finished.is_set():
                break
            if sys.stderr.isatty():
                self._redraw(f"{spinner} {self._step[:60]} ({time.monotonic() - started:.0f} s)")
            elif (step := self._step) not in announced:  # A forecast repeats its steps.
                announced.add(step)
                complain(f"{step}...")
            self.finished.wait(_TICK_SECONDS)
        self._redraw("")

    def _redraw(self, line: str) -> None:
        if line or self._drawn:
            print(f"\r{' ' * len(self._drawn)}\r{line}", end="", file=sys.stderr, flush=True)
        self._drawn = line


@contextmanager
def progress() -> Iterator[None]:
    log, handler = logging.getLogger("audit"), _Progress()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    thread = threading.Thread(target=handler.show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        handler.finished.set()
        thread.join()
        log.removeHandler(handler)
        log.setLevel(level)
