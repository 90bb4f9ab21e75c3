"""One scan: take a snapshot of the cleaned texts, check and hash it, bound it, and tally it."""

import hashlib
from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np
from pyspark.sql import Column, DataFrame, functions

from sanitizers.engines.accumulator import key_axes
from sanitizers.engines.spark.bounding import bounded, message, unit_id, with_unit
from sanitizers.engines.spark.counts import SparkCounts
from sanitizers.engines.spark.rows import FLAG, Rows, field
from sanitizers.engines.spark.session import Guard
from sanitizers.engines.spark.snapshot import Snapshot
from sanitizers.engines.spark.store import Store
from sanitizers.engines.spark.tallies import ROWS, UNIT
from sanitizers.engines.spark.text import clean
from sanitizers.engines.unit_rank import Fields
from sanitizers.model.names import find_column
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Counts, ScanRequest, Sizes
from sanitizers.readers.limits import MAX_CELL_BYTES, long_cell

# A row's SHA-256 is cut into lanes of 32 bits, whose sums over a partition fit 64 bits.
_LANE_DIGITS = 8
_LANES = {f"lane{start}": start for start in range(1, 65, _LANE_DIGITS)}


class SparkSource:
    def __init__(self, rows: Rows, options: ReadOptions) -> None:
        self._rows = rows
        self._missing = options.missing
        self._guard = Guard(rows.session, rows.label)
        self.label = rows.label
        self.identity = rows.identity
        self.header = rows.header
        self.hints_decimal_comma = rows.hints_decimal_comma

    def scan(self, request: ScanRequest) -> Counts:
        return self._guard(lambda: self._scan(request))

    def _scan(self, request: ScanRequest) -> Counts:
        names = [axis.column for view in request.views for axis in key_axes(view)]
        position_of = {name: find_column(name, self.header, self.label) for name in names}
        positions = sorted(set(position_of.values()))
        if request.unit:
            fields = Fields.of(request.unit, positions, self.header, self.label)
            positions = fields.positions
        cleaned = self._cleaned(positions)
        if request.unit:
            cleaned = cleaned.withColumn(UNIT, unit_id(fields))

        with ExitStack() as held:
            # Before any shuffle, so that a stage that Spark runs again meets the same rows.
            read = held.enter_context(Snapshot(cleaned))
            rows, fingerprint = self._checked(read, positions)
            texts, unit_sizes, dropped = read.where(functions.col(FLAG).isNull()), None, 0
            if request.unit:
                texts = with_unit(texts, fields, self._missing)
                unit_sizes = _unit_sizes(texts)
                dropped = rows - int(unit_sizes.sizes @ unit_sizes.times)
                rows = int(np.minimum(unit_sizes.sizes, request.unit.max_rows) @ unit_sizes.times)
                if (unit_sizes.sizes > request.unit.max_rows).any():
                    kept = bounded(texts, fields, request.unit.max_rows, self._missing)
                    texts = held.enter_context(Snapshot(kept))
            field_of = {name: field(position) for name, position in position_of.items()}
            store = Store(
                texts.withColumn(ROWS, functions.lit(1)), field_of, request, self._missing
            )
        return SparkCounts(store, self._guard, rows, fingerprint, unit_sizes, dropped)

    def _cleaned(self, positions: Sequence[int]) -> DataFrame:
        """`long` is the position of a cell that is past the limit, if the row has one."""
        cells = {position: functions.col(field(position)) for position in positions}
        too_long = (
            functions.when(functions.octet_length(cell) > MAX_CELL_BYTES, position)
            for position, cell in cells.items()
        )
        return self._rows.read(positions).select(
            *(clean(cell).alias(field(position)) for position, cell in cells.items()),
            functions.coalesce(*too_long, functions.lit(None).cast("int")).alias("long"),
            FLAG,
        )

    def _checked(self, read: DataFrame, positions: Sequence[int]) -> tuple[int, str]:
        """The number of rows, and a hash of the exact sums of their hashes, which has no order."""
        digest = functions.sha2(message(list(map(field, positions))).cast("binary"), 256)
        hashed = read.select(FLAG, "long", digest.cast("binary").alias("digest"))
        by_partition = hashed.groupBy(FLAG, functions.spark_partition_id()).agg(
            functions.count("*").alias(ROWS),
            functions.min("long").alias("long"),
            *(functions.sum(_lane(start)).alias(name) for name, start in _LANES.items()),
        )
        by_flag = by_partition.groupBy(FLAG).agg(
            functions.sum(ROWS),
            functions.min("long"),
            *(functions.sum(functions.col(name).cast("decimal(28,0)")) for name in _LANES),
        )
        totals = {flag: rest for flag, *rest in by_flag.collect()}
        rows, too_long, *sums = totals.pop(None, (0, None))
        self._rows.check({flag: times for flag, (times, *_) in totals.items()}, rows)
        if too_long is not None:
            raise long_cell(self.label, self.header[too_long])
        content = (self.header, list(positions), rows, list(map(int, sums)))
        return rows, hashlib.sha256(repr(content).encode()).hexdigest()


def _lane(start: int) -> Column:
    """A number made of some digits of the digest. `hash` is far quicker than `conv`."""
    return functions.hash(functions.substring("digest", start, _LANE_DIGITS))


def _unit_sizes(texts: DataFrame) -> Sizes:
    rows_of_unit = texts.groupBy(UNIT).agg(functions.count("*").alias("size"))
    pairs = sorted(rows_of_unit.groupBy("size").count().collect())
    return Sizes(*np.array(pairs, np.int64).reshape(-1, 2).T)
