"""Total variation distance: uniformity, identity and closeness, plain and tolerant.

All of them draw from one distribution P and evaluate both, for
TV(P, Q) = 1 - E[min(1, Q(i) / P(i))] with i drawn from P. The EVAL-only variants swap the roles,
and draw from the reference. No cost depends on the size of the domain.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from audit.bounds.interval import Interval
from audit.oracles.protocols import DualOracle, EvalOracle, Indices, Masses
from audit.testers.access import Access
from audit.testers.results import Decision, Estimate
from audit.testers.run import Run, Seed, Settled, left_for_sampling, within_factor

_LARGEST_BATCH = 2**16


def distance_to_uniform(
    oracle: EvalOracle,
    *,
    accuracy: float,
    eval_only: bool = False,
    failure_probability: float = 0.05,
    rng: Seed = None,
    max_samples: int | None = None,
) -> Estimate:
    """The distance from uniform, to +-accuracy. Needs `sample` unless `eval_only`."""
    run = Run(failure_probability, rng, max_samples)
    return run.estimate(_distance(run, *_sides(run, oracle, None, eval_only), accuracy))


def distance_to_reference(
    oracle: EvalOracle,
    reference: EvalOracle,
    *,
    accuracy: float,
    eval_only: bool = False,
    failure_probability: float = 0.05,
    rng: Seed = None,
    max_samples: int | None = None,
) -> Estimate:
    """The distance from a known distribution. `eval_only` draws from the reference instead."""
    run = Run(failure_probability, rng, max_samples)
    return run.estimate(_distance(run, *_sides(run, oracle, reference, eval_only), accuracy))


def distance_between(
    first: DualOracle,
    second: EvalOracle,
    *,
    accuracy: float,
    failure_probability: float = 0.05,
    rng: Seed = None,
    max_samples: int | None = None,
) -> Estimate:
    """The distance between two unknown distributions, to +-accuracy."""
    run = Run(failure_probability, rng, max_samples)
    return run.estimate(_distance(run, run.unknown(first), run.unknown(second), accuracy))


def uniformity_test(
    oracle: EvalOracle,
    *,
    far: float,
    close: float = 0.0,
    eval_only: bool = False,
    failure_probability: float = 0.05,
    rng: Seed = None,
) -> Decision:
    """Accept at a distance of at most `close` from uniform; reject at `far` or more.

    Takes O(1 / far) queries when `close` is 0, and O(1 / (far - close)^2) otherwise.
    """
    run = Run(failure_probability, rng)
    return _decide(run, *_sides(run, oracle, None, eval_only), close, far)


def identity_test(
    oracle: EvalOracle,
    reference: EvalOracle,
    *,
    far: float,
    close: float = 0.0,
    eval_only: bool = False,
    failure_probability: float = 0.05,
    rng: Seed = None,
) -> Decision:
    """As `uniformity_test`, against a known distribution."""
    run = Run(failure_probability, rng)
    return _decide(run, *_sides(run, oracle, reference, eval_only), close, far)


def closeness_test(
    first: DualOracle,
    second: EvalOracle,
    *,
    far: float,
    close: float = 0.0,
    failure_probability: float = 0.05,
    rng: Seed = None,
) -> Decision:
    """As `uniformity_test`, between two unknown distributions."""
    run = Run(failure_probability, rng)
    return _decide(run, run.unknown(first), run.unknown(second), close, far)


def _distance(
    run: Run, drawn: Access, other: Access, accuracy: float, settled: Settled | None = None
) -> Interval:
    """Algorithm 1. Noise moves each ratio, and so the overlap, by at most `factor`."""
    factor = _ratio_factor(drawn, other)

    def widen(mean: Interval) -> Interval:
        overlap = within_factor(mean, factor)
        return Interval(1 - overlap.estimate, 1 - overlap.high, 1 - overlap.low)

    return run.expectation(
        drawn.draw,
        lambda indices, masses: np.minimum(other.evaluate(indices), masses) / masses,
        ceiling=1.0,
        accuracy=left_for_sampling(accuracy, 1 - 1 / factor),
        widen=widen,
        settled=settled,
    )


def _equal(run: Run, drawn: Access, other: Access, far: float) -> bool:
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


def _decide(run: Run, drawn: Access, other: Access, close: float, far: float) -> Decision:
    if not 0 <= close < far <= 1:
        raise ValueError(f"Need 0 <= close < far <= 1, not close={close} and far={far}.")
    if close == 0:
        return run.decision(_equal(run, drawn, other, far))
    return run.tolerant(partial(_distance, run, drawn, other), accept=close, reject=far)


def _ratio_factor(drawn: Access, other: Access) -> float:
    if drawn.size != other.size:
        raise ValueError(f"The domains must be of one size, not {drawn.size} and {other.size}.")
    return drawn.factor * other.factor


def _sides(
    run: Run, oracle: EvalOracle, reference: EvalOracle | None, eval_only: bool
) -> tuple[Access, Access]:
    """The side to draw from, then the other."""
    unknown = run.unknown(oracle)
    known = run.known(_Uniform(unknown.size) if reference is None else reference)
    return (known, unknown) if eval_only else (unknown, known)


@dataclass(frozen=True)
class _Uniform:
    """Not `UniformOracle`, because testers depend on the oracles' protocols alone."""

    size: int
    gamma: float = 0.0

    def sample(self, count: int, rng: np.random.Generator) -> Indices:
        return rng.integers(self.size, size=count)

    def evaluate(self, indices: Indices) -> Masses:
        return np.full(len(indices), 1 / self.size)
