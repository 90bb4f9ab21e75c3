"""Noise drawn ahead of need, while a table is being read.

Claim: adding a stocked draw to a count is the same mechanism as drawing it then. Draws are
independent of the rows, each is handed out once, and an unused one is never seen.
"""

import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from sanitizers.model.noise import Noise
from sanitizers.noise import sampler

_DRAWS_AT_ONCE = 1_500


class NoiseBuffer:
    def __init__(self) -> None:
        self._drawn: dict[Noise, list[NDArray[np.int64]]] = defaultdict(list)

    @contextmanager
    def filling(self, orders: Sequence[tuple[Noise, int]]) -> Iterator[None]:
        """Draw up to the ordered numbers on another thread, for as long as the block runs."""
        ended = threading.Event()

        def fill() -> None:
            for noise, size in orders:
                for left in range(size, 0, -_DRAWS_AT_ONCE):
                    if ended.is_set():
                        return
                    zeros = np.zeros(min(left, _DRAWS_AT_ONCE), np.int64)
                    self._drawn[noise].append(sampler.add_noise(zeros, noise))

        with ThreadPoolExecutor(1) as pool:
            filled = pool.submit(fill)
            try:
                yield
            finally:
                ended.set()
        filled.result()

    def add_noise(self, counts: NDArray[np.int64], noise: Noise) -> NDArray[np.int64]:
        """Each count plus its own draw: from the stock while that lasts."""
        stocked, noisy, done = self._drawn[noise], np.ravel(counts).astype(np.int64), 0
        while stocked and done < noisy.size:
            taken, rest = np.split(stocked.pop(), [noisy.size - done])
            if len(rest):
                stocked.append(rest)
            noisy[done : done + len(taken)] += taken
            done += len(taken)
        noisy[done:] = sampler.add_noise(noisy[done:], noise)
        return noisy.reshape(counts.shape)
