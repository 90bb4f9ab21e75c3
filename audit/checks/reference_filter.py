"""The rows of a public table that meet a check's `where`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from sanitizers.errors import InputError
from sanitizers.model.axes import Axis, VotingAxis
from sanitizers.model.grouping import Condition, Grouping
from sanitizers.model.source import Counts, IntArray, ScanRequest
from sanitizers.model.view import Key, View
from sanitizers.tables import PublicTable


class FilteredPublicTable(PublicTable):
    """Reads as if `whole` had only those rows. `whole` keeps the footprint of what is read."""

    def __init__(self, whole: PublicTable, where: Sequence[Condition]) -> None:
        self.label, self.identity, self.header = whole.label, whole.identity, whole.header
        self.hints_decimal_comma, self.footprint = whole.hints_decimal_comma, whole.footprint
        self._whole, self._where = whole, Grouping(where=tuple(where)).with_axes(_unguessed)
        kept = View(axes=self._where.all_axes[:1], by=self._where)
        self._rows, in_doubt = whole.scan(ScanRequest((kept,))).group_rows(kept).tolist()
        columns = ", ".join(dict.fromkeys(repr(axis.column) for axis in self._where.all_axes))
        if in_doubt or not self._rows:
            fault = "cells that may or may not meet" if in_doubt else "no row that meets"
            raise InputError(
                f"The reference {whole.label} has {fault} `where` in {columns}. Mend its cells, "
                "set `order` or `decimal`, or give a reference with just the rows to compare with "
                "and no such column."
            )

    def scan(self, request: ScanRequest) -> Counts:
        views = tuple(View(axes=view.axes, by=self._where) for view in request.views)
        counts = self._whole.scan(ScanRequest(views))
        return cast("Counts", _KeptCounts(counts, self._where, self._rows))


def _unguessed(axis: Axis) -> Axis:
    """A text with two readings is in doubt, unless the policy says which one is meant."""
    is_open = isinstance(axis, VotingAxis) and axis.spelling is None
    return axis.model_copy(update={"spelling": "unknown"}) if is_open else axis


@dataclass(frozen=True)
class _KeptCounts:
    """The part of `Counts` that a reference reads. The first group holds the kept rows."""

    counts: Counts
    where: Grouping
    rows: int

    def vote(self, axis: VotingAxis) -> int:
        return self.counts.vote(axis)

    def dense(self, view: View) -> IntArray:
        return self.counts.dense(self._kept(view))[:1]

    def frequent(self, view: View, more_than: int) -> Sequence[dict[Key, int]]:
        return self.counts.frequent(self._kept(view), more_than)[:1]

    def missing_rows(self, view: View) -> IntArray:
        return self.counts.missing_rows(self._kept(view))[:1]

    def _kept(self, view: View) -> View:
        return View(axes=view.axes, by=self.where)
