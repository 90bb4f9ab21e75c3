"""What the ledger shows of a dataset. Nothing here depends on a table's rows.

Spends add up only when they protect the same thing:

- Spends on one unit column, or all on rows, add up by basic composition, whatever `max_rows` is.
- A spend on rows bounds nothing for a unit, which may hold any number of rows. Nor does a spend on
  another unit column, since one unit's rows may be spread over any number of the others.
- A spend of (e, d) on a unit bounds a row by (2e, (1 + exp(e)) d), and in general by no less. An
  added row may displace a kept one, so it amounts to removing its unit and adding it back changed:
  two steps of group privacy.
"""

import datetime as dt
import math
from dataclasses import dataclass, replace
from fractions import Fraction


@dataclass(frozen=True)
class Spend:
    """The price of one release, its time in UTC, and its unit column or None for rows."""

    epsilon: Fraction
    delta: Fraction
    time: dt.datetime
    unit: str | None = None
    is_second_look: bool = False  # Free if its release had a reserve for it.

    def protects(self, unit: str | None) -> bool:
        """Column names match in any letter case, as they do everywhere."""
        if self.unit is None or unit is None:
            return self.unit is unit
        return self.unit.lower() == unit.lower()

    def for_a_row(self) -> "Spend":
        if self.unit is None:
            return self
        delta = Fraction(self.delta > 0)  # A delta of 1 always holds.
        if self.epsilon < 700:
            growth = 1 + Fraction(math.exp(self.epsilon) * (1 + 1e-12))  # Rounded up.
            delta = min(self.delta * growth, delta)
        return replace(self, epsilon=2 * self.epsilon, delta=delta, unit=None)


@dataclass(frozen=True)
class Account:
    """A dataset's spends, oldest first. Their sums are a guarantee only if it has one unit."""

    dataset: str
    epsilon: Fraction
    delta: Fraction
    releases: int
    cap: Fraction | None
    spends: tuple[Spend, ...]
    paths: tuple[str, ...] = ()
    second_looks: int = 0

    @property
    def units(self) -> list[str | None]:
        """What the spends protect, in order of first use."""
        units: list[str | None] = []
        for spend in self.spends:
            if not any(map(spend.protects, units)):
                units.append(spend.unit)
        return units

    def other_units(self, unit: str | None) -> list[str | None]:
        return self.holding([spend for spend in self.spends if not spend.protects(unit)]).units

    def spent_on(self, unit: str | None) -> "Account":
        """Only the spends that were made for this unit."""
        return self.holding([spend for spend in self.spends if spend.protects(unit)])

    def total_for(self, unit: str | None) -> "Account":
        """The spends that bound what this unit has lost. For a row, those are all of them."""
        if unit is None:
            return self.holding([spend.for_a_row() for spend in self.spends])
        return self.spent_on(unit)

    def holding(self, spends: list[Spend]) -> "Account":
        """The same dataset with these spends, and their sums."""
        return replace(
            self,
            epsilon=sum((spend.epsilon for spend in spends), Fraction()),
            delta=sum((spend.delta for spend in spends), Fraction()),
            releases=sum(not spend.is_second_look for spend in spends),
            spends=tuple(spends),
        )


def units_in_words(*units: str | None) -> str:
    return " and ".join("single rows" if unit is None else f"each {unit!r}" for unit in units)
