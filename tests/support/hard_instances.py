"""The paper's four lower-bound constructions on 2**60 indices, each with its true statistic.

Coins are tossed for runs of indices rather than for each one, so that nothing is materialised.
"""

import math

import numpy as np

from audit.oracles import StepOracle

SIZE = 2**60


def hidden_chunk(rng, distance):
    """Uniform, but one index has taken the mass of the run that follows it."""
    run = math.ceil(distance * SIZE)
    start = int(rng.integers(1, SIZE - run - 1))
    edges = [0, start, start + 1, start + 1 + run, SIZE]
    return StepOracle(edges, [start, run + 1, 0, SIZE - start - 1 - run])


def tilted_pairs(rng, tilted, alpha=1.0, pairs=1024):
    """Pairs of buckets, `tilted` of which hold (1 + alpha, 1 - alpha): (oracle, distance)."""
    tilt = alpha * (rng.permutation(pairs) < tilted)
    edges = np.arange(2 * pairs + 1) * (SIZE // (2 * pairs))
    return StepOracle(edges, np.append(1 + tilt, 1 - tilt[::-1])), alpha * tilted / (2 * pairs)


def emptied_pairs(rng, emptied, pairs=1024):
    """Masses of 0, 1 / SIZE and 2 / SIZE: (oracle, support size)."""
    oracle, distance = tilted_pairs(rng, emptied, 1.0, pairs)
    return oracle, SIZE * (1 - distance)


def heavy_head(rng, run):
    """Index 0 has all but 1/60 of the mass; 60 scattered runs share the rest: (oracle, bits)."""
    rest = 1 / 60
    starts = np.sort(rng.choice(2**40 - 1, 60, replace=False) + 1) * 2**20
    edges = [0, 1, *np.column_stack([starts, starts + run]).ravel().tolist(), SIZE]
    oracle = StepOracle(edges, [1 - rest, *[0, rest / 60] * 60, 0])
    return oracle, -(1 - rest) * math.log2(1 - rest) + rest * math.log2(60 * run / rest)


def octaves(bits=60):
    """Zipf-like and non-increasing, with the same mass in each octave: (oracle, bits)."""
    edges = [0, *(2**k for k in range(bits + 1))]
    return StepOracle(edges, np.ones(bits + 1)), math.log2(bits + 1) + sum(range(bits)) / (bits + 1)
