"""The commands, held to our rules on exit codes, streams, passwords and stale reports."""

import functools
import io
import itertools
import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand, TyperGroup

from audit.cli import budget, check, history, init, plan, query, release, schema
from audit.cli.exits import BAD_INPUT, explained
from audit.cli.outputs import withdraw_named_reports
from audit.cli.streams import complain, emit, require_stdout, say
from audit.version import __version__
from sanitizers.errors import InputError
from sanitizers.model.files import file_path
from sanitizers.passwords import MASK, holds_password, password_spans


def guarded(command: Callable[..., int | None]) -> Callable[..., None]:
    """Turn what `command` returns or raises into an exit code and at most one message."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            if not arguments.keys() & {"output", "outputs"}:  # The others know where they write.
                require_stdout()
                _refuse_passwords(arguments)
            code = command(**arguments) or 0
        except BaseException as error:  # A panic in native code is not an `Exception`.
            code = explained(error)
        raise typer.Exit(code)

    return run


def _refuse_passwords(arguments: Mapping[str, Any]) -> None:
    """The ledger's path and its names for tables are kept and shown."""
    if arguments.get("ledger"):
        file_path(arguments["ledger"], "the ledger")
    for name in filter(None, map(arguments.get, ("source", "dataset"))):
        if holds_password(name) and not os.path.lexists(name):
            raise InputError("Name a dataset as `audit budget` lists it, not by its URL.")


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
            withdraw_named_reports(words)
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


app = typer.Typer(
    cls=Group,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,  # They would print local variables, which may hold rows.
    context_settings={"help_option_names": ["-h", "--help"]},
)

for command in (
    check.check,
    release.release,
    query.query,
    init.init,
    plan.plan,
    history.history,
    budget.budget,
    schema.schema,
):
    app.command(cls=Command)(guarded(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"audit {__version__}")
        raise typer.Exit


@app.callback()
def _audit(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Audit a sensitive table without showing it. Start with: audit check db.csv"""
