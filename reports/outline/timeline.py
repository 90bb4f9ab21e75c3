"""Intervals in their order, such as months or nightly runs, ready to draw against a limit."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from reports.model import Check, Figure
from reports.outline.gauge import Gauge, gauges, worth_showing
from reports.outline.reading import read

_SEVERITY = ("neutral", "pass", "inconclusive", "flag", "fail")


class Moment(NamedTuple):
    """One period or run. `figure` is None if nothing is known of it."""

    label: str
    tone: str
    figure: Figure | None


@dataclass(frozen=True)
class Point:
    """One moment as drawn, or several neighbours as one."""

    label: str
    tone: str
    span: str
    gauge: Gauge | None
    has_estimate: bool


@dataclass(frozen=True)
class Plot:
    """Points on one axis. `axis` gives its ends and the limits."""

    points: list[Point]
    axis: Gauge
    footnote: str

    def marked(self, most: int) -> set[int]:
        """The points that get a verdict's mark, the worst first, if `most` marks fill the width."""
        gap, kept = len(self.points) / most, set[int]()
        for at, point in sorted(enumerate(self.points), key=lambda p: -_SEVERITY.index(p[1].tone)):
            if point.tone != "pass" and all(abs(at - other) >= gap for other in kept):
                kept.add(at)
        return kept


@dataclass(frozen=True)
class Timeline:
    """All the moments of `check`, of which at least one has a figure."""

    moments: Sequence[Moment]
    check: Check

    def plot(self, most: int) -> Plot:
        """In at most `most` points. Joined neighbours keep all their ranges, and the worst tone."""
        count = min(most, len(self.moments))
        cuts = [len(self.moments) * step // count for step in range(count + 1)]
        moments = [_joined(self.moments[start:end]) for start, end in pairwise(cuts)]
        known = [moment.figure for moment in moments if moment.figure]
        framed = worth_showing(
            [(tone, figure) for _, tone, figure in moments if figure], self.check
        )
        drawn = gauges(known, self.check, framed)
        remaining, kept = iter(drawn), set(framed)
        is_joined = count < len(self.moments)
        points = [
            Point(
                label,
                tone,
                read(figure, self.check.measure, self.check).span if figure else "no answer",
                next(remaining) if figure else None,
                has_estimate=figure in kept and not is_joined,
            )
            for label, tone, figure in moments
        ]
        notes = []
        if is_joined:
            size = -(-len(self.moments) // count)
            notes.append(f"A bar joins up to {size:,} ranges, and has the worst of their verdicts.")
        if len(framed) < len(known):
            notes.append("The widest ranges run past the edge.")
        return Plot(points, drawn[0], " ".join(notes))


def _joined(moments: Sequence[Moment]) -> Moment:
    if len(moments) == 1:
        return moments[0]
    figures = [moment.figure for moment in moments if moment.figure]
    whole = None
    if figures:
        low, high = min(each.low for each in figures), max(each.high for each in figures)
        whole = Figure(estimate=(low + high) / 2, low=low, high=high)
    tone = max((moment.tone for moment in moments), key=_SEVERITY.index)
    return Moment(f"{moments[0].label} to {moments[-1].label}", tone, whole)
