"""How to read a table: the policy's `[input]` section and the flags of the same names."""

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
    engine: Literal["local", "spark"] = Field(
        default="local", description="Where a file is counted."
    )
    # Not an option: it is part of the plan already, and no key of `[input]`.
    _unit: str | None = PrivateAttr(default=None)

    @property
    def unit(self) -> str | None:
        """The column that names a unit, for a reader that finds its columns in the records."""
        return self._unit

    def with_unit(self, unit: str | None) -> Self:
        options = self.model_copy()
        options._unit = unit
        return options


class InheritedOptions(ReadOptions):
    """Options that were given for another table. Those that do not apply here are passed over."""
