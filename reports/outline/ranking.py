"""A table of intervals on one axis: the groups of a check, or one check on many columns."""

import heapq
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from reports.model import Check, Group
from reports.outline.gauge import Gauge, gauges, rate_gauges, worth_showing
from reports.outline.labels import OUTCOMES, Status, status
from reports.outline.reading import Reading, read, read_count

_TOO_SMALL = Status("neutral", "too small")


@dataclass(frozen=True)
class Rate:
    """What a parity check knows of a group, besides how it compares."""

    size: Reading
    reading: Reading
    gauge: Gauge


@dataclass(frozen=True)
class Row:
    """One line of a table of intervals."""

    label: str
    status: Status
    reading: Reading
    gauge: Gauge
    rows: str = ""
    worst: bool = False
    rate: Rate | None = None
    may_be_too_small: bool = False

    @property
    def verdict(self) -> str:
        star = "*" if self.may_be_too_small else ""
        return self.status.word + star + (" (worst)" if self.worst else "")


@dataclass(frozen=True)
class Ranking:
    """The whole table. Its rows share one axis."""

    heading: str
    rows: list[Row]
    rest: str = ""  # A count of the rows that are left out.
    figure_heading: str = "Range"

    @property
    def has_rates(self) -> bool:
        return all(row.rate for row in self.rows)


def rank(
    heading: str, entries: Sequence[Check | Group], check: Check, most: int | None = None
) -> Ranking:
    """The groups of `check`, or checks that share its limits. Of over `most`, the worst.

    Ordered groups stay in their order.
    """
    rest = ""
    if most is not None and len(entries) > most:
        tally = Counter(map(_outcome, entries))
        worst = heapq.nsmallest(most, enumerate(entries), key=lambda at: badness(at[1], check))
        entries = [entry for _, entry in (sorted(worst) if check.ordered_groups else worst)]
        tally -= Counter(map(_outcome, entries))
        words = [*OUTCOMES.values(), _TOO_SMALL.word]
        parts = (f"{tally[word]:,} {word}" for word in words if tally[word])
        rest = f"And {tally.total():,} more: {', '.join(parts)}."

    def row(entry: Check | Group, gauge: Gauge) -> Row:
        shown, reading = status_of(entry, check), read(entry, check.measure, check)
        if isinstance(entry, Check):
            return Row(", ".join(entry.columns), shown, reading, gauge)
        return Row(
            entry.group,
            shown,
            reading,
            gauge,
            rows=f"{entry.rows:,}",
            worst=entry.group == check.worst_group and not _is_too_small(entry),
            rate=rates.get(entry.group),
            may_be_too_small=entry.counted == "maybe",
        )

    rates = _rates([entry for entry in entries if isinstance(entry, Group)], check)
    toned = [(entry.verdict, entry) for entry in entries] if check.ordered_groups else []
    rows = list(map(row, entries, gauges(entries, check, worth_showing(toned, check))))
    if any(row.may_be_too_small for row in rows):
        rest += " * May be too small to count. The check's range allows for either."
    compared = "Ratio" if check.measure == "ratio" else "Difference"
    return Ranking(heading, rows, rest.strip(), compared if rates else "Range")


def badness(entry: Check | Group, check: Check) -> tuple[bool, int, float]:
    """Sorts the worst verdict first, and then the estimate that is furthest past a limit."""
    over = -math.inf if check.max is None else entry.estimate - check.max
    under = -math.inf if check.min is None else check.min - entry.estimate
    is_worst = isinstance(entry, Group) and entry.group == check.worst_group
    severity = len(OUTCOMES) if _is_too_small(entry) else list(OUTCOMES).index(entry.verdict)
    return not is_worst, severity, -max(over, under)


def status_of(entry: Check | Group, check: Check) -> Status:
    """A group that is too small to count shows no verdict."""
    return _TOO_SMALL if _is_too_small(entry) else status(entry.verdict, check.gate)


def _rates(groups: Sequence[Group], check: Check) -> dict[str, Rate]:
    known = [(group.group, group.size, group.rate) for group in groups if group.size and group.rate]
    drawn = rate_gauges([rate for _, _, rate in known], check) if known else []
    return {
        name: Rate(read_count(size), read(rate, "fraction"), gauge)
        for (name, size, rate), gauge in zip(known, drawn, strict=True)
    }


def _is_too_small(entry: Check | Group) -> bool:
    return isinstance(entry, Group) and entry.counted == "no"


def _outcome(entry: Check | Group) -> str:
    return _TOO_SMALL.word if _is_too_small(entry) else OUTCOMES[entry.verdict]
