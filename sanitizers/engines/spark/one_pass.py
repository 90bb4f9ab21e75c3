"""Checks, hashes and tallies a plain file in one pass, with no snapshot of its rows.

Assumes: each task reads the same rows however often it runs. A file gives that, and a run in which
it changes is refused. A DataFrame need not, so it never comes this way.
Claim: the tallies and the fingerprint are those of a scan that takes a snapshot.

Each row gives an entry of weight 1 for each view, and one for each lane of its hash, whose weight
is that lane. Only the sums of the weights are kept.
"""

from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from pyspark.sql import DataFrame, functions

from sanitizers.engines.accumulator import key_axes
from sanitizers.engines.spark.fingerprint import (
    DIGEST,
    LANES,
    exact_sum,
    fingerprint_of,
    lane,
    row_digest,
)
from sanitizers.engines.spark.rows import FLAG, NO_FLAG, NOT_PLAIN, Rows
from sanitizers.engines.spark.small_tallies import entries_of, tallies_of_entries
from sanitizers.engines.spark.snapshot import Snapshot
from sanitizers.engines.spark.tallies import PART, ROWS, is_small
from sanitizers.model.axes import IntegerAxis, NumberAxis
from sanitizers.model.view import View
from sanitizers.parsing.arrays import IntArray

# Spark writes the whole pass as one method, and Java compiles none of over 8,000 bytes. Past that,
# three passes are quicker. On Spark 4.3 a text takes about 500 bytes, and a number 1,000 more.
_MOST_TEXTS, _TEXTS_FOR_A_NUMBER = 14, 2


class Counted(NamedTuple):
    rows: int
    fingerprint: str
    tallies: dict[View, IntArray]


def suits_one_pass(views: Collection[View]) -> bool:
    """Whether the views are all small, and few enough for one pass to save time."""
    if not views or not all(map(is_small, views)):
        return False
    axes = list(map(key_axes, views))
    numbers = {axis for axis in chain(*axes) if isinstance(axis, NumberAxis | IntegerAxis)}
    texts = len(views) * max(map(len, axes))
    return texts + _TEXTS_FOR_A_NUMBER * len(numbers) <= _MOST_TEXTS


def count_in_one_pass(
    source: Rows,
    plain: DataFrame,
    positions: Sequence[int],
    views: Sequence[View],
    field_of: Mapping[str, str],
    missing: tuple[str, ...],
) -> Counted | None:
    """`plain` is from `source.read_plain`, and `views` suit this. None if a row is not plain."""
    part, first_lane = functions.col(PART), len(views)
    # Flagged lines are not cleaned, so no expression for an entry may raise on any text.
    hashed = plain.select("*", row_digest(positions)).fillna({FLAG: NO_FLAG})
    # Each partition sums its lanes apart, so that no sum overflows.
    lanes = [functions.spark_partition_id().cast("string")] * LANES
    entries = entries_of(views, hashed, field_of, missing, more=lanes, carried=(FLAG, DIGEST))
    weight = functions.when(part < first_lane, 1).otherwise(lane(part - first_lane))
    keys = [name for name in entries.columns if name != DIGEST]
    with Snapshot(entries.groupBy(*keys).agg(functions.sum(weight).alias(ROWS))) as counted:
        # The first view has an entry for every row.
        totals = counted.where((part == 0) | (part >= first_lane)).groupBy(FLAG, PART)
        found = sorted(totals.agg(exact_sum(ROWS)).collect())
        flagged = {flag: int(total) for flag, at, total in found if at == 0}
        if NOT_PLAIN in flagged:
            return None
        rows = flagged.pop(NO_FLAG, 0)
        source.check(flagged, rows)
        sums = (total for flag, at, total in found if flag == NO_FLAG and at)
        of_data = counted.where(functions.col(FLAG) == NO_FLAG)
        return Counted(
            rows,
            fingerprint_of(source.header, positions, rows, sums),
            tallies_of_entries(views, of_data, missing),
        )
