"""Coverage by simulation: every statistic and method, on tables that are hard in different ways."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from audit.estimators import ks, ranges
from audit.estimators.entropy import declared as declared_entropy
from audit.estimators.entropy import open as open_entropy
from audit.estimators.support import layers
from audit.estimators.tv import declared as declared_tv
from audit.estimators.tv import open as open_tv
from sanitizers.model.noise import Noise
from tests.support import coverage, sampling
from tests.support import listings as simulate

FAILURE = 0.045  # What a report at 95% confidence gives to its only check.
NOISES = {
    "Laplace": Noise(mechanism="laplace", scale=2.0),
    "Gaussian": Noise(mechanism="gaussian", scale=12.0),
}


def spread(rows, weights):
    shares = np.asarray(weights, dtype=float) / np.sum(weights)
    return np.diff(np.rint(np.cumsum(shares) * rows), prepend=0).astype(np.int64)


def zipf(cells):
    return 1 / np.arange(1, cells + 1)


def tables(noise):
    """Counts, and the weights of a reference. The second table of a pair follows the reference."""
    at_threshold = simulate.threshold_for(noise)[1]
    return {
        "empty, 0 rows": (np.zeros(20, np.int64), np.ones(20)),
        "uniform, 100 rows": (spread(100, np.ones(20)), zipf(20)),
        "uniform, 10,000 rows": (spread(10_000, np.ones(100)), np.linspace(0.9, 1.1, 100)),
        "Zipf, 100,000 rows": (spread(100_000, zipf(500)), zipf(500) ** 0.9),
        "one spike, 10M rows": (np.array([10**7 - 99] + [1] * 99), [1] + [0] * 99),
        "all unique, 1,000 rows": (np.ones(1000, np.int64), np.ones(1000)),
        "mostly empty, 5,000 rows": (spread(5000, [1] * 10 + [0] * 990), [0] * 5 + [1] * 995),
        "equal to the reference, 30,000 rows": (spread(30_000, zipf(74)),) * 2,
        "200 values at the release threshold": (np.full(200, at_threshold), np.ones(200)),
    }


@dataclass
class Draw:
    """One simulated release of a table, of all its parts, and of a second table."""

    rng: np.random.Generator
    noise: Noise
    counts: np.ndarray
    reference: np.ndarray
    other_counts: np.ndarray

    @cached_property
    def total_noise(self):
        return self.noise.model_copy(update={"scale": 5 * self.noise.scale})

    def _cells(self, counts):
        # The last cell is (missing), and is empty.
        counts = np.append(counts, 0)
        return simulate.noisy_tree(self.rng, counts, self.noise, total_noise=self.total_noise)

    def _keys(self, counts):
        total = simulate.noisy_count(self.rng, counts.sum(), self.total_noise)
        return simulate.noisy_keys(self.rng, counts, 0, self.noise, total)

    cells = cached_property(lambda self: self._cells(self.counts))
    other_cells = cached_property(lambda self: self._cells(self.other_counts))
    keys = cached_property(lambda self: self._keys(self.counts))
    other_keys = cached_property(lambda self: self._keys(self.other_counts))
    weights = cached_property(lambda self: np.append(self.reference, 0))
    by_key = cached_property(lambda self: {(i,): q for i, q in enumerate(self.reference.tolist())})

    @cached_property
    def profile(self):
        return simulate.noisy_profile(self.rng, self.counts, 0, self.noise, self.keys.total)


def _sampled(tester, *parts):
    return lambda d: tester(*(getattr(d, part) for part in parts), FAILURE, d.rng)[0]


def _summed(estimator, *parts):
    return lambda d: estimator(*(getattr(d, part) for part in parts), FAILURE)


# By method and heading: the name of the true value, and its interval from a draw.
STATISTICS = {
    "exact": {
        "TV": ("tv", _summed(declared_tv.distance_to_reference, "cells", "weights")),
        "TV, two": ("tv2", _summed(declared_tv.distance_between, "cells", "other_cells")),
        "Entropy": ("entropy", _summed(declared_entropy.entropy, "cells")),
        "KS": ("ks", _summed(ks.ks_to_reference, "cells", "weights")),
        "Share": ("share", lambda d: ranges.range_share(d.cells, 0, len(d.counts) // 2, FAILURE)),
        "Open TV": ("tv", _summed(open_tv.distance_to_reference, "keys", "by_key")),
        "Open TV, two": ("tv2", _summed(open_tv.distance_between, "keys", "other_keys")),
        "Open entropy": ("entropy", _summed(open_entropy.entropy, "profile", "keys")),
        "Distinct": ("distinct", _summed(layers.distinct, "profile", "keys")),
        "Rarity": ("rarity", lambda d: layers.rarity(d.profile, 2, FAILURE)),
    },
    "sample": {
        "TV": ("tv", _sampled(sampling.distance, "cells", "weights")),
        "TV, two": ("tv2", _sampled(sampling.distance, "cells", "other_cells")),
        "Entropy": ("entropy", _sampled(sampling.entropy, "cells")),
        "Distinct": ("distinct", _sampled(sampling.distinct, "keys")),
    },
}


def truths(counts, reference, other_counts):
    """The values that each interval must hold. A table with no rows has no distribution, so an
    interval on one must hold every value that the statistic can take."""
    rows = counts.sum()
    if rows == 0:
        return dict.fromkeys(("tv", "tv2", "ks", "share", "rarity"), (0, 1)) | {
            "entropy": (0,),
            "distinct": (0,),
        }
    shares = counts / rows
    values = {
        "tv": np.abs(shares - reference).sum() / 2,
        "tv2": np.abs(shares - other_counts / other_counts.sum()).sum() / 2,
        "ks": np.abs(np.cumsum(shares - reference)).max(),
        "share": shares[: len(counts) // 2].sum(),
        "entropy": coverage.true_entropy(counts, 0),
        "distinct": np.count_nonzero(counts),
        "rarity": np.count_nonzero(counts == 1) / rows,
    }
    return {name: (value,) for name, value in values.items()}


def misses(method, mechanism, table, draws):
    """For each statistic, how many intervals missed."""
    noise = NOISES[mechanism]
    counts, weights = tables(noise)[table]
    reference = np.asarray(weights) / np.sum(weights)
    other_counts = spread(2 * counts.sum(), reference)
    truth = truths(counts, reference, other_counts)
    rng = np.random.default_rng(list(f"{method}{mechanism}{table}".encode()))
    missed = dict.fromkeys(STATISTICS[method], 0)
    for _ in range(draws):
        draw = Draw(rng, noise, counts, reference, other_counts)
        for heading, (name, interval_of) in STATISTICS[method].items():
            interval = interval_of(draw)
            missed[heading] += any(coverage.misses([interval], value) for value in truth[name])
    return missed
