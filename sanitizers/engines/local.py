"""A source that is counted in this process, in one pass."""

from collections.abc import Sequence

import pyarrow as pa

from sanitizers.engines.accumulator import accumulators_for
from sanitizers.engines.bounding import BoundedTable
from sanitizers.engines.counts import AccumulatedCounts
from sanitizers.engines.spill import Spill
from sanitizers.engines.tally import summed_sizes
from sanitizers.engines.unit_rank import Fields
from sanitizers.engines.unit_spill import whole_units
from sanitizers.model.names import find_column
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Counts, ScanRequest, Sizes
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
        spill = Spill()
        accumulators = accumulators_for(request, self._missing, spill)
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
        if not request.unit:
            rows = sum(in_parallel(lambda cells: count(read(cells)), batches))
            return AccumulatedCounts(accumulators, rows, self._table.fingerprint())
        rows = dropped = 0
        sizes: list[Sizes] = []
        for share in whole_units(batches, fields.missing_ids(self._missing), spill):
            for accumulator in accumulators if sizes else ():
                accumulator.start_other_units()
            columns = in_parallel(read, share)
            table = BoundedTable(columns, request.unit.max_rows, self._missing, fields)
            rows += sum(in_parallel(lambda batch: count(*batch), table.batches()))
            dropped += table.rows_without_unit
            sizes.append(table.unit_sizes)
            del table  # Before the next share is read.
        fingerprint = self._table.fingerprint()
        return AccumulatedCounts(accumulators, rows, fingerprint, summed_sizes(sizes), dropped)

    def _find(self, name: str) -> int:
        return find_column(name, self.header, self.label)
