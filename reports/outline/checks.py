"""Everything that a report shows of one check, gathered as a `Result`."""

from dataclasses import dataclass
from typing import NamedTuple

from reports.model import Check, Mover, Pair
from reports.outline.gauge import Gauge, gauges
from reports.outline.labels import Fact, Status, requirement, status, title
from reports.outline.ranking import Ranking, rank, status_of
from reports.outline.reading import Reading, read
from reports.outline.sentences import in_words, remarks_on
from reports.outline.timeline import Moment, Timeline
from reports.text import figure

_MOST_GROUPS, _MOST_GROUPS_IN_DETAIL = 30, 1_000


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
    sentence, brief, span = in_words(check, reading)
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
        remarks=remarks_on(check),
        groups=rank(check.by, check.groups, check, most) if check.by and check.groups else None,
        timeline=_timeline(check),
        move_headings=Move("Moved most", "This table", there, "Difference"),
        moves=[_move(mover) for mover in check.movers],
        pairs=[_column_pair(pair) for pair in check.pairs],
    )


def _timeline(check: Check) -> Timeline | None:
    if not (check.ordered_groups and check.groups):
        return None
    moments = [Moment(group.group, status_of(group, check).tone, group) for group in check.groups]
    return Timeline(moments, check)


def _column_pair(pair: Pair) -> ColumnPair:
    reading = read(pair, "distance")
    return ColumnPair(" and ".join(pair.columns), reading.about, reading.span)


def _move(mover: Mover) -> Move:
    here, there = (figure(share, "fraction") for share in (mover.share, mover.other_share))
    return Move(mover.cell, here, there, f"{100 * (mover.share - mover.other_share):+z.1f} points")
