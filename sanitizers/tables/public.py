"""Exact counts of a table that the user has declared public, to serve as a reference."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sanitizers.errors import InputError
from sanitizers.ledger import Footprint
from sanitizers.mechanisms.format_vote import settled, unsettled
from sanitizers.model.axes import AMBIGUOUS, Axis, DateAxis, OpenAxis, VotingAxis
from sanitizers.model.source import Counts, IntArray, ScanRequest, Source
from sanitizers.model.view import Key, View
from sanitizers.parsing.arrays import text_array
from sanitizers.parsing.numbers import read_numbers


class PublicTable:
    """Keeps the footprint of what it reads, by which the ledger would know a private table."""

    def __init__(self, table: Source, location: object) -> None:
        self._table = table
        self.label, self.identity, self.header = table.label, table.identity, table.header
        self.hints_decimal_comma = table.hints_decimal_comma
        self.footprint = Footprint.of(table.identity, table.label, location)
        self._scans: dict[ScanRequest, Counts] = {}

    def scan(self, request: ScanRequest) -> Counts:
        if request not in self._scans:
            self._scans[request] = counts = self._table.scan(request)
            self.footprint = self.footprint.with_fingerprint(counts.fingerprint)
        return self._scans[request]


def public_counts(table: PublicTable, view: View) -> IntArray | dict[Key, int]:
    """Rows in each cell of a declared view, or for each value of an open one."""
    counts = _scanned(table, view)
    spelt = View(axes=tuple(_spelt(axis, counts, table) for axis in view.axes))
    if not spelt.is_open:
        return counts.dense(spelt).ravel()
    return _listed(counts, spelt)


def public_rows(table: PublicTable, view: View) -> int:
    return _scanned(table, view).rows


def public_lines(table: PublicTable, columns: Sequence[str]) -> dict[str, list[str]]:
    """The cells of these columns, in no particular order of lines. A missing cell is empty."""
    view = View(axes=tuple(OpenAxis(column=name) for name in columns))
    listed = _listed(_scanned(table, view), view)
    lines = [key for key, times in listed.items() for _ in range(times)]
    return {name: [str(line[i] or "") for line in lines] for i, name in enumerate(columns)}


def public_cells(table: PublicTable, axis: Axis) -> dict[str, int | str | None]:
    """The cell of each text in the axis's column."""
    texts = OpenAxis(column=axis.column)
    counts = _scanned(table, View(axes=(texts, axis)))
    listed = _listed(counts, View(axes=(texts, _spelt(axis, counts, table))))
    return {str(text or ""): cell for (text, cell), times in listed.items() if times}


def public_numbers(texts: list[str]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The texts read with a decimal point, and with a decimal comma. NaN where that fails."""
    readings = read_numbers(text_array(texts))
    return readings.first, readings.second


def _scanned(table: PublicTable, view: View) -> Counts:
    voters = [View(axes=(a,)) for a in view.axes if isinstance(a, VotingAxis)]
    counts = table.scan(ScanRequest(tuple(dict.fromkeys([View(axes=view.axes), *voters]))))
    if counts.rows == 0:
        raise InputError(f"The reference table {table.label} has no rows. Give one that has.")
    return counts


def _listed(counts: Counts, view: View) -> dict[Key, int]:
    return {**counts.frequent(view, 0)[0], view.missing_key: int(counts.missing_rows(view)[0])}


def _spelt(axis: Axis, counts: Counts, table: PublicTable) -> Axis:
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
