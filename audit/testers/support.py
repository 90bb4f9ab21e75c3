"""The number of indices with any mass, as E[1 / D(i)], given that none has very little."""

import math

import numpy as np

from audit.bounds.interval import Interval
from audit.bounds.sampling import hoeffding_draws
from audit.oracles.protocols import DualOracle, Indices, Masses
from audit.testers.access import ROUNDING, Access
from audit.testers.results import Estimate
from audit.testers.run import Run, Seed, left_for_sampling, require_between, within_factor

_BATCH = 2**18


def estimate_support(
    oracle: DualOracle,
    *,
    minimum_mass: float,
    accuracy: float,
    failure_probability: float = 0.05,
    rng: Seed = None,
    max_samples: int | None = None,
) -> Estimate:
    """The support's size to +-accuracy / minimum_mass, in O(1 / accuracy^2) queries.

    Promise: each index has mass 0 or at least `minimum_mass`. When it costs no more, this draws
    until it has seen the whole support, and the count is exact.
    """
    if not 0 < minimum_mass <= 1:
        raise ValueError(f"minimum_mass must be above 0 and at most 1, not {minimum_mass}.")
    require_between("accuracy", accuracy, 0)
    run = Run(failure_probability, rng, max_samples)
    access = run.unknown(oracle)
    promise = f"every index has mass 0 or at least {minimum_mass:.6g}"
    draws = draws_to_see_all(minimum_mass, failure_probability)
    if draws <= min(hoeffding_draws(accuracy, failure_probability), max_samples or math.inf):
        return run.estimate(_count_distinct(run, access, math.ceil(draws), minimum_mass), promise)
    return run.estimate(_mean_inverse_mass(run, access, minimum_mass, accuracy), promise)


def draws_to_see_all(minimum_mass: float, failure_probability: float) -> float:
    """m draws miss one of n = 1 / minimum_mass indices with probability at most n exp(-m / n)."""
    return -(math.log(minimum_mass) + math.log(failure_probability)) / minimum_mass


def _mean_inverse_mass(run: Run, oracle: Access, minimum_mass: float, accuracy: float) -> Interval:
    def phi(_: Indices, masses: Masses) -> Masses:
        if masses.min() * oracle.factor < minimum_mass:
            raise oracle.broken(f"a sample has mass {masses.min():.6g}, under minimum_mass")
        return minimum_mass / masses

    def widen(mean: Interval) -> Interval:
        share = within_factor(mean, oracle.factor)
        sizes = (end / minimum_mass for end in (share.estimate, share.low, share.high))
        return Interval(*sizes).clipped(1, oracle.size)

    sampling = left_for_sampling(accuracy, 1 - 1 / oracle.factor)
    return run.expectation(oracle.draw, phi, ceiling=1.0, accuracy=sampling, widen=widen)


def _count_distinct(run: Run, oracle: Access, draws: int, minimum_mass: float) -> Interval:
    seen = np.empty(0, dtype=np.int64)
    for done in range(0, draws, _BATCH):
        seen = np.union1d(seen, oracle.sample(min(_BATCH, draws - done), run.rng))
    if len(seen) * minimum_mass > 1 + ROUNDING:
        raise oracle.broken(f"{len(seen)} indices were drawn, too many for minimum_mass")
    return Interval(len(seen), len(seen), len(seen))
