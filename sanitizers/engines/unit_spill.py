"""Splits a table by its unit ids, so that contribution bounding can hold a share of it at a time.

Claim: all the rows of a unit are in one share, since every spelling of an id has one value. What a
unit keeps depends on its own rows alone (see `unit_rank`), so the shares keep what the whole would.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
import pyarrow as pa

from sanitizers.engines.partitions import PARTITIONS, by_partition, partition_of
from sanitizers.engines.spill import Spill, Spilled
from sanitizers.parsing.arrays import from_numpy
from sanitizers.parsing.column import Column
from sanitizers.parsing.text import among
from sanitizers.parsing.values import canonical_texts
from sanitizers.readers.batching import in_parallel, resized

Batch = list[pa.Array]

# Ranking a share takes several times its size.
_SHARES_IN_THE_LIMIT = 4


def whole_units(
    batches: Iterable[Batch], missing_ids: tuple[str, ...], spill: Spill
) -> Iterator[Iterator[Batch]]:
    """The batches of each share; there is just one within the limit. The ids are column 0."""
    batches, size = iter(batches), 0
    held: deque[Batch] = deque()
    for batch in batches:
        held.append(batch)
        size += sum(cells.nbytes for cells in batch)
        if size > spill.limit:
            break
    taken = (held.popleft() for _ in range(len(held)))
    if size <= spill.limit:
        yield taken
        return
    partitions: list[list[Spilled]] = [[] for _ in range(PARTITIONS)]
    for pieces in in_parallel(lambda b: _written(b, missing_ids, spill), chain(taken, batches)):
        for partition, piece in pieces:
            partitions[partition].append(piece)
    share: list[Spilled] = []
    for partition_pieces in partitions:
        share += partition_pieces
        if _SHARES_IN_THE_LIMIT * sum(piece.size for piece in share) > spill.limit:
            yield resized(map(spill.read, share))
            share = []
    if share:
        yield resized(map(spill.read, share))


def _written(batch: Batch, missing_ids: tuple[str, ...], spill: Spill) -> list[tuple[int, Spilled]]:
    ids = Column.of(batch[0])
    partitions = ids.spread(partition_of([canonical_texts(ids.texts)], len(ids.texts)))
    # Rows with no id are only counted, and may be too many for one partition.
    no_id = np.flatnonzero(ids.spread(among(ids.texts, missing_ids)))
    partitions[no_id] = no_id % PARTITIONS
    order, slices = by_partition(partitions)
    columns = [c.cast(pa.large_string()) if pa.types.is_dictionary(c.type) else c for c in batch]
    ordered = [cells.take(from_numpy(order)) for cells in columns]
    table = pa.RecordBatch.from_arrays(ordered, [""] * len(ordered))
    schema = table.schema
    return [(partition, spill.write(table[rows], schema)) for partition, rows in slices]
