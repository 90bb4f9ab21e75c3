"""The public testers on `Release.oracle`. Each call is wrong with probability 1e-9 at most."""

import math

import numpy as np
import pytest

import audit
from audit import testers
from audit.oracles import ArrayOracle, NoisyOracle
from audit.oracles.released_counts import CountsOracle
from tests.support.runs import category, only_check, policy, table

SURE = {"failure_probability": 1e-9}
COUNTS = {"a": 20_000, "b": 10_000, "c": 5000, "d": 5000}
ENTROPY = {"kind": "entropy", "column": "x", "min": 1}
DECLARED = policy(ENTROPY, x=category(*COUNTS))
METHODS = pytest.mark.parametrize("method", ["auto", "sample"])


def oracle(cells=COUNTS, rules=DECLARED, epsilon=1):
    return audit.release(table(x=cells), rules, epsilon=epsilon, ledger=False).oracle("x")


@pytest.fixture(scope="module", params=[DECLARED, None], ids=["declared", "open"])
def pair(request):
    return oracle(rules=request.param), oracle(dict.fromkeys(COUNTS, 10_000), request.param)


def holds(found, truth, accuracy):
    return found.low <= truth <= found.high and abs(found.estimate - truth) <= accuracy


@METHODS
def test_estimates_are_of_the_private_table(pair, method):
    (one, even), how = pair, {"method": method, **SURE}
    assert holds(testers.estimate_entropy(one, accuracy=0.3, **how), 1.75, 0.3)
    assert holds(testers.estimate_monotone_entropy(one, accuracy=0.3, **how), 1.75, 0.3)
    relative = testers.estimate_entropy_relative(one, accuracy=0.3, at_least=1, **how)
    assert holds(relative, 1.75, 0.6)
    assert holds(testers.distance_between(one, even, accuracy=0.1, **how), 0.25, 0.1)
    flat = ArrayOracle([1] * 4)
    assert holds(testers.distance_to_reference(one, flat, accuracy=0.1, **how), 0.25, 0.1)
    assert holds(testers.distance_between(flat, one, accuracy=0.1, **how), 0.25, 0.1)
    support = testers.estimate_support(one, minimum_mass=1e-4, accuracy=0.1, **how)
    assert holds(support, 4, 1000)


@METHODS
def test_easy_decisions_take_few_samples(pair, method):
    (one, even), how = pair, {"method": method, **SURE}
    decisions = [
        testers.closeness_test(one, even, close=0.4, far=0.5, **how),
        testers.closeness_test(one, even, far=0.1, **how),
        testers.identity_test(even, ArrayOracle([1] * 4), far=0.1, **how),
        testers.entropy_test(one, accept=1.2, reject=1, **how),
    ]
    assert list(map(bool, decisions)) == [True, False, True, True]
    assert all((0 < d.queries.samples < 50_000) == (method == "sample") for d in decisions)


def test_uniform_means_on_the_declared_cells():
    assert testers.uniformity_test(oracle(dict.fromkeys(COUNTS, 10_000)), far=0.05, **SURE)
    assert holds(testers.distance_to_uniform(oracle(), accuracy=0.02, **SURE), 0.25, 0.02)
    with pytest.raises(ValueError, match="Declare its values"):
        testers.distance_to_uniform(oracle(rules=None), accuracy=0.1)


@METHODS
def test_values_that_were_not_released_still_count(method):
    """The released distribution has them in one cell, and under 2 bits."""
    hidden = oracle(["a"] * 5000 + list(range(5000)), None)
    found = testers.estimate_entropy(hidden, accuracy=4, method=method, **SURE)
    assert found.low <= 1 + math.log2(5000) / 2 <= found.high
    assert hidden.uncertified_mass >= 0.45


@METHODS
@pytest.mark.parametrize(
    ("cells", "epsilon", "cause"),
    [(COUNTS, 0.1, "larger epsilon"), ({"a": 1}, 0.1, "too few rows"), ({"z": 9000}, 1, "values")],
)
def test_an_accuracy_that_is_out_of_reach_is_refused(cells, epsilon, cause, method):
    noisy = oracle(cells, epsilon=epsilon)
    with pytest.raises(testers.OutOfReachError, match=f"out of reach.*{cause}"):
        testers.estimate_entropy(noisy, accuracy=1e-4, method=method, max_samples=2000, **SURE)


def test_it_is_an_oracle_in_the_sense_of_the_paper():
    one = oracle()
    assert one.labels == [*COUNTS, "(other)", "(missing)"]
    masses = one.evaluate(np.arange(one.size))
    assert masses[:4] == pytest.approx([0.5, 0.25, 0.125, 0.125], abs=0.01)
    assert one.interval_mass(np.array([0]), np.array([2])) == pytest.approx(masses[:2].sum())
    assert np.mean(one.sample(10_000, np.random.default_rng(0)) == 0) == pytest.approx(
        0.5, abs=0.05
    )
    assert 0 < one.gamma < 0.05
    with pytest.raises(ValueError, match="noisy already"):
        NoisyOracle(one, 0.1)


def test_an_oracle_needs_columns_that_were_released_together():
    rows = table(x=COUNTS, y=COUNTS)
    joint = policy({"kind": "entropy", "columns": ["x", "y"], "min": 1})
    assert audit.release(rows, joint, ledger=False).oracle("y", "x").size == 6
    with pytest.raises(audit.InputError, match="together"):
        audit.release(rows, ledger=False).oracle("x", "y")


@pytest.mark.parametrize("kind", ["uniformity", "entropy"])
def test_a_report_counts_the_samples_that_its_oracle_gave(kind, monkeypatch):
    drawn, sample = [], CountsOracle.sample
    monkeypatch.setattr(CountsOracle, "sample", lambda *a: drawn.append(a[1]) or sample(*a))
    rules = policy({"kind": kind, "column": "x", "min": 0.1}, x=category(*COUNTS))
    found = only_check(table(x=COUNTS), rules, method="sample")
    assert found["verdict"] == "pass"
    assert 0 < found["oracle"]["samples"] == sum(drawn) < 50_000
    summed = only_check(table(x=COUNTS), rules)["oracle"]
    assert (summed["samples"], summed["evaluations"]) == (0, 6)
