"""The policy as a whole."""

import datetime as dt
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from audit.checks.fields import PolicyModel, Real, Text, Whole
from audit.checks.registry import AnyCheck
from audit.policy.columns import Column
from sanitizers.model.base import digest_of
from sanitizers.model.names import matches
from sanitizers.model.options import InheritedOptions, ReadOptions
from sanitizers.model.schedule import Schedule

FORMAT = 1


def exact(amount: float) -> Fraction:
    """The decimal that was typed: 1/10 for 0.1."""
    return Fraction(repr(amount))


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _split_at_commas(value: object) -> object:
    return value.split(",") if isinstance(value, str) else value


def _as_key(value: object) -> object:
    """A batch is often a day or a number, which TOML does not need quotes for."""
    return str(value) if type(value) in (int, dt.date) else value


BatchKey = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_as_key)]


class Privacy(PolicyModel):
    """The guarantee, for the whole run and for each private table."""

    epsilon: Real = Field(default=1.0, ge=1e-4, le=1e6)
    delta: Real = Field(default=1e-6, ge=0, le=0.01, description="0 needs every domain declared.")
    confidence: Real = Field(default=0.95, ge=0.5, le=0.999999999)
    unit: str | None = Field(default=None, description="The column that names a person.")
    max_rows: Whole | None = Field(default=None, ge=1, le=100_000)
    dataset: str | None = Field(
        default=None, min_length=1, description="The ledger's name for the table."
    )
    against_dataset: str | None = Field(default=None, min_length=1, description="And the others'.")
    budget: Real | None = Field(
        default=None, ge=0, description="A cap on the dataset's total epsilon."
    )
    runs: Whole | None = Field(
        default=None,
        ge=1,
        le=100_000,
        description="Spread `budget` over this many releases, in place of `epsilon`. `delta` is "
        "then their total.",
    )
    batch: BatchKey | None = Field(
        default=None,
        description="Names this table's part of the dataset. It declares that nobody is in two "
        "batches, which then cost the largest of their spends.",
    )

    @property
    def schedule(self) -> Schedule | None:
        if self.runs is None or self.budget is None:
            return None
        return Schedule(self.runs, exact(self.budget), exact(self.delta))

    @model_validator(mode="after")
    def _validate(self) -> Self:
        if self.unit is not None and self.max_rows is None:
            raise ValueError(
                "`unit` needs `max_rows` (--max-rows): the most rows kept for one unit, such as 5"
            )
        if self.unit is None and self.max_rows is not None:
            raise ValueError("`max_rows` needs `unit` (--unit): the column that names a person")
        if 0 < self.delta < 1e-100:
            raise ValueError("`delta` is too small to compute with. Write 0, or 1e-100 or more")
        if self.runs is not None:
            self._require_a_budget_to_spread()
        return self

    def _require_a_budget_to_spread(self) -> None:
        if self.budget is None or not 1e-4 <= self.budget <= 1e6:
            raise ValueError(
                "`runs` needs a `budget` from 0.0001 to 1000000: the total epsilon of all the "
                "runs, such as 3"
            )
        if "epsilon" in self.model_fields_set:
            raise ValueError(
                "`runs` gives each release its part of `budget`, so leave out `epsilon` and "
                "--epsilon. For more precision, raise `budget` or lower `runs`"
            )


class Reading(PolicyModel, ReadOptions):
    """How to read a table."""

    names: Annotated[tuple[Text, ...] | None, BeforeValidator(_split_at_commas)] = None
    missing: Annotated[tuple[Text, ...], BeforeValidator(_listed)] = ()
    sheet: Text | None = None


class Input(Reading):
    """How to read the tables. `against` overrides it for those that the first is compared with."""

    against: Reading | None = None

    def options(self, *, compared: bool = False) -> ReadOptions:
        options = self.model_dump(exclude={"against"})
        if compared and self.against:
            options |= self.against.model_dump(exclude_unset=True)
        return (InheritedOptions if compared else ReadOptions)(**options)


class Policy(PolicyModel):
    """An audit policy."""

    format: Literal[1] = 1
    privacy: Privacy = Field(default_factory=Privacy)
    input: Input = Field(default_factory=Input)
    columns: dict[str, Column] = Field(default_factory=dict)
    checks: tuple[AnyCheck, ...] = ()

    @model_validator(mode="wrap")
    @classmethod
    def _require_quoted_exact_values(cls, content: Any, validate: Callable[[Any], Self]) -> Self:
        """TOML reads an unquoted 250.0 as a number, and forgets how it was written."""
        policy = validate(content)
        exact = [name for name, c in policy.columns.items() if getattr(c, "exact", False)]
        for check in content.get("checks", ()) if exact and isinstance(content, Mapping) else ():
            if isinstance(check.get("equals"), float) and matches(check.get("column", ""), exact):
                raise ValueError('an `exact` column needs its values in quotes: equals = "250.0"')
            for name, wanted in (check.get("where") or {}).items():
                values = wanted if isinstance(wanted, list | tuple) else [wanted]
                if any(isinstance(value, float) for value in values) and matches(name, exact):
                    raise ValueError('an `exact` column needs its values in quotes, as in "250.0"')
        return policy

    @property
    def digest(self) -> str:
        """SHA-256 of the meaning, not the layout. `against` is left out: it may hold a secret."""
        content = self.model_dump(
            mode="json", exclude_defaults=True, exclude={"checks": {"__all__": {"against"}}}
        )
        return digest_of(content)
