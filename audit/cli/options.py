"""The arguments and flags that several commands share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from reports.formats import FORMATS


def _flag(name: str, metavar: str, text: str) -> Any:
    return Option(name, metavar=metavar, help=text, show_default=False)


Source = Annotated[
    str,
    Argument(
        metavar="SOURCE",
        help="A table (CSV, Parquet, Delta, xlsx, JSON Lines, Stata, SPSS, SAS, SQLite, DuckDB), "
        "a database or s3:// URL, or - for stdin.",
    ),
]
Policy = Annotated[Path | None, _flag("--policy", "FILE", "The policy, a TOML file.")]
Against = Annotated[str | None, _flag("--against", "SOURCE", "A table or release to compare with.")]
Columns = Annotated[list[str] | None, _flag("--column", "NAME", "Only this column. Repeatable.")]
Ignore = Annotated[
    list[str] | None, _flag("--ignore", "COLUMN", "Leave this column out. Repeatable.")
]

Epsilon = Annotated[
    float | None, _flag("--epsilon", "E", "Privacy to spend; less is more private. Default 1.")
]
Delta = Annotated[float | None, _flag("--delta", "D", "Default 1e-6; 0 needs declared columns.")]
Confidence = Annotated[
    float | None, _flag("--confidence", "C", "That all intervals hold together. Default 0.95.")
]
Unit = Annotated[str | None, _flag("--unit", "COLUMN", "Protect all rows of one person.")]
MaxRows = Annotated[int | None, _flag("--max-rows", "N", "With --unit: rows kept for each person.")]
Ledger = Annotated[
    Path | None, _flag("--ledger", "FILE", "The ledger. Default: $AUDIT_LEDGER, else your own.")
]
Dataset = Annotated[
    str | None, _flag("--dataset", "NAME", "The ledger's name for the table. Default: its path.")
]
Batch = Annotated[
    str | None,
    _flag("--batch", "KEY", "Names this batch. You declare that each unit is in one batch only."),
]

Encoding = Annotated[str | None, _flag("--encoding", "NAME", "Such as cp1252. Default: detected.")]
Delimiter = Annotated[str | None, _flag("--delimiter", "CHAR", "Or `tab`. Default: detected.")]
Names = Annotated[str | None, _flag("--names", "A,B,C", "Column names of a file with no header.")]
SkipRows = Annotated[int | None, _flag("--skip-rows", "N", "Lines to pass over at the top.")]
Missing = Annotated[
    list[str] | None, _flag("--missing", "TEXT", "A cell that means missing. Repeatable.")
]
Sheet = Annotated[str | None, _flag("--sheet", "NAME", "The sheet of a workbook.")]
Table = Annotated[str | None, _flag("--table", "NAME", "The table of a database.")]
AgainstSheet = Annotated[
    str | None, _flag("--against-sheet", "NAME", "The sheet of --against, if it differs.")
]
AgainstTable = Annotated[
    str | None, _flag("--against-table", "NAME", "The table of --against, if it differs.")
]
Engine = Annotated[
    Literal["local", "spark"] | None, _flag("--engine", "local|spark", "Where a file is counted.")
]
Formats = Annotated[list[str] | None, _flag("--format", "NAME", f"One of {', '.join(FORMATS)}.")]
Outputs = Annotated[
    list[Path] | None,
    Option("--output", "-o", metavar="FILE", help="Write a report here. Repeatable."),
]
PlainFormat = Annotated[Literal["terminal", "json"], _flag("--format", "terminal|json", "Output.")]


def settings_among(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """A command's arguments that are settings of the same name in the Python API."""
    from audit.policy.settings import Settings, given

    return given({k: v for k, v in arguments.items() if k in Settings.__annotations__ and v != []})
