"""A tally that grows a batch at a time: in partitions once it is large, on disk past a limit."""

import threading
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np
import pyarrow as pa

from sanitizers.engines.partitions import PARTITIONS, Partitions, by_partition
from sanitizers.engines.spill import Spill, Spilled
from sanitizers.engines.tally import Tally, joined, tally
from sanitizers.parsing.arrays import from_numpy, to_numpy
from sanitizers.readers.batching import of_each

# From this many keys, a hash table is slower than splitting it: it outgrows the processor's cache.
_MOST_KEYS_UNSPLIT = 1 << 17
# Equal keys are added up once this many wait, and so many times as many as were left last time.
# That keeps the whole work linear. The ratio is higher if few were equal, as little would be freed.
_LEAST_BACKLOG, _LEAST_RATIO, _MOST_RATIO = 1 << 18, 5, 25

Piece = Tally | Spilled
T = TypeVar("T")


class TallyStore:
    """`add` is safe to call from several threads. With no `spill`, all stays in memory."""

    def __init__(self, partition_of: Callable[[Tally], Partitions], spill: Spill | None) -> None:
        self._partition_of, self._spill = partition_of, spill
        self._name = object()  # Not `self`, which would tie the file's life to a cycle.
        # The pieces of each partition, in memory and on disk. There is one until it is split.
        self._held: list[list[Tally]] = [[]]
        self._spilled: list[list[Spilled]] = [[] for _ in range(PARTITIONS)]
        self._keys = self._keys_left = self._bytes = 0
        self._backlog_ratio: float = _LEAST_RATIO
        self._lock = threading.Lock()
        self._is_over()

    @property
    def is_spilled(self) -> bool:
        return any(self._spilled)

    def add(self, piece: Tally) -> None:
        """Its keys may repeat."""
        if not len(piece):
            return
        split = list(self._split(piece)) if self._is_split else None
        with self._lock:
            self._hold(split or (self._split(piece) if self._is_split else [(0, piece)]))
            self._keys, self._bytes = self._keys + len(piece), self._bytes + piece.nbytes
            backlog = self._keys - self._keys_left
            if self._is_over():
                self.spill()
            elif backlog > max(_LEAST_BACKLOG, self._backlog_ratio * self._keys_left):
                keys = self._keys
                self._add_up()
                # The share of repeats grows with the keys, so it is about a half at this ratio.
                ratio = keys / (2 * max(keys - self._keys_left, 1))
                self._backlog_ratio = min(max(ratio, _LEAST_RATIO), _MOST_RATIO)
                if self._keys_left > _MOST_KEYS_UNSPLIT:
                    self._split_held()

    def in_memory(self) -> list[Tally]:
        """The pieces that are not on disk. Their keys may repeat."""
        return [piece for pieces in self._held for piece in pieces]

    def spill(self) -> None:
        """Moves all that is in memory to the disk."""
        self._split_held()
        for partition, piece in self._emptied(lambda at: self._written(self._taken(at))):
            self._spilled[partition].append(piece)
        self._keys = self._keys_left = self._bytes = 0
        self._is_over()

    def finish(self) -> list[Piece | None]:
        """Each partition as one piece with distinct keys, or None if it is empty. Call it once."""
        if not self.is_spilled:
            self._add_up()
            return [pieces.pop() if pieces else None for pieces in self._held]

        def finish(partition: int) -> None:
            self._held[partition] += map(self.read, self._spilled[partition])
            self._spilled[partition] = [self._written(self._taken(partition))]

        of_each(
            finish,
            [at for at, on_disk in enumerate(self._spilled) if on_disk[1:] or self._held[at]],
        )
        self._bytes = 0
        self._is_over()
        return [pieces[0] if pieces else None for pieces in self._spilled]

    def read(self, piece: Piece) -> Tally:
        if isinstance(piece, Tally):
            return piece
        assert self._spill is not None
        columns = self._spill.read(piece).columns
        *keys, rows = (to_numpy(c) if pa.types.is_integer(c.type) else c for c in columns)
        return Tally(tuple(keys), rows)

    @property
    def _is_split(self) -> bool:
        return len(self._held) > 1

    def _is_over(self) -> bool:
        return self._spill is not None and self._spill.is_over(self._name, self._bytes)

    def _hold(self, pieces: Iterable[tuple[int, Tally]]) -> None:
        for partition, piece in pieces:
            self._held[partition].append(piece)

    def _split(self, piece: Tally) -> Iterator[tuple[int, Tally]]:
        order, slices = by_partition(self._partition_of(piece))
        ordered = piece.take(order)
        for partition, rows in slices:
            yield partition, Tally(tuple(key[rows] for key in ordered.keys), ordered.rows[rows])

    def _split_held(self) -> None:
        if not self._is_split:
            (pieces,), self._held = self._held, [[] for _ in range(PARTITIONS)]
            for piece in pieces:
                self._hold(self._split(piece))

    def _add_up(self) -> None:
        if self._keys == self._keys_left:
            return
        self._hold(self._emptied(self._taken))
        self._keys = self._keys_left = sum(map(len, self.in_memory()))
        self._bytes = sum(piece.nbytes for piece in self.in_memory())

    def _emptied(self, empty: Callable[[int], T]) -> Iterator[tuple[int, T]]:
        """Each partition that has pieces in memory, with what `empty` made of them."""
        filled = [partition for partition, pieces in enumerate(self._held) if pieces]
        return zip(filled, of_each(empty, filled), strict=True)

    def _taken(self, partition: int) -> Tally:
        """Takes the partition's pieces out of memory, as one with distinct keys."""
        whole, self._held[partition] = joined(self._held[partition]), []
        return tally(whole.keys, whole.rows)

    def _written(self, piece: Tally) -> Spilled:
        assert self._spill is not None
        columns = [
            from_numpy(column) if isinstance(column, np.ndarray) else column
            for column in (*piece.keys, piece.rows)
        ]
        return self._spill.write(pa.RecordBatch.from_arrays(columns, [""] * len(columns)))
