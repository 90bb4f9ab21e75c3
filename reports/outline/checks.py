"""A check in words."""

import heapq
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from reports.model import LOST_COLUMN, Check, Group, Mover, Pair, Verdict
from reports.outline.gauge import Gauge, gauges, rate_gauges, worth_showing
from reports.outline.reading import Reading, limits, read, read_count, stated
from reports.outline.timeline import Moment, Timeline
from reports.text import counted, figure, rounded

_METRIC_TITLES = {
    "tv": "Distance",
    "ks": "KS gap",
    "linf": "Largest change",
    "psi": "PSI",
    "js": "JS distance",
    "hellinger": "Hellinger",
    "wasserstein": "Wasserstein",
    "drift": "Drift",
}
_MOST_GROUPS, _MOST_GROUPS_IN_DETAIL = 30, 1_000
# The worst first.
OUTCOMES: dict[Verdict, str] = {"fail": "failed", "inconclusive": "inconclusive", "pass": "passed"}
_LIMIT_NAMES = {"min": "minimum", "max": "maximum"}


class Fact(NamedTuple):
    """A labelled remark."""

    label: str
    text: str


class Status(NamedTuple):
    """A verdict as shown. The tone is the verdict, or `flag` for an advisory that failed."""

    tone: str
    word: str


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
    """Intervals on one axis: the groups of a check, or the same check on many columns."""

    heading: str
    rows: list[Row]
    rest: str = ""  # A count of the rows that are left out.
    figure_heading: str = "Range"

    @property
    def has_rates(self) -> bool:
        return all(row.rate for row in self.rows)


class Move(NamedTuple):
    """A cell's estimated share on each side of a comparison."""

    cell: str
    here: str
    there: str
    change: str


class ColumnPair(NamedTuple):
    """How far apart the two sides are in a pair of columns."""

    columns: str
    estimate: str
    span: str


@dataclass(frozen=True)
class Result:
    """Everything that a report says of one check."""

    name: str
    status: Status
    gate: bool
    title: str
    reading: Reading
    limit: str
    sentence: str
    brief: str
    span: str  # The range, for a table.
    gauge: Gauge | None
    remarks: list[Fact]
    groups: Ranking | None
    timeline: Timeline | None
    move_headings: Move
    moves: list[Move]
    pairs: list[ColumnPair]

    pair_headings = ColumnPair("Pairs that differ most", "Distance", "Range")

    @property
    def verdict(self) -> str:
        return self.status.word + ("" if self.gate else " (advisory)")


def describe(check: Check, details: bool = False) -> Result:
    """Put a check into words. `details` lists more of its groups."""
    reading = read(check, check.measure, check)
    sentence, brief, span = _in_words(check, reading)
    most = _MOST_GROUPS_IN_DETAIL if details else _MOST_GROUPS
    there = "Other table" if check.kind == "closeness" else "Reference"
    return Result(
        name=check.name,
        status=status(check.verdict, check.gate),
        gate=check.gate,
        title=title(check),
        reading=reading,
        limit="" if check.is_of_headers else requirement(check),
        sentence=sentence,
        brief=brief,
        span=span,
        gauge=None if check.is_of_headers else gauges([check], check)[0],
        remarks=_remarks(check),
        groups=rank(check.by, check.groups, check, most) if check.by and check.groups else None,
        timeline=_timeline(check),
        move_headings=Move("Moved most", "This table", there, "Difference"),
        moves=[_move(mover) for mover in check.movers],
        pairs=[_column_pair(pair) for pair in check.pairs],
    )


def _timeline(check: Check) -> Timeline | None:
    if not (check.ordered_groups and check.groups):
        return None
    moments = [Moment(group.group, _status_of(group, check).tone, group) for group in check.groups]
    return Timeline(moments, check)


def _in_words(check: Check, reading: Reading) -> tuple[str, str, str]:
    """As a sentence, as a line under the column's name, and as an entry in a table."""
    if check.is_of_headers:
        is_lost = check.kind == LOST_COLUMN
        where = "the other table, and not in this one"
        where = where if is_lost else "this table, and not in the other one"
        sentence = f"The column {check.columns[0]} is in {where}."
        return sentence, f"It is in {where}.", "lost" if is_lost else "new"
    scope = "The"
    if check.by is not None:
        among = "Across the groups" if check.kind == "parity" else "In the worst group"
        scope = f"{among} of {check.by}, the"
    standing, likeness = _standing(check), _likeness(check)
    figures = str(reading) if reading.is_ceiling else f"about {reading}"
    amount, span, aside = _amount(check, reading), reading.span, ""
    if (seen := check.seen) and check.low < check.high:
        values, rows = counted(seen.values, "value"), counted(seen.other_rows, "row")
        if check.low <= seen.values and check.max is None:
            # The high end only supposes that each unseen row has a value of its own.
            figures, span = f"at least {reading.low:,}", f"{seen.values:,} seen"
            amount = f"{values} seen; any others hold at most {rows}"
            aside = f" {amount}."
        elif seen.values:
            aside = f" {values} seen; any others hold at most {rows}."
            amount += f"; {seen.values:,} seen, and others hold at most {rows}"
    if likeness:
        aside = f" The estimate is {likeness}."
    brief = amount + ("" if check.verdict == "pass" and not check.gate else standing)
    sentence = f"{scope} {check.statistic} is {figures}{standing}.{aside}"
    return sentence, f"{brief}; {likeness}" if likeness else brief, span


def status(verdict: Verdict, gate: bool) -> Status:
    """An advisory never says FAIL, as it fails nothing."""
    if gate:
        return Status(verdict, verdict.upper())
    return Status("flag", "flagged") if verdict == "fail" else Status(verdict, verdict)


def title(check: Check) -> str:
    """The short name of what a check measures."""
    if check.kind == "parity":
        return "Impact ratio" if check.measure == "ratio" else "Rate difference"
    if check.measure == "distance" and check.kind != "fidelity":
        return _METRIC_TITLES[check.metric or "tv"]
    return check.kind.capitalize().replace("_", " ")


def requirement(check: Check) -> str:
    """`at most 0.05`, `at least 3 bits` or both."""
    words = {"min": "at least", "max": "at most"}
    return " and ".join(
        f"{words[key]} {stated(limit, check.measure)}" for key, limit in limits(check).items()
    )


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
        shown, reading = _status_of(entry, check), read(entry, check.measure, check)
        if isinstance(entry, Check):
            return Row(", ".join(entry.columns), shown, reading, gauge)
        return Row(
            entry.group,
            shown,
            _unless_unknown(reading) if entry.rate else reading,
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


def _rates(groups: Sequence[Group], check: Check) -> dict[str, Rate]:
    known = [(group.group, group.size, group.rate) for group in groups if group.size and group.rate]
    drawn = rate_gauges([rate for _, _, rate in known], check) if known else []
    return {
        name: Rate(read_count(size), _unless_unknown(read(rate, "fraction")), gauge)
        for (name, size, rate), gauge in zip(known, drawn, strict=True)
    }


def _unless_unknown(reading: Reading) -> Reading:
    """A group with next to no rows has no rate, and "50%" would read as one."""
    return replace(reading, is_unknown=reading.low == 0 and reading.high == 1)


def _is_too_small(entry: Check | Group) -> bool:
    return isinstance(entry, Group) and entry.counted == "no"


def _status_of(entry: Check | Group, check: Check) -> Status:
    return _TOO_SMALL if _is_too_small(entry) else status(entry.verdict, check.gate)


def _outcome(entry: Check | Group) -> str:
    return _TOO_SMALL.word if _is_too_small(entry) else OUTCOMES[entry.verdict]


def badness(entry: Check | Group, check: Check) -> tuple[bool, int, float]:
    """Sorts the worst verdict first, and then the estimate that is furthest past a limit."""
    over = -math.inf if check.max is None else entry.estimate - check.max
    under = -math.inf if check.min is None else check.min - entry.estimate
    is_worst = isinstance(entry, Group) and entry.group == check.worst_group
    severity = len(OUTCOMES) if _is_too_small(entry) else list(OUTCOMES).index(entry.verdict)
    return not is_worst, severity, -max(over, under)


def _standing(check: Check) -> str:
    """The clause that sets the figure against its limits."""
    named = {
        key: f"the {_LIMIT_NAMES[key]} of {stated(limit, check.measure)}"
        for key, limit in limits(check).items()
    }
    if not named:
        return ""
    if check.verdict == "pass":
        return f", which meets {' and '.join(named.values())}"
    if check.max is not None and check.low > check.max:
        return f", above {named['max']}"
    if check.min is not None and check.high < check.min:
        return f", below {named['min']}"
    crossed = [named[key] for key, at in limits(check).items() if check.low <= at <= check.high]
    near = " and ".join(crossed or named.values())
    if check.within_tolerance:
        gap = stated(check.tolerance, check.measure)
        return f", within tolerance of the limit: less than {gap} from {near}, which fails"
    if check.verdict == "fail":
        return f", which does not meet {near}"
    if not crossed:
        return f", but that cannot be held against {near}"
    return f", so it may be on either side of {near}"


def _amount(check: Check, reading: Reading) -> str:
    """The figure with its noun, for where no sentence says what it counts."""
    if reading.is_ceiling:
        return reading.span
    nouns = {"count": " value" if reading.estimate == 1 else " values", "fraction": " of rows"}
    return f"{reading.about}{nouns.get(check.measure, '')} ({reading.span})"


def _likeness(check: Check) -> str:
    if (share := check.explained_share) is not None:
        part = "under 1%" if share < 0.01 else f"{share:.0%}"
        first, second = check.columns
        return f"that {first} explains {part} of the entropy of {second}"
    # Across more than a bit the number of values doubles, and naming one would mislead.
    if check.kind != "entropy" or check.high - check.low > 1:
        return ""
    values = 2**check.estimate
    number = f"{rounded(values, 1 if values < 10 else 0).normalize():,f}"
    cells = "bins" if check.cells == "bins" else "values"
    return (
        f"like a single {cells[:-1]}" if number == "1" else f"like {number} equally common {cells}"
    )


def _remarks(check: Check) -> list[Fact]:
    remarks = []
    if check.reason:
        remarks.append(Fact("Why", check.reason))
    if check.advice:
        remarks.append(Fact("To decide", check.advice))
    if check.chance is not None:
        text = f"Two random samples of these sizes can differ by {figure(check.chance, 'distance')}"
        remarks.append(Fact("Chance", f"{text}, so this need not be a real change."))
    if check.ungrouped_share is not None:
        share = read(check.ungrouped_share, "fraction")
        where = "have an unknown group" if check.kind == "parity" else "are in no group"
        remarks.append(Fact("Left out", f"About {share} of rows {where}."))
    if check.kind == "fidelity":
        remarks.append(Fact("Score", _k_marginal_score(check)))
    if check.cells == "bins" and check.metric != "drift":
        remarks.append(Fact("Binned", "Measured on bins, not on exact values."))
    if check.method == "sample":
        drawn = counted(check.oracle.samples, "sample")
        asked = counted(check.oracle.evaluations, "look-up")
        remarks.append(Fact("Sampled", f"Estimated from {drawn} and {asked} of the release."))
    return remarks


def _k_marginal_score(check: Check) -> str:
    shown = read(check, "distance", check)
    about, high, low = (
        f"{(1000 * (1 - end)).normalize():,f}" for end in (shown.estimate, shown.low, shown.high)
    )
    return f"NIST's k-marginal score is about {about} ({low} to {high}), where 1,000 is the best."


def _column_pair(pair: Pair) -> ColumnPair:
    reading = read(pair, "distance")
    return ColumnPair(" and ".join(pair.columns), reading.about, reading.span)


def _move(mover: Mover) -> Move:
    here, there = (figure(share, "fraction") for share in (mover.share, mover.other_share))
    return Move(mover.cell, here, there, f"{100 * (mover.share - mover.other_share):+z.1f} points")
