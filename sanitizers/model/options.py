"""How to read a table: the policy's `[input]` section and the flags of the same names."""

from collections.abc import Iterable
from typing import Literal, Self

from pydantic import Field, PrivateAttr

from sanitizers.model.base import Frozen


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
    blank_rows: Literal["keep", "skip"] | None = Field(
        default=None, description="Whether rows with no value count as missing, or are left out."
    )
    multiline: bool = Field(
        default=False,
        description="Trust quoted cells that span lines, even if they look like rows.",
    )
    escape: Literal["backslash"] | None = Field(
        default=None, description="In every quoted cell, a backslash escapes a quote or itself."
    )
    value_labels: bool | None = Field(
        default=None, description="false: read the codes of a Stata or SPSS file, not their labels."
    )
    engine: Literal["local", "spark"] = Field(
        default="local", description="Where a file is counted."
    )
    # Not options: they are part of the plan already, and no keys of `[input]`.
    _unit: str | None = PrivateAttr(default=None)
    _columns: tuple[str, ...] = PrivateAttr(default=())

    @property
    def unit(self) -> str | None:
        """The column that names a unit, for a reader that finds its columns in the records."""
        return self._unit

    def with_unit(self, unit: str | None) -> Self:
        options = self.model_copy()
        options._unit = unit
        return options

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that the user has named, for the same kind of reader."""
        return self._columns

    def with_columns(self, columns: Iterable[str]) -> Self:
        options = self.model_copy()
        options._columns = tuple(columns)
        return options


class InheritedOptions(ReadOptions):
    """Options that were given for another table. Those that do not apply here are passed over."""
