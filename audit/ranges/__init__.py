"""Interval queries on ordered cells. docs/statistics-ranges.md derives each bound."""

from audit.ranges.ks import ks_between, ks_to_overall, ks_to_reference
from audit.ranges.queries import quantile_cells, range_count, range_share

__all__ = [
    "ks_between",
    "ks_to_overall",
    "ks_to_reference",
    "quantile_cells",
    "range_count",
    "range_share",
]
