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
        return self.samples + self.evaluations + self.cumulative


@dataclass(frozen=True)
class Estimate(Interval):
    """An interval and its cost. If `promise` is set, the interval holds only if that is true."""

    queries: Queries
    promise: str | None = None


class OutOfReachError(ValueError):
    """A release is too noisy for the accuracy that was asked. `estimate` is what it does show."""

    def __init__(self, message: str, estimate: Estimate | None = None) -> None:
        super().__init__(message)
        self.estimate = estimate


@dataclass(frozen=True)
class Decision:
    """A tester's answer and its cost. True when accepted."""

    accepted: bool
    queries: Queries

    def __bool__(self) -> bool:
        return self.accepted
