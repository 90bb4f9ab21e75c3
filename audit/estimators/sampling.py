"""What a sampled method may spend, and what it reports having used."""

from dataclasses import dataclass
from typing import Literal

from audit.bounds.interval import Interval
from audit.testers import Queries

Model = Literal["dual", "cumulative-dual"]

# Keeps one call well under a second.
MOST_SAMPLES = 500_000

# Samples are free and noise is not, so the certificate gets most of the failure probability.
_SAMPLING_SHARE = 0.1


@dataclass(frozen=True)
class OracleUsage:
    """EVAL was within a factor 1 + gamma of the table, outside cells of `uncertified_mass`."""

    model: Model
    gamma: float
    uncertified_mass: float
    samples: int
    evaluations: int

    @classmethod
    def of(cls, rung: tuple[float, float], asked: Queries, model: Model = "dual") -> "OracleUsage":
        return cls(model, *rung, asked.samples, asked.evaluations + asked.cumulative)


Measured = tuple[Interval, OracleUsage]


def split(failure_probability: float) -> tuple[float, float]:
    """The parts for the certificate and for sampling."""
    return failure_probability * (1 - _SAMPLING_SHARE), failure_probability * _SAMPLING_SHARE


def accuracy_beside(width: float) -> float:
    """A sampling error that adds at most 4% to a width that no sampling can remove."""
    return max(width / 50, 1e-6)


def nothing_known(ceiling: float, model: Model = "dual") -> Measured:
    return Interval(ceiling / 2, 0.0, ceiling), OracleUsage.of((0.0, 1.0), Queries(), model)
