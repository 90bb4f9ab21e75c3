"""Telling a reader which columns have a `timezone`.

Elsewhere a typed time with no zone is spelt as if it were in UTC, and midnight in UTC as a bare
date. In these columns the difference decides the day, so their typed times must keep it.
"""

from collections.abc import Sequence

from sanitizers.engines.accumulator import key_axes
from sanitizers.engines.local import LocalSource
from sanitizers.model.axes import DateAxis
from sanitizers.model.names import find_column
from sanitizers.model.source import Counts, ScanRequest
from sanitizers.readers.base import Reader


def zoned_positions(request: ScanRequest, header: Sequence[str], label: str) -> frozenset[int]:
    return frozenset(
        find_column(axis.column, header, label)
        for view in request.views
        for axis in key_axes(view)
        if isinstance(axis, DateAxis) and axis.timezone
    )


class ZonedSource(LocalSource):
    def scan(self, request: ScanRequest) -> Counts:
        if isinstance(self._table, Reader):
            self._table.zoned = zoned_positions(request, self.header, self.label)
        return super().scan(request)
