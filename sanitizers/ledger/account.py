"""What the ledger shows of a dataset. Nothing here depends on a table's rows.

Spends add up only when they protect the same thing:

- Spends on one unit column, or all on rows, add up as `composition` says, whatever `max_rows` is.
- A spend on rows bounds nothing for a unit, which may hold any number of rows. Nor does a spend on
  another unit column, since one unit's rows may be spread over any number of the others.
- A spend of (e, d) on a unit bounds a row by (2e, (1 + exp(e)) d), and in general by no less. An
  added row may displace a kept one, so it amounts to removing its unit and adding it back changed:
  two steps of group privacy.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

from sanitizers.ledger.composition import Spend, Total, totals_by_batch
from sanitizers.model.schedule import Schedule


@dataclass(frozen=True)
class Account:
    """A dataset's spends, oldest first. Their totals are a guarantee only if it has one unit."""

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

    @property
    def batches(self) -> dict[str, Total]:
        """Each batch's total, with the spends that have no batch."""
        totals = totals_by_batch(self.spends)
        return {batch: total for batch, total in totals.items() if batch is not None}

    @property
    def plain_sum(self) -> Total:
        """The total that holds even if the batches overlap."""
        return Total.of(self.spends)

    @property
    def schedule(self) -> Schedule | None:
        """That of the latest scheduled run."""
        return next((spend.run.schedule for spend in reversed(self.spends) if spend.run), None)

    @property
    def runs_left(self) -> int | None:
        """Of that schedule, under today's cap, and in the batch that has the fewest."""
        if (schedule := self.schedule) is None:
            return None
        totals = totals_by_batch(self.spends).values()
        if self.cap is not None and self.epsilon >= self.cap:
            return 0
        return max(schedule.runs - max(total.runs for total in totals), 0)

    def other_units(self, unit: str | None) -> list[str | None]:
        return self.holding([spend for spend in self.spends if not spend.protects(unit)]).units

    def spent_on(self, unit: str | None) -> "Account":
        """Only the spends that were made for this unit."""
        return self.holding([spend for spend in self.spends if spend.protects(unit)])

    def total_for(self, unit: str | None) -> "Account":
        """The spends that bound what this unit has lost. For a row, those are all of them."""
        if unit is None:
            apart = [spend for spend in self.spends if spend.unit is None or not spend.rho]
            # Those runs go first, as a cap refuses them once there is a spend on rows.
            return self.holding([spend.for_a_row() for spend in (*self._units_runs(), *apart)])
        return self.spent_on(unit)

    def _units_runs(self) -> list[Spend]:
        """The runs on each unit column as one spend, since a row's bound is not in zCDP."""
        joined = []
        for unit in filter(None, self.units):
            if runs := [spend for spend in self.spends if spend.rho and spend.protects(unit)]:
                total = Total.of(runs)
                joined.append(Spend(total.epsilon, total.delta, runs[-1].time, unit))
        return joined

    def holding(self, spends: list[Spend]) -> "Account":
        """The same dataset with these spends, and their totals."""
        totals = totals_by_batch(spends).values()
        return replace(
            self,
            epsilon=max(total.epsilon for total in totals),
            delta=max(total.delta for total in totals),
            releases=sum(not spend.is_second_look for spend in spends),
            spends=tuple(spends),
        )


def units_in_words(*units: str | None) -> str:
    return " and ".join("single rows" if unit is None else f"each {unit!r}" for unit in units)
