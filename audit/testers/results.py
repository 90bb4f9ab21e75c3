"""What a tester returns."""

from dataclasses import dataclass

from audit.bounds.interval import Interval


@dataclass(frozen=True)
class Queries:
    """The questions put to the unknown distributions. A known reference is free.

    `cumulative` counts intervals. Over prefix sums each takes at most two look-ups.
    """

    samples: int = 0
    evaluations: int = 0
    cumulative: int = 0

    @property
    def total(self) -> int:
        """Queries of all three kinds."""
        return self.samples + self.evaluations + self.cumulative


@dataclass(frozen=True)
class Estimate(Interval):
    """An estimator's answer.

    Attributes:
        estimate: The best single figure.
        low: The lower end of the interval that holds the truth.
        high: Its upper end.
        queries: What the answer cost.
        promise: What the interval assumes and the estimator could not check, if anything.
    """

    queries: Queries
    promise: str | None = None


class OutOfReachError(ValueError):
    """A release is too noisy for the accuracy that was asked. `estimate` is what it does show."""

    def __init__(self, message: str, estimate: Estimate | None = None) -> None:
        super().__init__(message)
        self.estimate = estimate


@dataclass(frozen=True)
class Decision:
    """A test's answer. In an `if`, it is true when accepted.

    Attributes:
        accepted: Whether the distribution passed.
        queries: What the answer cost.
    """

    accepted: bool
    queries: Queries

    def __bool__(self) -> bool:
        return self.accepted
