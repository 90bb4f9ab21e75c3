"""Typer's commands, held to our rules on exit codes, streams, passwords and stale reports."""

import functools
import io
import itertools
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import typer
from typer.core import TyperCommand, TyperGroup

from audit.cli.exits import BAD_INPUT, explained
from audit.cli.inputs import Location, named_tables
from audit.cli.outputs import withdraw_reports
from audit.cli.streams import complain, emit, require_stdout
from audit.policy.file import PolicyFile
from sanitizers.errors import InputError
from sanitizers.files import file_path
from sanitizers.passwords import MASK, password_spans


def guarded(command: Callable[..., int | None]) -> Callable[..., None]:
    """Turn what `command` returns or raises into an exit code and at most one message."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            if not arguments.keys() & {"output", "outputs"}:  # The others know where they write.
                require_stdout()
                if arguments.get("ledger"):
                    file_path(arguments["ledger"], "the ledger")
            code = command(**arguments) or 0
        except BaseException as error:  # A panic in native code is not an `Exception`.
            code = explained(error)
        raise typer.Exit(code)

    return run


class _OurHelp:
    """Help is a result like any other: typer's own would exit with 1 on a closed pipe."""

    def get_help_option(self, ctx: Any) -> Any:
        option = super().get_help_option(ctx)  # type: ignore[misc]
        option.callback = _show_help
        return option


def _show_help(context: typer.Context, _: object, wanted: bool) -> None:
    if wanted:
        emit(f"{context.get_help()}\n")
        raise typer.Exit


class Command(_OurHelp, TyperCommand):
    """One of the commands of `audit`."""


class Group(_OurHelp, TyperGroup):
    """`audit` itself. It handles whatever goes wrong before a command starts."""

    def main(self, args: Sequence[str] | None = None, *more: Any, **options: Any) -> NoReturn:
        options["standalone_mode"] = False
        try:
            code = super().main(args, *more, **options)
        except BaseException as error:
            words = sys.argv[1:] if args is None else list(args)
            if show := getattr(error, "show", None):  # Typer does not export its usage errors.
                show(usage := io.StringIO())
                for line in _without_passwords(usage.getvalue(), words).splitlines():
                    complain(line)
            code = BAD_INPUT if show else explained(error)
            if "init" not in words[:1]:
                _withdraw_named_reports(words)
        sys.exit(code)


def _without_passwords(message: str, words: Sequence[str]) -> str:
    """A shell splits a password at its spaces, and a usage error may quote any one piece."""
    for _, group in itertools.groupby(words, lambda word: word.startswith("-")):
        line = " ".join(group)
        for start, end in password_spans(line):
            for piece in sorted(line[start:end].split(), key=len, reverse=True):
                forms = "|".join(map(re.escape, {piece, repr(piece)[1:-1]}))
                message = re.sub(rf"(?<![\w-])(?:{forms})(?!\w)", MASK, message)
    return message


def _withdraw_named_reports(words: Sequence[str]) -> None:
    """In a command line that did not parse, every word that is not an output may be an input."""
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
