"""A hash of a table that has no order: that of the exact sums of its rows' hashes."""

import hashlib
from collections.abc import Iterable, Sequence
from decimal import Decimal

from pyspark.sql import Column, functions

from sanitizers.engines.spark.bounding import message
from sanitizers.engines.spark.rows import field

DIGEST = "digest"
# A row's SHA-256 is cut into lanes of 32 bits, whose sums over a partition fit 64 bits.
LANES, _LANE_DIGITS = 8, 8


def row_digest(positions: Sequence[int]) -> Column:
    text = message(list(map(field, positions)))
    return functions.sha2(text.cast("binary"), 256).cast("binary").alias(DIGEST)


def lane(number: Column) -> Column:
    """A number made of some digits of `DIGEST`. `hash` is far quicker than `conv`."""
    digits = functions.col(DIGEST).substr(number * _LANE_DIGITS + 1, functions.lit(_LANE_DIGITS))
    return functions.hash(digits)


def exact_sum(of_partitions: str) -> Column:
    return functions.sum(functions.col(of_partitions).cast("decimal(28,0)"))


def fingerprint_of(
    header: tuple[str, ...], positions: Sequence[int], rows: int, sums: Iterable[Decimal]
) -> str:
    """`sums` has one for each lane, or none if there are no rows. Ledgers store the result."""
    content = (header, list(positions), rows, list(map(int, sums)))
    return hashlib.sha256(repr(content).encode()).hexdigest()
