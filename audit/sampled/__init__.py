"""`--method sample`: the testers run on a release's oracles, widened to cover the private table."""

from audit.sampled.certificate import certify
from audit.sampled.distance import distance_between, distance_to_reference
from audit.sampled.shannon import entropy, monotone_entropy
from audit.sampled.support import distinct
from audit.sampled.usage import Measured, OracleUsage

__all__ = [
    "Measured",
    "OracleUsage",
    "certify",
    "distance_between",
    "distance_to_reference",
    "distinct",
    "entropy",
    "monotone_entropy",
]
