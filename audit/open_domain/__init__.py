"""Intervals on open domains. docs/statistics-open-domains.md derives each bound."""

from audit.open_domain.distance import distance_between, distance_to_reference
from audit.open_domain.rare import answers_rarity, distinct, rarity
from audit.open_domain.shannon import entropy
from audit.open_domain.shares import fraction, value_count, value_share

__all__ = [
    "answers_rarity",
    "distance_between",
    "distance_to_reference",
    "distinct",
    "entropy",
    "fraction",
    "rarity",
    "value_count",
    "value_share",
]
