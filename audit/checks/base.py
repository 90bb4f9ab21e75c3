"""What every kind of check has: its columns, its limits, and the questions that it must answer."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from audit.bounds.interval import Interval
from audit.checks.fields import PolicyModel, Real
from audit.checks.reference import Reference
from audit.doubts import Caveat, Doubt
from audit.doubts.unplaced import Unplaced, mostly_without_id
from audit.estimators.sampling import Measured, OracleUsage
from audit.oracles.certificate import certify
from audit.oracles.release import ReleaseOracle
from reports.model import Measure, Mover
from sanitizers.model.plan import MeasurementRequest
from sanitizers.model.view import View
from sanitizers.tables import PublicTable


@dataclass(frozen=True)
class Trial:
    """What one interval is computed from."""

    oracle: ReleaseOracle
    other: ReleaseOracle | None
    reference: Reference | None
    failure_probability: float
    sampling: np.random.Generator | None  # None for the exact method.
    doubt_probability: float = 1e-6  # The failure probability of all its doubts together.
    has_chosen_bins: bool = False  # Whether noisy counts chose the cells, and not a policy.

    @cached_property
    def unplaced(self) -> list[Unplaced]:
        """For each table. Together they take half of `doubt_probability`."""
        sides = [side for side in (self.oracle, self.other) if side]
        return [Unplaced(side, self.doubt_probability / 2 / len(sides)) for side in sides]

    @property
    def weights(self) -> Reference:
        """The reference of a check that has one."""
        assert self.reference is not None
        return self.reference


@dataclass(frozen=True)
class ResolvedReference:
    """What a check's cells are compared with, once any public table has been read."""

    check: "Check"  # With that table's weights in place of its path.
    shares: Reference | None = None
    table: PublicTable | None = None
    note: str | None = None  # How the table was read, for the report.


class Check(PolicyModel):
    """A statistic of some columns, and the limits that it must keep."""

    measure: ClassVar[Measure]
    compares_tables: ClassVar[bool] = False  # Whether it needs a second private table or release.

    kind: str
    name: str | None = None
    column: str | None = None
    columns: tuple[str, ...] | None = Field(
        default=None, min_length=1, description="Taken jointly."
    )
    by: str | None = Field(default=None, description="Check each declared group of this category.")
    min: Real | None = Field(default=None, ge=0)
    max: Real | None = Field(default=None, ge=0)
    tolerance: Real = Field(default=0.0, ge=0)
    gate: bool = Field(default=True, description="false: advisory, unless --strict is given.")

    @property
    def column_names(self) -> tuple[str, ...]:
        return self.columns or (self.column or "",)

    @property
    def other_table(self) -> str | None:
        """The second table, as the policy writes it. None leaves the choice to --against."""
        return None

    def resolve_reference(
        self, view: View, read_public: Callable[[str], PublicTable]
    ) -> ResolvedReference:
        """The public shares of the cells of `view`. `read_public` takes a path in the policy."""
        return ResolvedReference(self)

    def views(self, view: View) -> tuple[View, ...]:
        """The cells that can answer this check, best first, given its columns' own cells."""
        return (view,)

    def need(self, view: View) -> MeasurementRequest:
        """What must be released, and how precisely."""
        return MeasurementRequest(histogram=histogram_weight(view))

    def is_answered_by(self, oracle: ReleaseOracle) -> bool:
        need = self.need(oracle.view)
        has_cells = (oracle.cells or oracle.keys) is not None
        return (has_cells or not need.cells) and (oracle.profile is not None or not need.profile)

    def can_sample(self, view: View) -> bool:
        """Whether one of the paper's testers covers this check."""
        return False

    def statistic(self, subject: str) -> str:
        """A plain noun phrase for what is measured of `subject`."""
        raise NotImplementedError

    def measured(self, trial: Trial) -> Measured:
        raise NotImplementedError

    def obstacle(self, trial: Trial, interval: Interval) -> Caveat | None:
        """A reason and its mend, if the cells, more than the noise, make the interval wide."""
        return None

    def doubts(self, trial: Trial, interval: Interval) -> list[Doubt]:
        """How far the statistic of the values may be from `interval`, which is of the cells."""
        raise NotImplementedError

    def reason_not_to_pass(self, trial: Trial) -> Caveat | None:
        """A pass on a column that is mostly unreadable would mislead, even if it were true."""
        tails = trial.other is not None
        sides = () if trial.has_chosen_bins else trial.unplaced
        lost = (side for side in sides if side.is_mostly_unplaced(tails=tails))
        caveats = (side.caveat(tails=tails) for side in lost)
        without_ids = (mostly_without_id(side.oracle.release) for side in trial.unplaced)
        return next(filter(None, (*caveats, *without_ids)), None)

    def movers(self, trial: Trial) -> tuple[Mover, ...]:
        """The cells that do most to explain a failure."""
        return ()

    @model_validator(mode="after")
    def _validate_columns_and_limits(self) -> Self:
        if (self.column is None) == (self.columns is None):
            raise ValueError('it needs either `column = "name"` or `columns = ["a", "b"]`')
        if self.min is None and self.max is None:
            raise ValueError("it needs a limit. Add `min`, `max` or both")
        if self.max == 0:
            nearly = "0.5" if self.measure == "count" else "0.01"
            raise ValueError(
                f'noise cannot certify "none at all", so `max = 0` could never pass. Write the '
                f"most that you would accept, such as `max = {nearly}`"
            )
        if self.max is not None and self.tolerance > self.max:
            raise ValueError("`tolerance` is above `max`. Write a smaller one, such as max / 5")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("`min` is above `max`. Swap them")
        if self.measure in ("distance", "fraction"):
            if max(self.min or 0, self.max or 0) > 1:
                raise ValueError("its limits are fractions, from 0 to 1. Write 0.05 for 5%")
            if self.min == 1:
                raise ValueError(
                    'noise cannot certify "every row", so `min = 1` could never pass. Write the '
                    "least that you would accept, such as `min = 0.99`"
                )
        return self


def pooled_weight(view: View) -> float:
    """For the count of rows outside the declared cells, where no histogram will show them."""
    return 0.15 if view.shape else 0


def histogram_weight(view: View) -> float:
    """Widths grow as sqrt(cells) / weight, and their sum is least at weights of cells^(1/4)."""
    cells = view.groups * (30 if view.is_open else view.size)
    return float(max(cells / 10, 1) ** 0.25)


def with_usage(interval: Interval, trial: Trial, *, cumulative: bool = False) -> Measured:
    """The result of the exact method, which evaluates each listed cell once and draws none."""
    sides = [side for side in (trial.oracle, trial.other) if side]
    listings = [listing for side in sides if (listing := side.cells or side.keys)]
    certificates = [certify(listing, trial.failure_probability) for listing in listings]
    layers = sum(len(side.profile.layers) for side in sides if side.profile)
    return interval, OracleUsage(
        model="cumulative-dual" if cumulative else "dual",
        gamma=max((gamma for gamma, _ in certificates), default=0.0),
        uncertified_mass=max((mass for _, mass in certificates), default=1.0),
        samples=0,
        evaluations=max(layers + sum(len(listing.counts) for listing in listings), 1),
    )
