"""A second look: noisy measurements of distances that a release's histograms left undecided."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, StrictInt, model_validator

from sanitizers.model.base import Frozen, digest_of
from sanitizers.model.noise import Noise
from sanitizers.model.view import Key, View

LookMetric = Literal["tv", "ks", "linf", "drift"]
End = Literal["most", "least"]
# The drift is the largest move of a simple set, and any so many values make one.
MOST_VALUES = 5


@dataclass(frozen=True, eq=False)
class Side:
    """One group of one table. `view` has the spellings with which `release_id` read it."""

    release_id: str
    view: View
    group: int = 0


@dataclass(frozen=True, eq=False)
class Question:
    """How far is `table` from `other`: another table, or public shares of the same cells?

    All of it is public or comes from the releases. `rows` is a likely lower bound on the size of
    each side, and the unit in which the distance is counted.
    """

    metric: LookMetric
    table: Side
    other: Side | NDArray[np.float64] | Mapping[Key, float]
    limit: float
    rows: int
    # For "drift": the column's exact values, and those of them that the releases list.
    values: View | None = None
    listed: tuple[Key, ...] = ()
    # If there are any, the question is their mean. All of them are about the same rows.
    parts: tuple["Question", ...] = ()

    @property
    def sides(self) -> tuple[Side, ...]:
        return (self.table, self.other) if isinstance(self.other, Side) else (self.table,)

    @property
    def limit_in_rows(self) -> int:
        return int(self.limit * self.rows)

    @cached_property
    def key(self) -> str:
        """Names the distance. The limit is left out, so that a stored answer serves any."""
        if self.parts:
            return digest_of(["mean", sorted(part.key for part in self.parts)])
        sides = [
            [side.release_id, side.view.model_dump(mode="json", exclude_none=True), side.group]
            for side in self.sides
        ]
        shares: list[object] = []
        if isinstance(self.other, Mapping):
            shares = sorted(([*key, round(p, 12)] for key, p in self.other.items()), key=repr)
        elif not isinstance(self.other, Side):
            shares = self.other.round(12).tolist()
        return digest_of([self.metric, sides, shares])


class Asked(Frozen):
    """A distance as a whole number: `rows` times the distance, rounded down, less `offset`."""

    key: str
    rows: StrictInt = Field(ge=1)
    offset: StrictInt


class Answer(Frozen):
    """The largest of the `asked` numbers, plus a draw of `noise`.

    Some rows may be read in more than one way, so a distance has two ends: the most that it can
    be, and the least.
    """

    end: End
    asked: tuple[Asked, ...] = Field(min_length=1)
    count: StrictInt
    noise: Noise


class SecondLook(Frozen):
    """Answers in the order in which they were drawn. They cost each table `epsilon`."""

    epsilon: float = Field(gt=0)
    release_ids: tuple[str, ...]
    paid_apart: tuple[str, ...] = Field(description="The releases that had no reserve for it.")
    answers: tuple[Answer, ...]
    digest: str = ""

    def sealed(self) -> Self:
        """A release's digest leaves this out, as it may be added later. So it has its own."""
        return self.model_copy(update={"digest": self._digest()})

    def _digest(self) -> str:
        return digest_of(self.model_dump(mode="json", exclude={"digest"}))

    @model_validator(mode="after")
    def _validate(self) -> Self:
        if self.digest and self.digest != self._digest():
            raise ValueError("it does not match its digest")
        return self
