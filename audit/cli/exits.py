"""Exit codes, and the guard that keeps a crash from looking like a failed check."""

import functools
import traceback
from collections.abc import Callable
from pathlib import Path

import typer

from audit.cli.streams import complain
from sanitizers.errors import AuditError, BudgetError

BY_VERDICT = {"pass": 0, "fail": 1, "inconclusive": 3}
BAD_INPUT, OVER_BUDGET, OUR_FAULT, INTERRUPTED = 2, 4, 70, 130


def guarded(command: Callable[..., int | None]) -> Callable[..., None]:
    """Turn what `command` returns or raises into an exit code and at most one message."""

    @functools.wraps(command)
    def run(**arguments: object) -> None:
        try:
            code = command(**arguments) or 0
        except AuditError as error:
            complain(f"Error: {error}")
            code = OVER_BUDGET if isinstance(error, BudgetError) else BAD_INPUT
        except KeyboardInterrupt:
            code = INTERRUPTED
        except BaseException as error:  # A panic in native code is not an `Exception`.
            complain(_fault(error))
            code = OUR_FAULT
        raise typer.Exit(code)

    return run


def _fault(error: BaseException) -> str:
    """Where it happened, but never the error's own text: that could quote a row."""
    if isinstance(error, MemoryError):
        return "audit ran out of memory. Declare the domains of large columns, or check fewer."
    frames = traceback.extract_tb(error.__traceback__)[-3:]
    places = " < ".join(f"{Path(f.filename).name}:{f.lineno}" for f in reversed(frames))
    return (
        f"audit failed, through no fault of yours: {type(error).__name__} at {places}. "
        "No verdict was reached. Please report this line."
    )
