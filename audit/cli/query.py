"""`audit query`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from audit.cli import options as o
from audit.cli.streams import emit, say
from sanitizers.errors import InputError


def query(
    release: Annotated[Path, Argument(metavar="RELEASE", help="A file from `audit release`.")],
    column: Annotated[
        str | None, Argument(metavar="[COLUMN]", help="Leave it out to list what is there.")
    ] = None,
    equals: Annotated[
        str | None, Option(metavar="V", help="Count rows with this value, or '(missing)'.")
    ] = None,
    between: Annotated[
        tuple[str, str] | None, Option(metavar="LO HI", help="Count rows in this closed range.")
    ] = None,
    quantile: Annotated[
        float | None, Option(metavar="Q", help="Find a quantile; 0.5 is the median.")
    ] = None,
    confidence: Annotated[float, Option(metavar="C", help="That the interval holds.")] = 0.95,
    format_name: o.PlainFormat = "terminal",
) -> None:
    """Ask a release for a count, range or quantile.

    Spends nothing, however often it is asked.
    """
    from dataclasses import asdict

    from audit.oracles.selection import Selection
    from audit.queries import answers as counting
    from audit.queries import answers as quantiles
    from audit.queries.contents import contents
    from sanitizers.model.files import file_path
    from sanitizers.model.release_file import load

    if release == Path("-"):
        raise InputError("A release is not read from standard input. Give its path.")
    loaded, note = load(file_path(release, "the release")), None
    questions = sum(question is not None for question in (equals, between, quantile))
    if column is None and not questions and format_name == "terminal":
        epsilon, delta = loaded.guarantee.epsilon, loaded.guarantee.delta
        title = f"A release of {loaded.source} at epsilon {epsilon:g}, delta {delta:g}."
        say(title, f"Digest: {loaded.digest}", "", *contents(loaded))
        return
    if column is None or questions != 1:
        raise InputError(
            "Ask one question of a column: --equals V, --between LO HI or --quantile Q."
        )
    if quantile is None:
        selection = Selection(equals, between)
        count = counting.count_rows(loaded, column, selection, confidence)
        answer, note = asdict(count.rows), count.note
        subject = f"Rows where {column} {selection.phrase}"
    else:
        answer = asdict(quantiles.quantile(loaded, column, quantile, confidence))
        subject = f"The {quantile:g} quantile of {column}"
    if format_name == "json":
        emit(json.dumps({**answer, "confidence": confidence, "note": note}, indent=2) + "\n")
        return
    estimate, low, high = map(_shown, answer.values())
    interval = f"With {confidence * 100:g}% confidence: {low} to {high}."
    say(f"{subject}: about {estimate}.", interval, *filter(None, [note]))


def _shown(value: object) -> str:
    if isinstance(value, int):
        return f"{value:,}"
    return "(outside the released range)" if value is None else str(value)
