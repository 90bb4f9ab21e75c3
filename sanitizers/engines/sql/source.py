"""A source whose rows are grouped by the database, and whose groups are mapped to cells here."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from itertools import groupby
from operator import itemgetter

import numpy as np

from sanitizers.engines.accumulator import ViewAccumulator, accumulators_for, key_axes
from sanitizers.engines.counts import AccumulatedCounts
from sanitizers.engines.sql.batches import batched, key_texts
from sanitizers.engines.sql.dialect import Row, Snapshot, SqlTable
from sanitizers.engines.sql.queries import Keys, Queries
from sanitizers.engines.sql.rare_rows import CountsWithRareRows, RareRows
from sanitizers.engines.unit_rank import Fields
from sanitizers.engines.zones import zoned_positions
from sanitizers.model.names import find_column
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Counts, ScanRequest, Sizes
from sanitizers.model.view import View
from sanitizers.parsing.column import Column
from sanitizers.readers.header import typed_column_names
from sanitizers.readers.limits import check_cells


class SqlSource:
    hints_decimal_comma = False

    def __init__(self, table: SqlTable, options: ReadOptions) -> None:
        self.label = table.label
        self.identity = table.identity
        self.header = typed_column_names(table.columns, table.label)
        self._table = table
        self._missing = options.missing
        self._queries = Queries(table, options.missing)

    def scan(self, request: ScanRequest) -> Counts:
        # No rare view is passed on, so that no accumulator expects the ids of units.
        accumulators = accumulators_for(ScanRequest(request.views), self._missing)
        keys = {each.view: self._keys(each.view) for each in accumulators}
        self._table.zoned = zoned = zoned_positions(request, self.header, self.label)
        if request.unit:
            viewed = (position for view in keys.values() for position in view)
            fields = Fields.of(request.unit, viewed, self.header, self.label)
        with ExitStack() as stack:
            snapshot = stack.enter_context(closing(self._table.snapshot()))
            with self._table.unchanged(snapshot):
                [content] = snapshot.rows(self._table.content_query())
                hashed = (self.header, content, *sorted(zoned))
                fingerprint = hashlib.sha256(repr(hashed).encode()).hexdigest()
                if request.unit is None:
                    for each in accumulators:
                        with closing(snapshot.rows(self._queries.view(keys[each.view]))) as groups:
                            self._add(each, keys[each.view], groups)
                    return AccumulatedCounts(accumulators, content[0], fingerprint)
                snapshot.define(self._queries.bounding(fields, request.unit.max_rows))
                sizes = self._scan_bounded(snapshot, accumulators)

            rows = int(np.minimum(sizes.sizes, request.unit.max_rows) @ sizes.times)
            counts = AccumulatedCounts(accumulators, rows, fingerprint, sizes)
            if request.rare_views:
                unit = self._queries.id_position(fields)
                rare = RareRows(snapshot, self._queries, unit, self._find)
                stack.pop_all()
                counts = CountsWithRareRows(rare, accumulators, rows, fingerprint, sizes)
            counts.rows_without_unit = content[0] - int(sizes.sizes @ sizes.times)
            return counts

    def _scan_bounded(self, snapshot: Snapshot, accumulators: Sequence[ViewAccumulator]) -> Sizes:
        keys = [self._keys(each.view) for each in accumulators]
        units: Counter[int] = Counter()
        with closing(snapshot.rows(self._queries.bounded_views(keys))) as rows:
            for number, run in groupby(rows, itemgetter(0)):
                if number < 0:
                    units.update({row[1]: row[2] for row in run})
                else:
                    self._add(accumulators[number], keys[number], (row[2:] for row in run))
        sizes = sorted(units)
        return Sizes(np.array(sizes, np.int64), np.array([units[s] for s in sizes], np.int64))

    def _add(self, accumulator: ViewAccumulator, keys: Keys, groups: Iterable[Row]) -> None:
        for weights, *fields in batched(groups):
            columns = {}
            for position, field in zip(keys, fields, strict=False):
                texts = key_texts(field)
                check_cells(texts, self.label, self.header[position])
                columns[position] = Column.of(texts)
            named = {name: columns[self._find(name)] for name in accumulator.columns}
            accumulator.add(named, np.array(weights, np.int64))

    def _keys(self, view: View) -> Keys:
        keys: Keys = {}
        for axis in key_axes(view):
            position = self._find(axis.column)
            keys[position] = None if position in keys else axis
        return keys

    def _find(self, name: str) -> int:
        return find_column(name, self.header, self.label)
