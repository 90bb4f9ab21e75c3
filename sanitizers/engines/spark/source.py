"""One scan: take a snapshot of the cleaned texts, check and hash it, bound it, and tally it."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import NamedTuple

import numpy as np
from pyspark.sql import DataFrame, functions

from sanitizers.engines.accumulator import key_axes
from sanitizers.engines.spark import require_version
from sanitizers.engines.spark.bounding import bounded, unit_id, with_unit
from sanitizers.engines.spark.counts import SparkCounts
from sanitizers.engines.spark.fingerprint import LANES, exact_sum, fingerprint_of, lane, row_digest
from sanitizers.engines.spark.guard import Guard
from sanitizers.engines.spark.one_pass import count_in_one_pass, suits_one_pass
from sanitizers.engines.spark.rows import FLAG, NO_FLAG, NOT_PLAIN, TIDY, Rows, field
from sanitizers.engines.spark.session import with_settings
from sanitizers.engines.spark.small_tallies import small_tallies
from sanitizers.engines.spark.snapshot import Snapshot, require_snapshots
from sanitizers.engines.spark.store import Store
from sanitizers.engines.spark.tallies import ROWS, UNIT, is_small
from sanitizers.engines.spark.text import trimmed
from sanitizers.engines.spark.unicode import may_change, normalised
from sanitizers.engines.unit_rank import Fields
from sanitizers.engines.zones import zoned_positions
from sanitizers.model.names import find_column
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Counts, ScanRequest, Sizes
from sanitizers.readers.limits import MAX_CELL_BYTES, long_cell

# A row's cells, each after a bar, if all are printable ASCII with no space at either end.
_TIDY_ROW = r"\A[!-~]*+(?:(?<![|]) ++(?![|])[!-~]++)*+\z"


class _NotPlainError(Exception):
    """`Rows.read_plain` met a row that it cannot read."""


class _Checked(NamedTuple):
    rows: int
    fingerprint: str
    is_normalised: bool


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
        require_version(self._rows.session.version, "the cluster")
        require_snapshots(self._rows.session)
        names = [axis.column for view in request.views for axis in key_axes(view)]
        position_of = {name: find_column(name, self.header, self.label) for name in names}
        positions = sorted(set(position_of.values()))
        if request.unit:
            fields = Fields.of(request.unit, positions, self.header, self.label)
            positions = fields.positions
        zoned = zoned_positions(request, self.header, self.label)

        field_of = {name: field(position) for name, position in position_of.items()}
        views = dict.fromkeys(view.without_spelling() for view in request.views)
        small = list(filter(is_small, views))
        plain = self._rows.read_plain(positions)
        if plain is not None and not request.unit and suits_one_pass(views):
            found = count_in_one_pass(self._rows, plain, positions, small, field_of, self._missing)
            if found:
                store = Store(plain, field_of, request, self._missing, found.tallies)
                return SparkCounts(store, self._guard, found.rows, found.fingerprint, None, 0)
            plain = None

        def snapshot(texts: DataFrame) -> Snapshot:
            return Snapshot(texts.withColumn(UNIT, unit_id(fields)) if request.unit else texts)

        with ExitStack() as held:
            # Before any shuffle, so that a stage that Spark runs again meets the same rows.
            read, (rows, fingerprint, _) = self._cleaned(plain, positions, zoned, snapshot, held)
            texts, unit_sizes, dropped = read.where(functions.col(FLAG).isNull()), None, 0
            if request.unit:
                texts = with_unit(texts, fields, self._missing)
                unit_sizes = _unit_sizes(texts)
                dropped = rows - int(unit_sizes.sizes @ unit_sizes.times)
                rows = int(np.minimum(unit_sizes.sizes, request.unit.max_rows) @ unit_sizes.times)
                if (unit_sizes.sizes > request.unit.max_rows).any():
                    kept = bounded(texts, fields, request.unit.max_rows, self._missing)
                    texts = held.enter_context(Snapshot(kept))
            tallies = small_tallies(small, texts, field_of, self._missing)
            texts = texts.withColumn(ROWS, functions.lit(1))
            store = Store(texts, field_of, request, self._missing, tallies)
        return SparkCounts(store, self._guard, rows, fingerprint, unit_sizes, dropped)

    def _cleaned(
        self,
        plain: DataFrame | None,
        positions: Sequence[int],
        zoned: frozenset[int],
        snapshot: Callable[[DataFrame], Snapshot],
        held: ExitStack,
    ) -> tuple[DataFrame, _Checked]:
        """A snapshot of the cleaned texts, kept until `held` ends, by the least work that does."""
        if plain is not None:
            notes = {"long": functions.lit(None).cast("int"), "unstable": functions.lit(False)}
            with suppress(_NotPlainError), ExitStack() as attempt:
                read = attempt.enter_context(snapshot(plain))
                checked = self._checked(read.withColumns(notes), positions)
                held.enter_context(attempt.pop_all())
                return read, checked
        with with_settings(self._rows.session, self._rows.settings):
            read = held.enter_context(snapshot(self._trimmed(positions, zoned)))
        if (checked := self._checked(read, positions)).is_normalised:
            return read, checked
        # Most tables never need this long expression.
        read = held.enter_context(snapshot(_normalised(read, positions)))
        return read, self._checked(read, positions)

    def _trimmed(self, positions: Sequence[int], zoned: frozenset[int]) -> DataFrame:
        """The fields, trimmed, with the empty text for null, and three notes on each row.

        They are its `FLAG`; `long`, the position of a cell that is past the limit; and
        `unstable`, whether normalising may change it.
        """
        cells = [functions.col(field(position)) for position in positions]
        joined, tidy = functions.concat_ws("|", functions.lit(""), *cells), functions.col(TIDY)
        too_long = (
            functions.when(functions.octet_length(cell) > MAX_CELL_BYTES, position)
            for position, cell in zip(positions, cells, strict=True)
        )
        texts = (functions.when(tidy, cell).otherwise(trimmed(cell)) for cell in cells)
        return (
            self._rows.read(positions, zoned)
            # One test of the row is far quicker than one of each cell.
            .withColumn(TIDY, functions.when(tidy, True).otherwise(joined.rlike(_TIDY_ROW)))
            .select(
                *(
                    functions.coalesce(text, functions.lit("")).alias(field(position))
                    for position, text in zip(positions, texts, strict=True)
                ),
                functions.coalesce(*too_long, functions.lit(None).cast("int")).alias("long"),
                functions.when(tidy, False).otherwise(may_change(joined)).alias("unstable"),
                FLAG,
            )
        )

    def _checked(self, read: DataFrame, positions: Sequence[int]) -> _Checked:
        """The number of rows and their fingerprint. Raises if their flags or notes show damage."""
        flag = functions.coalesce(FLAG, functions.lit(NO_FLAG)).alias(FLAG)
        hashed = read.select(flag, "long", "unstable", row_digest(positions))
        lanes = {f"lane{number}": lane(functions.lit(number)) for number in range(LANES)}
        by_partition = hashed.groupBy(FLAG, functions.spark_partition_id()).agg(
            functions.count("*").alias(ROWS),
            functions.min("long").alias("long"),
            functions.max("unstable").alias("unstable"),
            *(functions.sum(value).alias(name) for name, value in lanes.items()),
        )
        by_flag = by_partition.groupBy(FLAG).agg(
            functions.sum(ROWS),
            functions.min("long"),
            functions.max("unstable"),
            *map(exact_sum, lanes),
        )
        totals = {flag: rest for flag, *rest in by_flag.collect()}
        if NOT_PLAIN in totals:
            raise _NotPlainError
        rows, too_long, unstable, *sums = totals.pop(NO_FLAG, (0, None, False))
        self._rows.check({flag: times for flag, (times, *_) in totals.items()}, rows)
        if too_long is not None:
            raise long_cell(self.label, self.header[too_long])
        return _Checked(rows, fingerprint_of(self.header, positions, rows, sums), not unstable)


def _normalised(texts: DataFrame, positions: Sequence[int]) -> DataFrame:
    """Through an array, so that the expression is there once however many the columns."""
    fields = list(map(field, positions))
    cells = functions.array(*fields)
    changed = functions.when(functions.col("unstable"), functions.transform(cells, normalised))
    return texts.withColumn("cells", changed.otherwise(cells)).select(
        *(functions.col("cells")[at].alias(name) for at, name in enumerate(fields)),
        "long",
        "unstable",
        FLAG,
    )


def _unit_sizes(texts: DataFrame) -> Sizes:
    rows_of_unit = texts.groupBy(UNIT).agg(functions.count("*").alias("size"))
    pairs = sorted(rows_of_unit.groupBy("size").count().collect())
    return Sizes(*np.array(pairs, np.int64).reshape(-1, 2).T)
