"""How far the mutual information of two columns' values can be from that of their cells.

Telling a cell's rows apart can only raise it, and merging cells can only lower it. Any other
placing of the rows is the one and then the other, so the two directions are bounded apart.
"""

import math
from dataclasses import dataclass, replace

from audit.bounds.entropy import entropy_shift
from audit.doubts import Doubt
from audit.doubts.lookalikes import Mergers, Shares, alike_sets
from audit.doubts.unplaced import Picker, Rows, Unplaced
from audit.oracles.release import ReleaseOracle
from sanitizers.model.view import Key


@dataclass(frozen=True)
class _UnplacedInColumn(Unplaced):
    """Only the rows that are unplaced in the column at `place`."""

    place: int

    def _rows(self, pick: Picker) -> Rows:
        own = self.oracle.view.axes[self.place]
        return super()._rows(lambda axis: pick(axis) if axis is own else ())


def of_dependence(oracle: ReleaseOracle, failure_probability: float) -> list[Doubt]:
    """They all hold together, but for `failure_probability`."""
    each = failure_probability / (4 if oracle.view.is_open else 2)
    first, second = (_UnplacedInColumn(oracle, each, place) for place in (0, 1))
    # The most values of the other column, as each is split in turn: the first, then the second.
    others = (math.inf, math.inf)
    if not oracle.view.is_open:
        others = (oracle.view.shape[1], oracle.view.shape[0] + first.most_rows(first.pooled))
    doubts = [
        column.doubt(below=_lost_by_merging(column), above=_gained_by_splitting(column, other))
        for column, other in zip((first, second), others, strict=True)
    ]
    for merged in (lookalikes_in_column(oracle, place, each) for place in (0, 1)):
        doubts.append(merged.doubt(below=entropy_shift(merged.share, merged.values + 1)))
    return doubts


def _gained_by_splitting(column: Unplaced, other_values: float) -> float:
    """Among the pooled rows, at most log2 of their number, or of the other column's values."""
    values = min(column.most_rows(column.pooled), other_values)
    return column.most(column.pooled) * math.log2(max(values, 1))


def _lost_by_merging(column: Unplaced) -> float:
    """At most the entropy of a row's cell, given its value.

    An unread row is in one of two cells and may hold any value. An undeclared one may be missing.
    """
    undeclared, missing = column.most(column.undeclared), column.most(column.missing)
    both = undeclared + missing
    as_missing = both * entropy_shift(min(undeclared, missing) / both, 2) if both else 0.0
    return entropy_shift(column.most(column.unread), 3) + as_missing


def lookalikes_in_column(oracle: ReleaseOracle, place: int, failure_probability: float) -> Mergers:
    """Two texts of one column may be one value, whatever the other columns hold beside them."""
    if (keys := oracle.frequent_values) is None:
        return Mergers()
    shares = Shares.of(keys, failure_probability)
    most: dict[Key, float] = {}
    for key, share in shares.most.items():
        alone = (*keys.missing_key[:place], key[place], *keys.missing_key[place + 1 :])
        most[alone] = most.get(alone, 0.0) + share
    if not (sets := alike_sets(oracle, list(most), words=False)):
        return Mergers()
    listed = Mergers.of(oracle, sets, most)
    return replace(listed, share=listed.share + shares.unlisted)
