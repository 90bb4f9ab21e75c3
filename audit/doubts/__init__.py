"""From a statistic of the cells to a statistic of the values.

A row that could not be read, a value outside the declared ones, and a text such as NA all land in
some cell, but that cell does not say what the row holds. Each statistic works out how far such
rows could move its statistic, and its verdict must hold however they fall.
docs/statistics-doubt.md derives the bounds.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from audit.bounds.interval import Interval


class Caveat(NamedTuple):
    """Why a check could not be decided, and what would decide it."""

    reason: str
    advice: str


@dataclass(frozen=True)
class Doubt:
    """The statistic of the values may be `below` less, or `above` more, than that of the cells.

    Noise can always hide a few such rows, so there is nearly always a small doubt. It is `visible`
    when the rows stand out from the noise, and has a `caveat` when they are beyond question.
    """

    below: float = 0.0
    above: float = 0.0
    visible: bool = False
    caveat: Caveat | None = None
    floor: float = 0.0  # The statistic is this much at least, whatever the rows in doubt hold.
    is_unbounded: bool = False  # The values may put it above its ceiling, by any amount.


def widened(interval: Interval, doubts: Sequence[Doubt], ceiling: float) -> Interval:
    floor = min(max((doubt.floor for doubt in doubts), default=0.0), interval.low)
    low = max(interval.low - sum(doubt.below for doubt in doubts), floor)
    high = interval.high + sum(doubt.above for doubt in doubts)
    return Interval(interval.estimate, low, high).clipped(0.0, ceiling)
