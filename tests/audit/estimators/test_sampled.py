"""Coverage of the private table, by simulation. A count of misses fails falsely under 1e-9."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest

from audit.estimators.entropy.sampled import _entropy_gap_bounds
from audit.oracles.certificate import certificate, excess_radius
from audit.testers import run
from tests.support import sampling
from tests.support.coverage import misses, most_misses, true_distance, true_entropy
from tests.support.listings import (
    MISSING,
    draw,
    gaussian,
    laplace,
    noisy_count,
    noisy_keys,
    noisy_tree,
)

TRIALS, FAILURE = 10, 0.005
LIMIT = most_misses(TRIALS, FAILURE)

# The last cell is the missing one.
TABLES = {
    "zipf": np.append(20_000 // np.arange(1, 40), 300),
    "sparse": np.append([9000, 3000], np.zeros(60, dtype=int)),
    "comb": np.append(np.tile([400, 0], 40), 0),
    "long tail": np.concatenate([[4000, 2000], np.full(100, 25), np.ones(500, dtype=int), [50]]),
}


@pytest.fixture(autouse=True)
def fewer_samples(monkeypatch):
    monkeypatch.setattr(run, "MOST_SAMPLES", 4000)


def cells(rng, counts):
    return noisy_tree(rng, counts, laplace(3), total_noise=laplace(3))


def summed_cells(rng, counts):
    return noisy_tree(rng, counts, gaussian(4), terms=3)


def keys(rng, counts):
    total = noisy_count(rng, counts.sum(), laplace(2))
    return noisy_keys(rng, counts[:-1], counts[-1], laplace(2), total, delta=1e-4)


RELEASES = pytest.mark.parametrize("release", [cells, summed_cells, keys])


def statistics(release, counts, rng):
    """For one release of `counts`: each statistic's (interval, usage, truth)."""
    listing, other = release(rng, counts), np.roll(counts, 1) + 2
    reference = other / other.sum()
    if release is keys:
        names = [(value,) for value in range(len(counts) - 1)]
        reference = dict(zip([*names, MISSING], reference, strict=True))
    bits, apart = true_entropy(counts, 0), true_distance(counts, other)
    found = {
        "reference": (*sampling.distance(listing, reference, FAILURE, rng), apart),
        "between": (
            *sampling.distance(listing, release(rng, other), FAILURE, rng),
            apart,
        ),
        "entropy": (*sampling.entropy(listing, FAILURE, rng), bits),
        "distinct": (
            *sampling.distinct(listing, FAILURE, rng),
            np.count_nonzero(counts[:-1]),
        ),
    }
    if release is not keys:
        declared = slice(1, len(counts) - 1)
        found["monotone"] = (
            *sampling.monotone_entropy(listing, declared, FAILURE, rng),
            bits,
        )
    return found


def misses_by_statistic(release, counts):
    rng = np.random.default_rng(0)
    runs = [statistics(release, counts, rng) for _ in range(TRIALS)]
    return {name: misses([each[name][0] for each in runs], runs[0][name][2]) for name in runs[0]}


@RELEASES
@pytest.mark.parametrize("table", TABLES)
def test_intervals_cover_the_table(release, table):
    missed = misses_by_statistic(release, TABLES[table])
    assert max(missed.values()) <= LIMIT, missed


def test_that_test_catches_a_certificate_that_understates_the_noise():
    def understated(rng, counts):
        return replace(noisy_tree(rng, counts, laplace(300)), noise=laplace(0.1))

    assert min(misses_by_statistic(understated, TABLES["comb"]).values()) > LIMIT


@RELEASES
@pytest.mark.parametrize("counts", [[0, 0, 0], [1, 0, 0], [0, 0, 40], [5], [10**12, 0, 1]], ids=str)
def test_extreme_tables_give_finite_ordered_answers(release, counts):
    rng, counts = np.random.default_rng(0), np.array(counts)
    for _ in range(3):
        for interval, usage, _ in statistics(release, counts, rng).values():
            assert 0 <= interval.low <= interval.estimate <= interval.high < math.inf
            assert 0 <= usage.gamma < math.inf
            assert 0 <= usage.uncertified_mass <= 1


def test_an_empty_table_gives_the_trivial_interval():
    found = statistics(cells, np.zeros(4, dtype=int), np.random.default_rng(0))
    assert astuple(found["reference"][0])[1:] == (0, 1)
    assert astuple(found["entropy"][0])[1:] == astuple(found["monotone"][0])[1:] == (0, 2)


@RELEASES
def test_a_large_table_gives_narrow_intervals_from_real_queries(release):
    found = statistics(release, TABLES["zipf"] * 100, np.random.default_rng(0))
    widest = {"reference": 0.07, "between": 0.07, "entropy": 0.4, "monotone": 0.4, "distinct": 600}
    for name, (interval, usage, _) in found.items():
        assert interval.width < widest[name]
        assert usage.samples > 0
        assert usage.gamma < 0.01
        assert usage.model == ("cumulative-dual" if name == "monotone" else "dual")


@RELEASES
def test_one_release_on_both_sides_covers_zero(release):
    rng = np.random.default_rng(0)
    listing = release(rng, TABLES["long tail"])
    assert sampling.distance(listing, listing, 1e-9, rng)[0].low == 0


def certificate_holds(listing, counts):
    known = certificate(listing, 0.1)
    listed = [key[0] for key in listing.keys] + [-1] if hasattr(listing, "keys") else slice(None)
    true = np.append(counts[listed], counts.sum() - counts[listed].sum()) / counts.sum()
    choices = known.choices
    ratios = known.shares[choices.order] / np.maximum(true[choices.order], 1e-300)
    uncertified = 1 - np.append(0, np.cumsum(true[choices.order]))
    lows, highs = _entropy_gap_bounds(known, is_open=hasattr(listing, "keys"))
    gap = true_entropy(counts, 0) - true_entropy(known.shares, 0)
    return (
        lows.max() <= gap <= highs.min()
        and np.abs(known.shares - true).sum() / 2 <= known.sampling_distance
        and np.all(np.maximum(ratios, 1 / ratios) <= 1 + choices.gamma[1:] + 1e-12)
        and np.all(choices.uncertified_low - 1e-12 <= uncertified)
        and np.all(uncertified <= choices.uncertified_high + 1e-12)
    )


@RELEASES
def test_every_choice_of_gamma_holds_at_once(release):
    rng, counts = np.random.default_rng(0), TABLES["long tail"]
    listings = [release(rng, counts) for _ in range(100)]
    quartered = listings[0].noise.model_copy(update={"scale": listings[0].noise.scale / 4})
    broken = [replace(listing, noise=quartered) for listing in listings]
    failures = [sum(not certificate_holds(x, counts) for x in xs) for xs in (listings, broken)]
    assert failures[0] <= most_misses(100, 0.1) < failures[1]


@pytest.mark.parametrize("noise", [laplace(0.3), laplace(20), gaussian(5)], ids=str)
@pytest.mark.parametrize(("size", "terms"), [(1, 1), (200, 1), (30, 4)])
def test_the_excess_radius_holds_and_half_of_it_does_not(noise, size, terms):
    draws = draw(np.random.default_rng(0), noise, 2000 * size * terms).reshape(2000, size, terms)
    excess = np.maximum(draws.sum(axis=2), 0).sum(axis=1)
    radius = excess_radius(noise, np.full(size, terms), 0.05)
    assert (excess > radius).sum() <= most_misses(2000, 0.05)
    assert size == 1 or (excess > radius / 2).sum() > most_misses(2000, 0.05)
