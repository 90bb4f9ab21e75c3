"""Where each format of a report goes. All of it is settled before anything is spent."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from audit.cli.streams import emit, writing_results
from reports.formats import FORMATS, format_for, render
from sanitizers.errors import InputError
from sanitizers.files import require_writable, write_atomically
from sanitizers.names import suggestion

if TYPE_CHECKING:
    from reports.model import Findings

STDOUT = Path("-")


def destinations(formats: Sequence[str], outputs: Sequence[Path]) -> dict[Path, str]:
    """Formats pair with outputs in order. Otherwise suffixes decide, and a format is stdout's."""
    for name in formats:
        if name not in FORMATS:
            raise InputError(f"There is no format {name!r}. {suggestion(name, FORMATS)}")
    if len(set(outputs)) < len(outputs):
        raise InputError("Two reports would go to one --output. Give each its own.")
    if len(formats) == len(outputs):
        return {STDOUT: "terminal", **dict(zip(outputs, formats, strict=True))}
    if len(formats) > 1:
        raise InputError("Several formats need one --output each, in the same order.")
    chosen = {STDOUT: formats[0] if formats else "terminal"}
    for path in outputs:
        if not (by_suffix := chosen.get(path) or format_for(path)):
            raise InputError(
                f"The format of {path} is not known. End its name in .json, .xml, .md, .html or "
                ".txt, or give a --format for each --output."
            )
        chosen[path] = by_suffix
    return chosen


def require_safe(outputs: Iterable[Path], inputs: Iterable[object]) -> None:
    """Each output can be written, and is none of the files that this run reads."""
    read = {Path(each).resolve() for each in inputs if isinstance(each, str | Path)}
    for path in set(outputs) - {STDOUT}:
        require_writable(path)
        if path.resolve() in read and path.is_file():
            raise InputError(f"Writing {path} would destroy an input of this run. Choose another.")


def deliver(findings: "Findings", chosen: dict[Path, str]) -> None:
    for path, name in chosen.items():
        if path != STDOUT:
            write_atomically(path, render(findings, name))
    if chosen[STDOUT] == "terminal":
        _show(findings)
    else:
        emit(render(findings, chosen[STDOUT]))


def _show(findings: "Findings") -> None:
    from rich.console import Console

    from reports.terminal import show

    console = Console(width=None if sys.stdout.isatty() else 80)
    with console.capture() as captured:  # On a closed pipe, rich itself would exit with 1.
        show(findings, console)
    with writing_results():
        sys.stdout.write(captured.get())
