"""The `audit` command. Each part is imported when it is needed, so help is instant."""

import gc
import os
import sys
from typing import Any

from audit.cli.exits import prompt_interrupts
from audit.cli.streams import secure_streams


def __getattr__(name: str) -> Any:
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from audit.cli.commands import app

    return app


def main() -> None:
    _tune_process()
    secure_streams()
    try:
        with prompt_interrupts():
            try:
                from audit.cli.commands import app
            except KeyboardInterrupt:
                from audit.cli.outputs import withdraw_named_reports

                withdraw_named_reports(sys.argv[1:])
                raise
            app(prog_name="audit")
    finally:
        gc.freeze()  # Spares the exit a walk over every object.


def _tune_process() -> None:
    """Settings that save time. They reach the whole process, so the Python API makes none."""
    gc.set_threshold(1_000_000)  # A run makes many objects and little garbage.
    sys.setswitchinterval(2e-4)  # A thread that is back from native code soon gets the GIL.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Idle BLAS threads spin on a core.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # Looking for them is slow.
    # Arrow's allocator would have the system zero many 2 MiB pages that a run hardly uses.
    os.environ.setdefault("MIMALLOC_ALLOW_THP", "0")
