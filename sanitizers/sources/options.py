"""How to read a table: the policy's `[input]` section and the flags of the same names."""

from typing import Literal

from pydantic import Field

from sanitizers.frozen import Frozen


class ReadOptions(Frozen):
    """What is left unset is worked out from the file's structure."""

    encoding: str | None = Field(None, description="Such as utf-8, utf-16 or cp1252.")
    delimiter: str | None = Field(None, description="One character, or `tab`.")
    names: tuple[str, ...] | None = Field(None, description="Column names of a headless file.")
    skip_rows: int | None = Field(None, ge=0, description="Lines to pass over at the top.")
    missing: tuple[str, ...] = Field((), description="Texts that mean missing, besides empty.")
    sheet: str | None = Field(None, description="The sheet of a workbook.")
    table: str | None = Field(None, description="The table of a database.")
    engine: Literal["local", "spark"] = Field("local", description="Where a file is counted.")
