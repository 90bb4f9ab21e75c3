"""The release plan: what to measure, and how much each part matters. It is public."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from sanitizers.model.axes import OpenAxis, VotingAxis
from sanitizers.model.base import digest_of
from sanitizers.model.noise import Mechanism
from sanitizers.model.options import ReadOptions
from sanitizers.model.schedule import Run, Schedule
from sanitizers.model.source import ScanRequest, Unit
from sanitizers.model.view import View


@dataclass(frozen=True)
class MeasurementRequest:
    """Weights are relative precisions: twice the weight, half the noise. 0 is not measured."""

    histogram: float = 0
    ranges: float = 0  # Sums of neighbouring cells: a histogram, with a tree if that is better.
    layers: float = 0  # How many values are how rare.
    rarity: frozenset[int] = frozenset()  # The values of k.
    total: bool = False  # Whether a histogram's own sum is too noisy to stand in for the total.
    pooled: float = 0  # Rows outside the declared cells, where no histogram shows them.
    null_like: float = 0  # Rows of an open column with a text such as NA.

    def __or__(self, other: "MeasurementRequest") -> "MeasurementRequest":
        return MeasurementRequest(
            max(self.histogram, other.histogram),
            max(self.ranges, other.ranges),
            max(self.layers, other.layers),
            self.rarity | other.rarity,
            self.total or other.total,
            max(self.pooled, other.pooled),
            max(self.null_like, other.null_like),
        )

    @property
    def cells(self) -> float:
        return max(self.histogram, self.ranges)

    @property
    def parts(self) -> list[object]:
        """What is measured, however precisely."""
        parts = [self.cells > 0, self.layers > 0, sorted(self.rarity)]
        return [*parts, "null-like"] if self.null_like else parts


@dataclass(frozen=True)
class Plan:
    """`explore` names columns whose type and bins are to be chosen from noisy counts.

    `spellings` holds, by column name in lower case, how the table that this one is compared with
    was read. A vote that is too near to call follows it.

    `limits` holds the tightest limit of each view whose distance a second look could measure.

    With a `schedule`, the ledger says what the release may spend, and `as_run` puts that in.
    """

    epsilon: Fraction
    delta: Fraction
    needs: dict[View, MeasurementRequest]
    explore: tuple[str, ...] = ()
    unit: Unit | None = None
    spellings: Mapping[str, str] = field(default_factory=dict)
    limits: Mapping[View, float] = field(default_factory=dict)
    relies_on_a_look: bool = False
    mechanism: Mechanism | None = None  # None: whichever is less noisy.
    schedule: Schedule | None = None
    run: Run | None = None

    def as_run(self, run: Run) -> "Plan":
        """This plan with one run's budget. A run with no rho is an ordinary, pure release."""
        epsilon, delta = run.epsilon, run.schedule.delta
        return replace(
            self, epsilon=epsilon, delta=delta, schedule=None, run=run if run.rho else None
        )

    @property
    def max_rows(self) -> int:
        """The most rows that one protected unit contributes."""
        return self.unit.max_rows if self.unit else 1

    @property
    def thresholds(self) -> int:
        return sum(view.is_open and need.cells > 0 for view, need in self.needs.items())

    @property
    def adapts_to_size(self) -> bool:
        """Whether a shift, knots or bins are chosen from a noisy number of rows."""
        return any(view.is_open or need.layers for view, need in self.needs.items())

    @property
    def voters(self) -> dict[VotingAxis, float]:
        """Each axis whose spelling is left to a vote, with the weight of what depends on it."""
        voters: dict[VotingAxis, float] = {}
        for view, need in self.needs.items():
            for axis in view.all_axes:
                if isinstance(axis, VotingAxis) and axis.spelling is None:
                    voters[axis] = max(voters.get(axis, 0), need.cells, need.layers, 0.1)
        return voters

    def scan_request(self) -> ScanRequest:
        rare = [view for view, need in self.needs.items() if need.rarity and self.unit]
        return ScanRequest(tuple(self.needs), self.unit, tuple(rare))

    def key(self, reading: ReadOptions) -> str:
        """Equal for plans that may share a release. Weights, order and limits are left out."""
        unit: list[object] | None = [self.unit.column, self.unit.max_rows] if self.unit else None
        if unit and self.unit and self.unit.ranked_by is not None:
            unit += [sorted(map(str.lower, self.unit.ranked_by)), self.unit.exact_ids]
        options = reading.model_dump(mode="json", exclude_defaults=True, exclude={"engine"})
        budget = f"{self.schedule.cap} over {self.schedule.runs}" if self.schedule else self.epsilon
        views = self._view_digests
        return digest_of([str(budget), str(self.delta), unit, options, views, sorted(self.explore)])

    @cached_property
    def _view_digests(self) -> list[str]:
        return sorted(
            digest_of([view.model_dump(mode="json", exclude_none=True), need.parts])
            for view, need in self.needs.items()
        )

    def in_format_1(self) -> "Plan":
        """The plan that release format 1 had for the same run, whose key finds its releases."""
        needs: dict[View, MeasurementRequest] = {}
        for view, need in self.needs.items():
            written = view.as_written()
            needs[written] = needs.get(written, MeasurementRequest()) | replace(need, null_like=0)
        return replace(
            self, needs=needs, unit=self.unit and Unit(self.unit.column, self.unit.max_rows)
        )


def open_view(column: str) -> View:
    """A column's exact values."""
    return View(axes=(OpenAxis(column=column, by_value=True),))
