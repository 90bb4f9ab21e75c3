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
    # Start-up makes many objects and no garbage, and idle BLAS threads spin on a core.
    gc.set_threshold(200_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # Looking for them is slow.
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
