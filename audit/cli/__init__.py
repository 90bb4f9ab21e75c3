"""The `audit` command. Each command imports what it needs when it runs, so help is instant."""

import gc
import os
from typing import Annotated

import typer

from audit.cli import budget, check, init, plan, query, release, schema
from audit.cli.commands import Command, Group, guarded
from audit.cli.exits import prompt_interrupts
from audit.cli.streams import say, secure_streams
from audit.version import __version__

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


def main() -> None:
    # Start-up makes many objects and no garbage, and idle BLAS threads spin on a core.
    gc.set_threshold(200_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # Looking for them is slow.
    secure_streams()
    try:
        with prompt_interrupts():
            app(prog_name="audit")
    finally:
        gc.freeze()  # Spares the exit a walk over every object.
