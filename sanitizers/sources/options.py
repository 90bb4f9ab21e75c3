"""How to read a table: the policy's `[input]` section and the flags of the same names."""

from typing import Literal

from pydantic import Field

from sanitizers.frozen import Frozen


class ReadOptions(Frozen):
    """What is left unset is worked out from the file's structure."""

    encoding: str | None = Field(default=None, description="Such as utf-8, utf-16 or cp1252.")
    delimiter: str | None = Field(default=None, description="One character, or `tab`.")
    names: tuple[str, ...] | None = Field(
        default=None, description="Column names of a headless file."
    )
    skip_rows: int | None = Field(default=None, ge=0, description="Lines to pass over at the top.")
    missing: tuple[str, ...] = Field(
        default=(), description="Texts that mean missing, besides empty."
    )
    sheet: str | None = Field(default=None, description="The sheet of a workbook.")
    table: str | None = Field(default=None, description="The table of a database.")
    engine: Literal["local", "spark"] = Field(
        default="local", description="Where a file is counted."
    )


class InheritedOptions(ReadOptions):
    """Options that were given for another table. Those that do not apply here are passed over."""
