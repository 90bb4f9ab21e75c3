import subprocess
import sys

import numpy as np
import pytest

from audit.oracles import ArrayOracle, NoisyOracle, StepOracle, UniformOracle

WEIGHTS = np.array([3, 0, 1, 1, 1, 0, 0, 2, 2, 0])
SAME = [ArrayOracle(WEIGHTS), StepOracle([0, 1, 2, 5, 7, 9, 10], [3, 0, 3, 0, 4, 0])]


@pytest.mark.parametrize("oracle", SAME)
def test_answers_match_the_array(oracle):
    starts, stops = np.triu_indices(11, 1)
    sums = [WEIGHTS[start:stop].sum() / 10 for start, stop in zip(starts, stops, strict=True)]
    assert oracle.evaluate(np.arange(10)) == pytest.approx(WEIGHTS / 10)
    assert oracle.interval_mass(starts, stops) == pytest.approx(sums)


@pytest.mark.parametrize("oracle", SAME)
def test_samples_follow_the_masses(oracle):
    # By Hoeffding a false failure has probability 20 exp(-20) < 1e-7; a shifted sampler fails.
    shares = np.bincount(oracle.sample(100_000, np.random.default_rng(0)), minlength=10) / 100_000
    assert np.abs(shares - WEIGHTS / 10).max() < 0.01 < np.abs(shares[::-1] - WEIGHTS / 10).max()
    assert not shares[WEIGHTS == 0].any()


def test_indices_past_float_precision_stay_exact():
    at = 2**60 - 3
    oracle = StepOracle([0, at, at + 1, 2**60], [0, 1, 0])
    assert set(oracle.sample(20, np.random.default_rng(0)).tolist()) == {at}
    assert oracle.evaluate(np.array([at - 1, at, at + 1])).tolist() == [0, 1, 0]
    assert UniformOracle(2**60).interval_mass(np.array([at]), np.array([at + 2])) == 2**-59


@pytest.mark.parametrize(
    ("lean", "least", "most"), [("random", 0.8, 1.25), ("high", 1.25, 1.25), ("low", 0.8, 0.8)]
)
def test_noise_fills_its_range(lean, least, most):
    noisy, indices = NoisyOracle(UniformOracle(5000), 0.25, lean, rng=0), np.arange(5000)
    for masses in noisy.evaluate(indices), noisy.interval_mass(indices, indices + 1):
        assert (masses.min() * 5000, masses.max() * 5000) == pytest.approx((least, most), rel=0.01)


def test_noise_on_noise_compounds():
    assert NoisyOracle(NoisyOracle(SAME[0], 0.1), 0.2).gamma == pytest.approx(0.32)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ArrayOracle([]), "Weights"),
        (lambda: ArrayOracle([0, 0]), "Weights"),
        (lambda: ArrayOracle([2, -1]), "Weights"),
        (lambda: ArrayOracle([1, np.nan]), "Weights"),
        (lambda: ArrayOracle([[1, 2]]), "Weights"),
        (lambda: StepOracle([0, 4], [1, 1]), "need 3 edges"),
        (lambda: StepOracle([0, 4, 4], [1, 1]), "Edges"),
        (lambda: UniformOracle(1e18), "Edges"),
        (lambda: UniformOracle(2**63), "Edges"),
        (lambda: SAME[0].evaluate(np.array([-1])), "between 0 and 9"),
        (lambda: SAME[0].interval_mass(np.array([2]), np.array([2])), "above its start"),
        (lambda: NoisyOracle(SAME[0], -0.1), "gamma"),
        (lambda: NoisyOracle(SAME[0], 0.1, "worst"), "lean"),
    ],
)
def test_bad_arguments_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.mark.parametrize(
    ("package", "unwanted"),
    [
        ("audit.oracles", {"sanitizers", "pyarrow", "pandas"}),
        # Testers read releases, so they load the release's model, but nothing that reads rows.
        ("audit.testers", {"sanitizers.readers", "sanitizers.engines", "opendp", "pandas"}),
    ],
)
def test_the_public_packages_load_only_what_they_need(package, unwanted):
    script = f"import sys, {package}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert package in loaded
    assert not unwanted & set(loaded)
