"""OpenDP's exact integer samplers, and its privacy maps for them."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from opendp.combinators import make_zCDP_to_approxDP
from opendp.domains import atom_domain, vector_domain
from opendp.measurements import make_gaussian, make_laplace, make_noisy_max
from opendp.measures import max_divergence
from opendp.metrics import l1_distance, l2_distance, linf_distance
from opendp.mod import enable_features

from sanitizers.model.noise import Noise

enable_features("contrib")

_WORTH_TWO_THREADS = 64
_MOST_AT_ONCE = 2_000  # Ctrl-C has to wait for a call to OpenDP to end.


def add_noise(counts: NDArray[np.int64], noise: Noise) -> NDArray[np.int64]:
    """Each count plus its own independent draw."""
    if not counts.size:
        return np.zeros(counts.shape, np.int64)
    flat = np.array(counts, dtype=np.int64).ravel()  # A copy: OpenDP refuses read-only arrays.
    measurement = _measurement(noise)
    if flat.size < _WORTH_TWO_THREADS:
        noisy = measurement(flat)
    else:
        parts = np.array_split(flat, 2 * math.ceil(flat.size / (2 * _MOST_AT_ONCE)))
        noisy = np.concatenate(_on_two_threads(measurement, parts))
    return np.array(noisy, dtype=np.int64).reshape(counts.shape)


def _on_two_threads(measurement: Any, parts: list[NDArray[np.int64]]) -> list[Any]:
    """The helper starts from the last part, and this thread from the first.

    Each part is drawn once. A helper that is busy with other work is not waited for.
    """
    helper = _helper(os.getpid())
    offered = [helper.submit(measurement, part) for part in reversed(parts)][::-1]
    try:
        pairs = zip(offered, parts, strict=True)
        return [measurement(part) if offer.cancel() else offer.result() for offer, part in pairs]
    finally:
        for offer in offered:
            offer.cancel()


@lru_cache(maxsize=1)
def _helper(process: int) -> ThreadPoolExecutor:
    """OpenDP releases the GIL. The thread is kept, as to start one takes as long as 100 draws.

    A forked `process` has lost its parent's thread, and gets its own.
    """
    return ThreadPoolExecutor(1)


@lru_cache(maxsize=1024)
def price(noise: Noise, sensitivity: int) -> Fraction:
    """Epsilon (Laplace, L1 sensitivity) or rho (Gaussian, L2 sensitivity), rounded up."""
    return Fraction(_measurement(noise).map(sensitivity))


def noisy_max(scores: NDArray[np.int64], scale: float, sensitivity: int) -> tuple[int, Fraction]:
    """The place of a high score, and its epsilon if no score moves by over `sensitivity`."""
    space = vector_domain(atom_domain(T="i64")), linf_distance(T="i64")
    measurement = make_noisy_max(*space, max_divergence(), scale=scale)
    return int(measurement(np.array(scores, np.int64))), Fraction(measurement.map(sensitivity))


def gaussian_delta(noise: Noise, epsilon: float) -> float:
    """The delta at `epsilon` of anything that is as zCDP-private as `noise` on one count."""
    return float(make_zCDP_to_approxDP(_measurement(noise)).map(1).delta(epsilon))


@lru_cache(maxsize=1024)
def _measurement(noise: Noise) -> Any:
    counts, l1, l2 = _counts_and_distances()
    if noise.mechanism == "laplace":
        return make_laplace(counts, l1, scale=noise.scale)
    return make_gaussian(counts, l2, scale=noise.scale)


@cache
def _counts_and_distances() -> tuple[Any, Any, Any]:
    return vector_domain(atom_domain(T="i64")), l1_distance(T="i64"), l2_distance(T="i64")
