"""`audit schema`."""

from typing import Annotated, Literal

from typer import Argument

from audit.cli.streams import emit


def schema(
    name: Annotated[
        Literal["policy", "release", "report", "history"],
        Argument(metavar="policy|release|report|history"),
    ],
) -> None:
    """Print the JSON Schema of a file format."""
    from audit.cli.json_schemas import schema_text

    emit(schema_text(name))
