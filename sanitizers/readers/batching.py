"""Batches of a useful size, worked on by two threads."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import pyarrow as pa

T = TypeVar("T")
R = TypeVar("R")

BATCH_ROWS = 1 << 17
_BATCH_BYTES = 1 << 24
_THREADS = 2


def resized(batches: Iterable[pa.RecordBatch]) -> Iterator[list[pa.Array]]:
    """The columns of the same rows, in batches large enough to repay building a lookup table."""
    waiting: list[pa.RecordBatch] = []
    rows = size = 0
    for batch in batches:
        for start in range(0, batch.num_rows, BATCH_ROWS):
            waiting.append(batch.slice(start, BATCH_ROWS))
            rows, size = rows + waiting[-1].num_rows, size + waiting[-1].nbytes
            # A smaller batch will do if it needs no copying.
            enough = BATCH_ROWS // (8 if len(waiting) == 1 else 2)
            if rows > enough or size > _BATCH_BYTES:
                yield _joined(waiting)
                waiting, rows, size = [], 0, 0
    if waiting:
        yield _joined(waiting)


def in_parallel(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """`map(work, items)`, taking few items ahead so that memory stays flat."""
    with ThreadPoolExecutor(_THREADS) as pool:
        running: deque[Future[R]] = deque()
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > _THREADS:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def of_each(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """`list(map(work, items))` on two threads. A slow item does not hold up those after it."""
    if len(items) < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(_THREADS) as pool:
        return list(pool.map(work, items))


def _joined(batches: list[pa.RecordBatch]) -> list[pa.Array]:
    if len(batches) == 1:
        return list(batches[0].columns)
    return [
        pa.concat_arrays([part.cast(pa.string()) for part in parts])
        for parts in zip(*(batch.columns for batch in batches), strict=True)
    ]
