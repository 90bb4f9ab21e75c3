"""Where each format of a report goes. All of it is settled before anything is spent."""

import itertools
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from audit.cli.inputs import Location, is_input, ledger_file, named_tables
from audit.cli.streams import complain, emit, writing_results
from audit.policy.file import PolicyFile
from reports.formats import FORMATS, format_for, render
from reports.recognition import NO_VERDICT_JUNIT, format_of_report
from sanitizers.errors import InputError
from sanitizers.model.files import file_path, require_writable, write_atomically
from sanitizers.model.names import suggestion

if TYPE_CHECKING:
    from reports.model import Findings

STDOUT = Path("-")
_SHARED_OUTPUT = "Two reports would go to one --output. Give each its own."


def destinations(formats: Sequence[str], outputs: Sequence[Path]) -> dict[Path, str]:
    """Formats pair with outputs in order. Otherwise suffixes decide, and a format is stdout's."""
    for name in formats:
        if name not in FORMATS:
            raise InputError(f"There is no format {name!r}. {suggestion(name, FORMATS)}")
    if len(set(outputs)) < len(outputs):
        raise InputError(_SHARED_OUTPUT)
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


@contextmanager
def claimed(
    outputs: Sequence[Path], tables: Iterable[str | None], policy: Path | None, ledger: Path | None
) -> Iterator[PolicyFile | None]:
    """Make `outputs` safe to write in the block, and free of any verdict unless it ends well.

    Gives the policy, which had to be read to learn the run's inputs. A pipe can be read only once.
    """
    inputs: list[Location] = [*filter(None, [*tables, policy])]
    try:
        inputs.append(ledger_file(ledger))
        policy_file = None if policy is None else PolicyFile.read(policy)
        inputs += named_tables(policy_file) if policy_file else ()
        require_safe(outputs, inputs)
        withdraw_reports(outputs, inputs)  # Now, since a killed run gets no later chance.
        yield policy_file
    except BaseException:
        withdraw_reports(outputs, inputs)
        raise


def require_safe(outputs: Sequence[Path], inputs: Sequence[Location]) -> None:
    """Each output can be written, and is none of the files that this run reads."""
    paths = [file_path(output, "--output") for output in outputs if output != STDOUT]
    for path in paths:
        if is_input(path, inputs):
            raise InputError(f"Writing {path} would destroy an input of this run. Choose another.")
        require_writable(path)
    files = [path.resolve() for path in paths if not path.is_char_device() and not path.is_fifo()]
    if len(set(files)) < len(files):
        raise InputError(_SHARED_OUTPUT)


def withdraw_reports(outputs: Iterable[Path], inputs: Sequence[Location]) -> None:
    """Take our earlier reports out of `outputs`, and touch nothing else.

    A CI server may overlook an absent JUnit file, so that one is replaced by an error.
    """
    for output in set(outputs) - {STDOUT}:
        path = Path(os.path.expanduser(output))  # noqa: PTH111 (never raises)
        if not (name := format_of_report(path)) or is_input(path, inputs) or _is_redirected(path):
            continue
        try:
            if name == "junit":
                write_atomically(path, NO_VERDICT_JUNIT)
            else:
                path.resolve().unlink()
        except (OSError, InputError):
            try:  # The file may be writable though its folder is not.
                path.write_text(NO_VERDICT_JUNIT if name == "junit" else "", "utf-8")
            except OSError:
                complain(f"Warning: {path} is from an earlier run, and could not be removed.")


def withdraw_named_reports(words: Sequence[str]) -> None:
    """In a command line that did not parse, every word that is not an output may be an input."""
    if "init" in words[:1]:  # It never replaces a file.
        return
    outputs: list[Path] = []
    inputs: list[Location] = []
    for before, word in itertools.pairwise(["", *words]):
        if before in ("-o", "--output"):
            outputs.append(Path(word))
        elif attached := re.fullmatch(r"(?:-o|--output=)(.+)", word):
            outputs.append(Path(attached[1]))
        elif value := word.partition("=")[2] if word.startswith("--") else word:
            inputs.append(value)
            if before == "--policy" or word.startswith("--policy="):
                with suppress(OSError, RuntimeError, InputError):
                    if Path(value).expanduser().is_file():
                        inputs += named_tables(PolicyFile.read(value))
    withdraw_reports(outputs, inputs)


def _is_redirected(path: Path) -> bool:
    """As with `-o /dev/stdout >> log`, where the file is the shell's and not ours."""
    with suppress(OSError):
        return any(os.path.samestat(path.stat(), os.fstat(number)) for number in (1, 2))
    return False


def write(output: Path, text: str) -> None:
    if output == STDOUT:
        emit(text)
    else:
        write_atomically(file_path(output, "--output"), text)


def deliver(findings: "Findings", chosen: dict[Path, str], *, details: bool = False) -> None:
    for path, name in chosen.items():
        if path != STDOUT:
            write(path, render(findings, name, details=details))
    if chosen[STDOUT] == "terminal":
        _show(findings, details)
    else:
        emit(render(findings, chosen[STDOUT], details=details))


def _show(findings: "Findings", details: bool) -> None:
    from rich.console import Console

    from reports.terminal import show

    console = Console(width=None if sys.stdout.isatty() else 80)
    with console.capture() as captured:  # On a closed pipe, rich itself would exit with 1.
        show(findings, console, details=details)
    with writing_results():
        sys.stdout.write(captured.get())
