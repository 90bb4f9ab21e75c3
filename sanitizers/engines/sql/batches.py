"""From a stream of grouped rows to columns of text, a bounded batch at a time."""

from collections.abc import Iterable, Iterator, Sequence

import pyarrow as pa

from sanitizers.engines.sql.dialect import Row
from sanitizers.parsing.arrays import text_array
from sanitizers.readers.encoding import decode_cell
from sanitizers.readers.limits import MIB

_BATCH_BYTES = 8 * MIB
_BYTES_PER_VALUE = 64  # What Python adds to each.


def batched(groups: Iterable[Row]) -> Iterator[list[Row]]:
    """The columns of each batch. A group is a number followed by keys."""
    batch, size = [], 0
    for group in groups:
        batch.append(group)
        size += sum(map(len, group[1:]), _BYTES_PER_VALUE * len(group))
        if size > _BATCH_BYTES:
            yield list(zip(*batch, strict=True))
            batch, size = [], 0
    if batch:
        yield list(zip(*batch, strict=True))


def key_texts(keys: Sequence[bytes]) -> pa.Array:
    return text_array(map(decode_cell, keys))
