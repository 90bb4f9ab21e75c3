"""Error rates on the paper's hard instances, exact and under worst-case noise.

Each count of errors exceeds its limit falsely with probability under 1e-9. Each family also shows
that the limit catches a tester which is blind to noise, or which samples too little.
"""

from collections import namedtuple

import numpy as np
import pytest

from audit import testers
from audit.oracles import NoisyOracle, UniformOracle
from tests.support.coverage import most_misses
from tests.support.hard_instances import (
    SIZE,
    emptied_pairs,
    heavy_head,
    hidden_chunk,
    tilted_pairs,
)

TRIALS, FAILURE = 40, 0.05
LIMIT = most_misses(TRIALS, FAILURE)
UNIFORM = UniformOracle(SIZE)

Noise = namedtuple("Noise", "lean declared", defaults=[True])
OPPOSITE = {None: None, "high": "low", "low": "high"}
NOISES = pytest.mark.parametrize("noise", [Noise(lean) for lean in OPPOSITE], ids=str)


def noisy(oracle, gamma, noise):
    if noise.lean is None:
        return oracle
    oracle = NoisyOracle(oracle, gamma, noise.lean)
    oracle.gamma = gamma if noise.declared else 0.0
    return oracle


def errors(is_right, trials=TRIALS):
    options = {"failure_probability": FAILURE, "rng": np.random.default_rng(1)}
    return sum(not is_right(options) for _ in range(trials))


def is_within(found, truth, accuracy):
    precise = abs(found.estimate - truth) <= accuracy and found.width <= 2 * accuracy * (1 + 1e-9)
    return precise and found.low <= truth <= found.high


def distance_test(kind, oracle, gamma, noise, **options):
    if kind == "closeness":
        other = noisy(UNIFORM, gamma / 2, noise._replace(lean=OPPOSITE[noise.lean]))
        return testers.closeness_test(noisy(oracle, gamma / 2, noise), other, **options)
    oracle = noisy(oracle, gamma, noise)
    if kind == "identity":
        return testers.identity_test(oracle, UNIFORM, **options)
    return testers.uniformity_test(oracle, eval_only=kind == "eval only", **options)


KINDS = pytest.mark.parametrize("kind", ["uniformity", "identity", "closeness", "eval only"])
CHUNK = hidden_chunk(np.random.default_rng(0), 0.02)


@NOISES
@KINDS
def test_a_hidden_chunk_is_found_and_uniform_is_never_rejected(kind, noise):
    assert errors(lambda o: not distance_test(kind, CHUNK, 0.004, noise, far=0.02, **o)) <= LIMIT
    assert errors(lambda o: distance_test(kind, UNIFORM, 0.004, noise, far=0.02, **o), 3) == 0


def test_too_few_samples_miss_the_chunk():
    assert errors(lambda o: not testers.uniformity_test(CHUNK, far=0.3, **o)) > LIMIT


def tolerant_errors(kind, noise, gamma):
    near, close = tilted_pairs(np.random.default_rng(0), 512, alpha=0.8)
    distant, far = tilted_pairs(np.random.default_rng(0), 1000, alpha=0.8)
    limits = {"close": close, "far": far}
    return max(
        errors(lambda o: distance_test(kind, near, gamma, noise, **limits, **o)),
        errors(lambda o: not distance_test(kind, distant, gamma, noise, **limits, **o)),
    )


@NOISES
@KINDS
def test_tilted_pairs_are_told_apart(kind, noise):
    assert tolerant_errors(kind, noise, 0.04) <= LIMIT


def test_undeclared_noise_confuses_the_tilted_pairs():
    assert tolerant_errors("uniformity", Noise("high", declared=False), 0.3) > LIMIT


def distance_errors(noise, gamma=0.06):
    oracle, truth = tilted_pairs(np.random.default_rng(0), 100, alpha=0.5)
    oracle = noisy(oracle, gamma, noise)
    return errors(
        lambda o: is_within(testers.distance_to_uniform(oracle, accuracy=0.08, **o), truth, 0.08)
    )


@NOISES
def test_the_distance_is_estimated(noise):
    assert distance_errors(noise) <= LIMIT


FEW, FEW_BITS = heavy_head(np.random.default_rng(0), 1)
MANY, MANY_BITS = heavy_head(np.random.default_rng(0), 2**15)


@NOISES
def test_a_quarter_bit_behind_a_heavy_head_is_seen(noise):
    few, many = noisy(FEW, 0.01, noise), noisy(MANY, 0.01, noise)
    assert pytest.approx(0.25) == MANY_BITS - FEW_BITS
    limits = {"accept": MANY_BITS, "reject": FEW_BITS}
    assert errors(lambda o: testers.entropy_test(many, **limits, **o)) <= LIMIT
    assert errors(lambda o: not testers.entropy_test(few, **limits, **o)) <= LIMIT


def entropy_errors(noise, gamma=0.5):
    oracle = noisy(MANY, gamma, noise)
    return errors(
        lambda o: is_within(testers.estimate_entropy(oracle, accuracy=0.9, **o), MANY_BITS, 0.9)
    )


@NOISES
def test_entropy_behind_a_heavy_head_is_estimated(noise):
    assert entropy_errors(noise) <= LIMIT


@NOISES
def test_entropy_behind_a_heavy_head_is_estimated_within_a_factor(noise):
    def is_right(options):
        oracle = noisy(MANY, 0.03, noise)
        found = testers.estimate_entropy_relative(oracle, accuracy=0.5, at_least=0.4, **options)
        return 1 / 1.5 <= found.estimate / MANY_BITS <= 1.5

    assert errors(is_right) <= LIMIT


@NOISES
def test_a_heavy_head_is_close_to_monotone(noise):
    def is_right(options):
        found = testers.estimate_monotone_entropy(
            noisy(FEW, 0.05, noise), accuracy=1.5, distance_to_monotone=1 / 60, **options
        )
        return is_within(found, FEW_BITS, 1.5)

    assert errors(is_right) <= LIMIT


def support_errors(noise, gamma=0.05):
    oracle, truth = emptied_pairs(np.random.default_rng(0), 512)
    oracle, limits = noisy(oracle, gamma, noise), {"minimum_mass": 1 / SIZE, "accuracy": 0.08}
    return errors(
        lambda o: is_within(testers.estimate_support(oracle, **limits, **o), truth, 0.08 * SIZE)
    )


@NOISES
def test_the_support_of_emptied_pairs_is_estimated(noise):
    assert support_errors(noise) <= LIMIT


def test_undeclared_noise_misleads_each_estimator():
    assert distance_errors(Noise("high", declared=False), 0.3) > LIMIT
    assert entropy_errors(Noise("low", declared=False), 1.5) > LIMIT
    assert support_errors(Noise("high", declared=False), 0.3) > LIMIT
