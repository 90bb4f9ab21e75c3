"""Intervals from every cell of a declared domain. docs/statistics.md derives them."""

from audit.exact.distance import distance_between, distance_to_overall, distance_to_reference
from audit.exact.shannon import entropy

__all__ = ["distance_between", "distance_to_overall", "distance_to_reference", "entropy"]
