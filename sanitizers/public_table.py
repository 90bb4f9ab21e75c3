"""Exact counts of a table that the user has declared public, to serve as a reference."""

from sanitizers.cells.axes import AMBIGUOUS, Axis, DateAxis, VotingAxis
from sanitizers.cells.view import Key, View
from sanitizers.errors import InputError
from sanitizers.ledger import Footprint
from sanitizers.mechanisms.vote import settled, unsettled
from sanitizers.sources.protocol import Counts, IntArray, ScanRequest, Source


class PublicTable:
    """Keeps the footprint of what it reads, by which the ledger would know a private table."""

    def __init__(self, table: Source, location: object) -> None:
        self._table = table
        self.label, self.identity, self.header = table.label, table.identity, table.header
        self.hints_decimal_comma = table.hints_decimal_comma
        self.footprint = Footprint.of(table.identity, table.label, location)

    def scan(self, request: ScanRequest) -> Counts:
        counts = self._table.scan(request)
        self.footprint = self.footprint.with_fingerprint(counts.fingerprint)
        return counts


def public_counts(table: Source, view: View) -> IntArray | dict[Key, int]:
    """Rows in each cell of a declared view, or for each value of an open one."""
    voters = [View(axes=(a,)) for a in view.axes if isinstance(a, VotingAxis)]
    counts = table.scan(ScanRequest(tuple(dict.fromkeys([View(axes=view.axes), *voters]))))
    if counts.rows == 0:
        raise InputError(f"The reference table {table.label} has no rows. Give one that has.")
    spelt = View(axes=tuple(_spelt(axis, counts, table) for axis in view.axes))
    if not spelt.is_open:
        return counts.dense(spelt).ravel()
    return {**counts.frequent(spelt, 0)[0], spelt.missing_key: int(counts.missing_rows(spelt)[0])}


def _spelt(axis: Axis, counts: Counts, table: Source) -> Axis:
    if not isinstance(axis, VotingAxis) or axis.spelling is not None:
        return axis
    if margin := counts.vote(axis):
        return settled(axis, margin)
    axis = unsettled(axis, table.hints_decimal_comma)
    if counts.dense(View(axes=(axis,)))[0, axis.position(AMBIGUOUS)]:
        key = "order" if isinstance(axis, DateAxis) else "decimal"
        raise InputError(
            f"Column {axis.column!r} of the reference table {table.label} can be read in two "
            f"ways. Set `{key}` for that column in the policy."
        )
    return axis
