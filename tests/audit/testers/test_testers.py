"""Costs, promises and contracts. Each run here is wrong with probability under 1e-9."""

import math
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from audit import testers
from audit.oracles import ArrayOracle, NoisyOracle, OracleError, StepOracle, UniformOracle
from tests.support.hard_instances import SIZE, heavy_head, octaves, tilted_pairs

SURE = {"failure_probability": 1e-9, "rng": 0}
FOUR = UniformOracle(4)


def duck(oracle, *members, **changes):
    """An oracle that inherits nothing, with only the methods named."""
    kept = {name: getattr(oracle, name) for name in ("size", "gamma", *members)}
    return SimpleNamespace(**{**kept, **changes})


def spy(oracle, tally):
    def counted(method, name):
        def call(*arguments):
            answers = getattr(oracle, method)(*arguments)
            tally[name] += len(answers)
            return answers

        return call

    names = {"sample": "samples", "evaluate": "evaluations", "interval_mass": "cumulative"}
    return duck(oracle, **{method: counted(method, name) for method, name in names.items()})


@pytest.mark.parametrize(
    "run",
    [
        lambda oracle: testers.closeness_test(oracle, oracle, far=0.2),
        lambda oracle: testers.identity_test(oracle, UniformOracle(1024), close=0.1, far=0.3),
        lambda oracle: testers.distance_between(oracle, oracle, accuracy=0.1),
        lambda oracle: testers.estimate_entropy(oracle, accuracy=1),
        lambda oracle: testers.estimate_monotone_entropy(oracle, accuracy=1),
        lambda oracle: testers.estimate_support(oracle, minimum_mass=1e-4, accuracy=0.1),
    ],
)
def test_reported_queries_are_those_made(run):
    tally = Counter()
    queries = run(spy(NoisyOracle(octaves(10)[0], 0.01), tally)).queries
    assert queries == testers.Queries(**tally)
    assert queries.total == tally.total() > 0


@pytest.mark.parametrize("size", [2**10, SIZE])
def test_the_plain_tester_takes_log_odds_over_far_samples(size):
    decision = testers.uniformity_test(UniformOracle(size), far=0.01, **SURE)
    assert decision.accepted
    assert decision.queries.samples == math.ceil(100 * math.log(1e9))


def test_a_clear_case_stops_early():
    oracle, _ = tilted_pairs(np.random.default_rng(0), 1024)
    decision = testers.uniformity_test(oracle, close=0.01, far=0.02, **SURE)
    estimate = testers.distance_to_uniform(oracle, accuracy=0.005, **SURE)
    assert not decision
    assert decision.queries.samples < estimate.queries.samples / 20


def test_eval_only_needs_no_sample():
    oracle, reference = duck(ArrayOracle([4, 0, 0, 4]), "evaluate"), ArrayOracle([1, 1, 2, 4])
    found = testers.distance_to_reference(oracle, reference, accuracy=0.05, eval_only=True, **SURE)
    assert found.low <= 0.375 <= found.high
    assert found.queries.samples == 0


def test_a_seed_repeats_a_run_and_max_samples_ends_it():
    runs = [
        testers.estimate_entropy(octaves()[0], accuracy=0.01, max_samples=500, rng=seed)
        for seed in (1, 1, 2)
    ]
    assert runs[0] == runs[1] != runs[2]
    assert runs[0].queries.samples == 500


@pytest.mark.parametrize(("accept", "reject", "accepted"), [(2, 1, True), (1, 2, False)])
def test_entropy_is_tested_in_either_direction(accept, reject, accepted):
    assert testers.entropy_test(FOUR, accept=accept, reject=reject, **SURE).accepted is accepted


def test_the_relative_estimate_gains_from_a_high_entropy():
    oracle, bits = octaves()
    found = testers.estimate_entropy_relative(oracle, accuracy=0.1, at_least=1, **SURE)
    additive = testers.estimate_entropy(oracle, accuracy=0.3, **SURE)
    assert 1 / 1.1 <= found.estimate / bits <= 1.1
    assert found.queries.samples < additive.queries.samples


MONOTONE = [
    (UniformOracle(2**40), 40),
    (UniformOracle(1), 0),
    (StepOracle([0, 3 * 2**50, SIZE], [1, 0]), 50 + math.log2(3)),
    octaves(),
]


@pytest.mark.parametrize("lean", [None, "high", "low", "random"])
@pytest.mark.parametrize(("oracle", "bits"), MONOTONE)
def test_monotone_entropy_is_right_where_a_density_cutoff_is_not(oracle, bits, lean):
    if lean is None:
        oracle = duck(oracle, "interval_mass")
    else:
        oracle = NoisyOracle(oracle, 0.1, lean, rng=0)
    found = testers.estimate_monotone_entropy(oracle, accuracy=0.5, **SURE)
    assert found.low <= bits <= found.high <= found.low + 1 + 1e-9
    assert abs(found.estimate - bits) <= 0.5
    assert found.queries.cumulative < 250
    assert "never increases" in found.promise


def test_monotone_entropy_refuses_a_promise_that_it_sees_is_false():
    scattered, _ = heavy_head(np.random.default_rng(0), 1)
    with pytest.raises(OracleError, match="not monotone"):
        testers.estimate_monotone_entropy(scattered, accuracy=1, rng=0)


def test_a_small_support_is_counted_exactly_from_samples_alone():
    oracle = duck(ArrayOracle([1, 0, 5, 2, 0, 2]), "sample")
    found = testers.estimate_support(oracle, minimum_mass=0.1, accuracy=0.01, **SURE)
    assert (found.low, found.estimate, found.high) == (4, 4, 4)


@pytest.mark.parametrize("accuracy", [0.001, 0.5])
def test_support_refuses_a_promise_that_it_sees_is_false(accuracy):
    with pytest.raises(OracleError, match="minimum_mass"):
        testers.estimate_support(UniformOracle(900), minimum_mass=0.01, accuracy=accuracy, **SURE)


def answering(value):
    return {"evaluate": lambda indices: np.full(len(indices), value)}


def drawing(value):
    return {"sample": lambda count, rng: np.full(count, value)}


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (answering(-0.1), "negative mass"),
        (answering(np.nan), "NaN"),
        (answering(0.0), "whose mass is 0"),
        (answering(np.inf), "above 1"),
        (answering(7), "divide counts"),
        (answering("a"), "real numbers"),
        (answering(np.float32(0.25)), "float64"),
        ({"evaluate": lambda indices: 0.25}, "shape"),
        (drawing(4), "outside 0 to 3"),
        (drawing(-1), "outside 0 to 3"),
        (drawing(1.0), "must be integers"),
        ({"size": 4.0}, "size is 4.0"),
        ({"size": 2**64}, "size is"),
        ({"gamma": math.nan}, "gamma is nan"),
    ],
)
def test_a_broken_contract_is_named(fault, message):
    oracle = duck(FOUR, "sample", "evaluate", **fault)
    with pytest.raises(OracleError, match=message):
        testers.estimate_entropy(oracle, accuracy=0.5)
    with pytest.raises(OracleError, match=message):
        testers.uniformity_test(oracle, far=0.5)


def test_a_broken_cumulative_oracle_is_named():
    with pytest.raises(OracleError, match="needs `interval_mass`"):
        testers.estimate_monotone_entropy(duck(FOUR, "sample"), accuracy=1)
    with pytest.raises(OracleError, match="whole domain mass"):
        testers.estimate_monotone_entropy(duck(FOUR, interval_mass=lambda a, b: b / 4), accuracy=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: testers.uniformity_test(FOUR, close=0.2, far=0.1), "close < far"),
        (lambda: testers.uniformity_test(FOUR, far=0.1, failure_probability=0), "failure_prob"),
        (lambda: testers.uniformity_test(NoisyOracle(FOUR, 0.2), far=0.1), "gamma"),
        (lambda: testers.closeness_test(FOUR, UniformOracle(5), far=0.1), "one size"),
        (lambda: testers.distance_to_uniform(FOUR, accuracy=math.nan), "accuracy"),
        (lambda: testers.distance_to_uniform(FOUR, accuracy=0.1, max_samples=0), "max_samples"),
        (lambda: testers.entropy_test(FOUR, accept=1, reject=1), "gap"),
        (lambda: testers.estimate_entropy(NoisyOracle(FOUR, 1), accuracy=0.5), "gamma"),
        (lambda: testers.estimate_entropy_relative(FOUR, accuracy=1, at_least=0), "at_least"),
        (lambda: testers.estimate_support(FOUR, minimum_mass=0, accuracy=0.1), "minimum_mass"),
        (lambda: testers.estimate_monotone_entropy(octaves()[0], accuracy=1e-7), "intervals"),
        (
            lambda: testers.estimate_monotone_entropy(FOUR, accuracy=0.1, distance_to_monotone=0.3),
            "distance_to_monotone",
        ),
    ],
)
def test_an_impossible_request_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
