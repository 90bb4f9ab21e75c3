"""Total variation distance: uniformity, identity and closeness, plain and tolerant.

All of them draw from one distribution P and evaluate both, for
TV(P, Q) = 1 - E[min(1, Q(i) / P(i))] with i drawn from P. The EVAL-only variants swap the roles,
and draw from the reference. No cost depends on the size of the domain.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from audit.oracles.labels import declared_cells
from audit.oracles.protocols import DualOracle, EvalOracle, Indices, Masses
from audit.oracles.release import ReleaseOracle, required
from audit.testers.access import Access
from audit.testers.comparison import Reference
from audit.testers.results import Decision, Estimate
from audit.testers.run import Algorithm, Method, Run, Seed, left_for_sampling
from audit.testers.statistic import accept_or_reject, estimate
from audit.testers.tv import TotalVariation, algorithm_1
from sanitizers.model.view import View

# Gives the side to draw from, then the other.
_Sides = Callable[[Run, EvalOracle, EvalOracle | None], tuple[Access, Access]]
_LARGEST_BATCH = 2**16


def distance_to_uniform(
    oracle: EvalOracle,
    *,
    accuracy: float,
    eval_only: bool = False,
    failure_probability: float = 0.05,
    rng: Seed = None,
    max_samples: int | None = None,
    method: Method = "auto",
) -> Estimate:
    """The total variation distance from uniform.

    Args:
        oracle: The unknown distribution. For a release, uniform means on its declared cells.
        accuracy: The largest error wanted.
        eval_only: Draw from the reference, so that the oracle needs no `sample`.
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
    return _estimate(run, oracle, None, accuracy, _with_known(eval_only))


def distance_to_reference(
    oracle: EvalOracle,
    reference: EvalOracle,
    *,
    accuracy: float,
    eval_only: bool = False,
    failure_probability: float = 0.05,
    rng: Seed = None,
    max_samples: int | None = None,
    method: Method = "auto",
) -> Estimate:
    """The total variation distance from a known distribution.

    Args:
        oracle: The unknown distribution.
        reference: A known distribution on the same indices, or on a release's declared cells.
        accuracy: The largest error wanted.
        eval_only: Draw from the reference, so that the oracle needs no `sample`.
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
    return _estimate(run, oracle, reference, accuracy, _with_known(eval_only))


def distance_between(
    first: DualOracle,
    second: EvalOracle,
    *,
    accuracy: float,
    failure_probability: float = 0.05,
    rng: Seed = None,
    max_samples: int | None = None,
    method: Method = "auto",
) -> Estimate:
    """The total variation distance between two unknown distributions.

    Args:
        first: The one that is sampled.
        second: The other, on the same indices. Two releases need the same cells, or open ones.
        accuracy: The largest error wanted.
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
    return _estimate(run, first, second, accuracy, _both_unknown)


def uniformity_test(
    oracle: EvalOracle,
    *,
    far: float,
    close: float = 0.0,
    eval_only: bool = False,
    failure_probability: float = 0.05,
    rng: Seed = None,
    method: Method = "auto",
) -> Decision:
    """Tell a distribution that is close to uniform from one that is far.

    Takes O(1 / far) queries when `close` is 0, and O(1 / (far - close)^2) otherwise.

    Args:
        oracle: The unknown distribution. For a release, uniform means on its declared cells.
        far: Reject at this distance or more.
        close: Accept at this distance or less.
        eval_only: Draw from the reference, so that the oracle needs no `sample`.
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
    run = Run(failure_probability, rng, method=method)
    return _decide(run, oracle, None, close, far, _with_known(eval_only))


def identity_test(
    oracle: EvalOracle,
    reference: EvalOracle,
    *,
    far: float,
    close: float = 0.0,
    eval_only: bool = False,
    failure_probability: float = 0.05,
    rng: Seed = None,
    method: Method = "auto",
) -> Decision:
    """As `uniformity_test`, against a known distribution.

    Args:
        oracle: The unknown distribution.
        reference: A known distribution on the same indices, or on a release's declared cells.
        far: Reject at this distance or more.
        close: Accept at this distance or less.
        eval_only: Draw from the reference, so that the oracle needs no `sample`.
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
    run = Run(failure_probability, rng, method=method)
    return _decide(run, oracle, reference, close, far, _with_known(eval_only))


def closeness_test(
    first: DualOracle,
    second: EvalOracle,
    *,
    far: float,
    close: float = 0.0,
    failure_probability: float = 0.05,
    rng: Seed = None,
    method: Method = "auto",
) -> Decision:
    """As `uniformity_test`, between two unknown distributions.

    Args:
        first: The one that is sampled.
        second: The other, on the same indices. Two releases need the same cells, or open ones.
        far: Reject at this distance or more.
        close: Accept at this distance or less.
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
    run = Run(failure_probability, rng, method=method)
    return _decide(run, first, second, close, far, _both_unknown)


def _estimate(
    run: Run, oracle: EvalOracle, other: EvalOracle | None, accuracy: float, sides: _Sides
) -> Estimate:
    if statistic := _private_distance(run, oracle, other):
        return estimate(statistic, run, accuracy)
    return run.estimate(_sampling(run, *sides(run, oracle, other))(accuracy, lambda _: False))


def _decide(
    run: Run, oracle: EvalOracle, other: EvalOracle | None, close: float, far: float, sides: _Sides
) -> Decision:
    if not 0 <= close < far <= 1:
        raise ValueError(f"Need 0 <= close < far <= 1, not close={close} and far={far}.")
    if statistic := _private_distance(run, oracle, other):
        return accept_or_reject(statistic, run, close, far)
    if close == 0:
        return run.decision(_seem_equal(run, *sides(run, oracle, other), far))
    return run.tolerant(_sampling(run, *sides(run, oracle, other)), accept=close, reject=far)


def _sampling(run: Run, drawn: Access, other: Access) -> Algorithm:
    return partial(algorithm_1, run, drawn, other.evaluate, _ratio_factor(drawn, other))


def _private_distance(
    run: Run, oracle: EvalOracle, other: EvalOracle | None
) -> TotalVariation | None:
    """The distance between private tables, if either side is a release."""
    if isinstance(other, ReleaseOracle) and not isinstance(oracle, ReleaseOracle):
        oracle, other = other, oracle
    if not isinstance(oracle, ReleaseOracle):
        return None
    if not isinstance(other, ReleaseOracle):
        return TotalVariation(oracle, _as_reference(run, oracle, other))
    one, two = (_view_without_names(side) for side in (oracle, other))
    if not one.has_cells_of(two):
        raise ValueError("The two releases have different cells. Declare both columns alike.")
    return TotalVariation(oracle, other)


def _view_without_names(oracle: ReleaseOracle) -> View:
    return View(axes=tuple(axis.model_copy(update={"column": ""}) for axis in oracle.view.axes))


def _as_reference(run: Run, oracle: ReleaseOracle, reference: EvalOracle | None) -> Reference:
    """The shares of `reference`, or of the uniform distribution, on the release's cells."""
    listed = oracle.frequent_values
    if listed and reference is None:
        raise ValueError("An open column has no uniform distribution. Declare its values.")
    declared = np.arange(oracle.size - 2) if listed else np.flatnonzero(declared_cells(oracle.view))
    known = run.known(_Uniform(len(declared)) if reference is None else reference)
    if known.gamma or known.size not in (len(declared), oracle.size):
        raise ValueError(
            f"A release needs an exact reference of size {len(declared)} or {oracle.size}, in the "
            "order of its `labels`."
        )
    shares = np.zeros(oracle.size)
    shares[declared if known.size == len(declared) else ...] = known.evaluate(np.arange(known.size))
    if not listed:
        return shares
    if shares[-1]:
        raise ValueError("A reference can put no mass on the values that were not released.")
    return dict(zip((*listed.keys, listed.missing_key), shares.tolist(), strict=False))


def _seem_equal(run: Run, drawn: Access, other: Access, far: float) -> bool:
    """Look for one index whose two masses differ by more than noise can explain.

    Equal distributions have none. Any index with P > factor^2 Q is one, and the others add at
    most `blind` to the distance, so at distance `far` each draw finds one with probability `hit`.
    """
    factor = _ratio_factor(drawn, other)
    blind = 1 - 1 / factor**2
    hit = left_for_sampling(far, blind) / (1 - blind)
    remaining, batch = math.ceil(-math.log(run.failure_probability) / hit), 1
    while remaining:
        indices, masses = drawn.draw(batch, run.rng)
        others = other.evaluate(indices)
        if np.any((masses > factor * others) | (others > factor * masses)):
            return False
        remaining -= batch
        batch = min(2 * batch, _LARGEST_BATCH, remaining)
    return True


def _ratio_factor(drawn: Access, other: Access) -> float:
    """The most that the two oracles' noise can move a ratio of their masses."""
    if drawn.size != other.size:
        raise ValueError(f"The domains must be of one size, not {drawn.size} and {other.size}.")
    return drawn.factor * other.factor


def _with_known(eval_only: bool) -> _Sides:
    """Sides for a known reference. With `eval_only`, the reference is the one to draw from."""

    def sides(run: Run, oracle: EvalOracle, reference: EvalOracle | None) -> tuple[Access, Access]:
        unknown = run.unknown(oracle)
        known = run.known(_Uniform(unknown.size) if reference is None else reference)
        return (known, unknown) if eval_only else (unknown, known)

    return sides


def _both_unknown(run: Run, first: EvalOracle, second: EvalOracle | None) -> tuple[Access, Access]:
    return run.unknown(first), run.unknown(required(second))


@dataclass(frozen=True)
class _Uniform:
    """The uniform reference. `UniformOracle` would draw other samples from the same seed."""

    size: int
    gamma: float = 0.0

    def sample(self, count: int, rng: np.random.Generator) -> Indices:
        return rng.integers(self.size, size=count)

    def evaluate(self, indices: Indices) -> Masses:
        return np.full(len(indices), 1 / self.size)
