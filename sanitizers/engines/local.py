"""A source that is counted in this process, in one pass."""

from collections.abc import Sequence

import pyarrow as pa

from sanitizers.engines.accumulator import accumulators_for
from sanitizers.engines.bounding import BoundedTable
from sanitizers.engines.counts import AccumulatedCounts
from sanitizers.engines.unit_rank import Fields
from sanitizers.model.names import find_column
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Counts, ScanRequest
from sanitizers.parsing.arrays import IntArray
from sanitizers.parsing.column import Column
from sanitizers.parsing.interning import Vocabulary
from sanitizers.readers.base import TextTable
from sanitizers.readers.batching import in_parallel, resized

__all__ = ["LocalSource"]


class LocalSource:
    def __init__(self, table: TextTable, options: ReadOptions) -> None:
        self._table = table
        self._missing = options.missing

    @property
    def label(self) -> str:
        return self._table.label

    @property
    def identity(self) -> str:
        return self._table.identity

    @property
    def header(self) -> tuple[str, ...]:
        return self._table.header

    @property
    def hints_decimal_comma(self) -> bool:
        return self._table.hints_decimal_comma

    def scan(self, request: ScanRequest) -> Counts:
        accumulators = accumulators_for(request, self._missing)
        position_of = {name: self._find(name) for each in accumulators for name in each.columns}
        if request.unit:
            fields = Fields.of(request.unit, position_of.values(), self.header, self.label)
            positions = fields.positions
        else:
            # With no view the rows are still counted, which takes some column.
            positions = sorted(set(position_of.values())) or [0]
        place_of = {name: positions.index(position) for name, position in position_of.items()}

        def count(columns: Sequence[Column], units: IntArray | None = None) -> int:
            named = {name: columns[place] for name, place in place_of.items()}
            for accumulator in accumulators:
                accumulator.add(named, units=units)
            return len(columns[0])

        vocabularies = [Vocabulary(len(positions)) for _ in positions]

        def read(cells: Sequence[pa.Array]) -> list[Column]:
            return list(map(Vocabulary.column, vocabularies, cells))

        batches = resized(self._table.batches(positions))
        if request.unit:
            columns = in_parallel(read, batches)
            table = BoundedTable(columns, request.unit.max_rows, self._missing, fields)
            rows = sum(in_parallel(lambda batch: count(*batch), table.batches()))
            unit_sizes, dropped = table.unit_sizes, table.rows_without_unit
        else:
            rows = sum(in_parallel(lambda cells: count(read(cells)), batches))
            unit_sizes, dropped = None, 0
        return AccumulatedCounts(accumulators, rows, self._table.fingerprint(), unit_sizes, dropped)

    def _find(self, name: str) -> int:
        return find_column(name, self.header, self.label)
