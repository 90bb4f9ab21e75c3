"""Does the table match another in every pair of its columns? Synthetic data is scored so."""

from collections.abc import Sequence
from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from audit.checks.base import Check, CheckContext
from audit.checks.closeness import Closeness
from audit.checks.fields import path_as_text
from audit.checks.identity import REFERENCE_WORDS, WEIGHTS_NEED_A_TABLE, Identity, Weights
from audit.testers.statistic import Statistic

_MOST_COLUMNS = 30


class Fidelity(Check):
    """The mean total variation over all pairs of `columns`, from `reference` or `against`."""

    measure = "distance"

    kind: Literal["fidelity"]
    reference: Annotated[str | list[Any] | None, BeforeValidator(path_as_text)] = Field(
        default=None, description="The path of a public table, or the weights of each pair in turn."
    )
    weights: Weights = None
    against: Annotated[str | None, BeforeValidator(path_as_text)] = Field(
        default=None, description="A private table or a release file. Unset: --against."
    )

    @model_validator(mode="after")
    def _validate(self) -> Self:
        names = self.column_names
        if not 2 <= len(names) <= _MOST_COLUMNS:
            raise ValueError(
                f'it needs from 2 to {_MOST_COLUMNS} columns, as in `columns = ["age", "sex"]`'
            )
        if len({name.lower() for name in names}) < len(names):
            raise ValueError("it names one column twice. Name each once")
        if self.reference is not None and self.against is not None:
            raise ValueError("it has `reference` and `against`. Keep `against` if that is private")
        if self.reference in REFERENCE_WORDS:
            raise ValueError("its `reference` must be the path of a public table")
        if isinstance(self.reference, list) and len(self.reference) != len(self._pairs):
            raise ValueError("its `reference` must be a path, or hold weights for every pair")
        if self.weights is not None and not isinstance(self.reference, str):
            raise ValueError(WEIGHTS_NEED_A_TABLE)
        if self.by is not None:
            raise ValueError("it takes no `by`. Write a check for each group, with `where`")
        return self

    @property
    def metric(self) -> str:
        return "tv"

    @property
    def compares_tables(self) -> bool:
        return self.reference is None

    @property
    def other_table(self) -> str | None:
        return self.against or None

    def parts(self) -> tuple[Check, ...]:
        common: dict[str, Any] = {"where": self.where, "max": self.max or self.min or 1}
        if self.reference is None:
            return tuple(
                Closeness(kind="closeness", columns=pair, against=self.against, **common)
                for pair in self._pairs
            )
        is_listed = isinstance(self.reference, list)
        return tuple(
            Identity(
                kind="identity",
                columns=pair,
                reference=self.reference[number] if is_listed else self.reference,
                weights=self.weights,
                **common,
            )
            for number, pair in enumerate(self._pairs)
        )

    def with_parts(self, parts: Sequence[Check]) -> Check:
        weights = [part.reference for part in parts if isinstance(part, Identity)]
        return self.model_copy(update={"reference": weights or None, "weights": None})

    def describe(self, columns: str) -> str:
        other = "between the two tables" if self.compares_tables else "from the reference"
        return f"mean distance {other} over the pairs of {len(self.column_names)} columns"

    def statistic(self, context: CheckContext) -> Statistic:
        raise RuntimeError("a check with parts is tested through them")

    @property
    def _pairs(self) -> list[tuple[str, ...]]:
        return list(combinations(self.column_names, 2))
