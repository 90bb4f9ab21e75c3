"""Canonne and Rubinfeld's testers and estimators, on any oracle.

Each is wrong with at most `failure_probability`, allows for the oracle's `gamma`, and reports its
queries. Given `Release.oracle(...)`, each answers about the private table, or raises
`OutOfReachError` if the release is too noisy for the accuracy that was asked.
"""

from audit.testers.distance import (
    closeness_test,
    distance_between,
    distance_to_reference,
    distance_to_uniform,
    identity_test,
    uniformity_test,
)
from audit.testers.entropy import (
    entropy_test,
    estimate_entropy,
    estimate_entropy_relative,
    estimate_monotone_entropy,
)
from audit.testers.results import Decision, Estimate, OutOfReachError, Queries
from audit.testers.support import estimate_support

__all__ = [
    "Decision",
    "Estimate",
    "OutOfReachError",
    "Queries",
    "closeness_test",
    "distance_between",
    "distance_to_reference",
    "distance_to_uniform",
    "entropy_test",
    "estimate_entropy",
    "estimate_entropy_relative",
    "estimate_monotone_entropy",
    "estimate_support",
    "identity_test",
    "uniformity_test",
]
