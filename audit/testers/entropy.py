"""The public entropy testers. All are in bits."""

import math
from functools import partial

from audit.bounds.entropy import PEAK_BITS, birge_edges, gain_shift
from audit.bounds.interval import Interval
from audit.oracles.protocols import CumulativeOracle, DualOracle
from audit.oracles.release import ReleaseOracle
from audit.testers.results import Decision, Estimate
from audit.testers.run import Method, Run, Seed, left_for_sampling, require_between
from audit.testers.shannon import Flattening, TableEntropy, algorithm_2
from audit.testers.statistic import accept_or_reject, estimate, measure

# They are all held in memory.
_MOST_INTERVALS = 10_000_000


def estimate_entropy(
    oracle: DualOracle,
    *,
    accuracy: float,
    failure_probability: float = 0.05,
    rng: Seed = None,
    max_samples: int | None = None,
    method: Method = "auto",
) -> Estimate:
    """The entropy, in O(log^2(size / accuracy) / accuracy^2) queries.

    Args:
        oracle: The distribution. It needs `sample` and `evaluate`.
        accuracy: The largest error wanted, in bits.
        failure_probability: The most that the answer may be wrong.
        rng: A numpy generator or a seed.
        max_samples: Stop there, with an interval that holds but may be wider.
        method: For a release's oracle: "sample" draws from it, and the others sum its counts.

    Returns:
        An `Estimate`, with its interval and its queries.

    Raises:
        OutOfReachError: A release is too noisy for what was asked.
        OracleError: An oracle broke its contract.
        ValueError: An argument is out of range, or the oracle's gamma alone is too large.
    """
    run = Run(failure_probability, rng, max_samples, method)
    if isinstance(oracle, ReleaseOracle):
        return estimate(TableEntropy(oracle), run, accuracy)
    return run.estimate(algorithm_2(run, run.unknown(oracle), accuracy))


def entropy_test(
    oracle: DualOracle,
    *,
    accept: float,
    reject: float,
    failure_probability: float = 0.05,
    rng: Seed = None,
    method: Method = "auto",
) -> Decision:
    """Tell a high entropy from a low one.

    accept=10, reject=9 asks for at least 10 bits, and accept=9, reject=10 for at most 9.

    Args:
        oracle: The distribution. It needs `sample` and `evaluate`.
        accept: Accept an entropy at or beyond this many bits.
        reject: Reject one at or beyond this many.
        failure_probability: The most that the answer may be wrong.
        rng: A numpy generator or a seed.
        method: For a release's oracle: "sample" draws from it, and the others sum its counts.

    Returns:
        A `Decision`, which is true if accepted.

    Raises:
        OutOfReachError: A release is too noisy for what was asked.
        OracleError: An oracle broke its contract.
        ValueError: An argument is out of range, or the oracle's gamma alone is too large.
    """
    require_between("The gap between accept and reject", abs(accept - reject), 0)
    run = Run(failure_probability, rng, method=method)
    if isinstance(oracle, ReleaseOracle):
        return accept_or_reject(TableEntropy(oracle), run, accept, reject)
    return run.tolerant(partial(algorithm_2, run, run.unknown(oracle)), accept, reject)


def estimate_entropy_relative(
    oracle: DualOracle,
    *,
    accuracy: float,
    at_least: float,
    failure_probability: float = 0.05,
    rng: Seed = None,
    max_samples: int | None = None,
    method: Method = "auto",
) -> Estimate:
    """The entropy within a factor 1 + accuracy.

    A draw's variance is at most its ceiling times H, so sampling stops after about
    log(size) / (accuracy^2 at_least) draws.

    Args:
        oracle: The distribution. It needs `sample` and `evaluate`.
        accuracy: The largest relative error wanted.
        at_least: A promise of so many bits. The interval holds even if it is false.
        failure_probability: The most that the answer may be wrong.
        rng: A numpy generator or a seed.
        max_samples: Stop there, with an interval that holds but may be wider.
        method: For a release's oracle: "sample" draws from it, and the others sum its counts.

    Returns:
        An `Estimate`, with its interval and its queries.

    Raises:
        OutOfReachError: A release is too noisy for what was asked.
        OracleError: An oracle broke its contract.
        ValueError: An argument is out of range, or the oracle's gamma alone is too large.
    """
    require_between("accuracy", accuracy, 0)
    require_between("at_least", at_least, 0)
    run = Run(failure_probability, rng, max_samples, method)
    ratio = (1 + accuracy) ** 2

    def settled(found: Interval) -> bool:
        return found.high <= ratio * max(found.low, at_least)

    if isinstance(oracle, ReleaseOracle):
        found = measure(TableEntropy(oracle), run, settled)
    else:
        found = algorithm_2(run, run.unknown(oracle), at_least * (ratio - 1) / 2, settled)
    middle = min(math.sqrt(max(found.low, at_least) * found.high), found.high)
    return run.estimate(Interval(middle, found.low, found.high))


def estimate_monotone_entropy(
    oracle: CumulativeOracle,
    *,
    accuracy: float,
    distance_to_monotone: float = 0.0,
    failure_probability: float = 0.05,
    rng: Seed = None,
    max_samples: int | None = None,
    method: Method = "auto",
) -> Estimate:
    """The entropy of a non-increasing distribution, in O(log(size) / accuracy) cumulative queries.

    Flattened over intervals I_k, D has entropy E[log2(|I_k| / D(I_k))]. That is never below H(D),
    and over Birge's intervals it is not far above. An exact oracle is never sampled, so its
    interval cannot fail.

    Args:
        oracle: The distribution. It needs `sample` and `interval_mass`.
        accuracy: The largest error wanted, in bits.
        distance_to_monotone: A promise that it is this near to a non-increasing distribution.
            Only `low` rests on it. A release needs no promise.
        failure_probability: The most that the answer may be wrong.
        rng: A numpy generator or a seed.
        max_samples: Stop there, with an interval that holds but may be wider.
        method: For a release's oracle: "sample" draws from it, and the others sum its counts.

    Returns:
        An `Estimate`, with its interval and its queries.

    Raises:
        OutOfReachError: A release is too noisy for what was asked.
        OracleError: An oracle broke its contract.
        ValueError: An argument is out of range, or the oracle's gamma alone is too large.
    """
    if not 0 <= distance_to_monotone <= 1:
        raise ValueError(f"distance_to_monotone must be from 0 to 1, not {distance_to_monotone}.")
    run = Run(failure_probability, rng, max_samples, method)
    if isinstance(oracle, ReleaseOracle):
        return estimate(TableEntropy(oracle, monotone=True), run, accuracy)
    access = run.unknown(oracle)
    disorder, noise = gain_shift(distance_to_monotone, access.size), math.log2(access.factor)
    cause = "distance_to_monotone and the oracle's gamma"
    left = left_for_sampling(accuracy, disorder / 2 + noise, cause)

    gain = left / 2 if access.gamma else left
    if min(access.size, math.log(access.size) * PEAK_BITS / gain) > _MOST_INTERVALS:
        raise ValueError(f"This needs over {_MOST_INTERVALS:,} intervals; ask for less accuracy.")
    flat = Flattening(access, birge_edges(access.size, gain / PEAK_BITS))
    if distance_to_monotone == 0:
        flat.require_non_increasing()
    found = flat.sampled(run, noise + left - gain / 2) if access.gamma else flat.summed()

    low = found.low - gain - disorder
    middle = min(max(found.estimate, found.high - accuracy), low + accuracy)
    promise = "the mass never increases with the index"
    if distance_to_monotone:
        promise = f"{promise}, once {distance_to_monotone:.6g} of it is moved"
    found = Interval(middle, low, found.high).clipped(0.0, math.log2(access.size))
    return run.estimate(found, promise)
