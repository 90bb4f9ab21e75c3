"""Each coverage assertion fails a valid interval with probability under 1e-9."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from audit.bounds.arrays import x_log2_x
from audit.bounds.interval import Interval
from audit.estimators import frequent_values
from audit.estimators.entropy import open as open_entropy
from audit.estimators.entropy import open as shannon
from audit.estimators.frequent_values import Listed
from audit.estimators.support import layers
from audit.estimators.tv import open as open_tv
from audit.oracles.counts import NoisyCount
from tests.support.coverage import misses, most_misses, true_entropy
from tests.support.listings import (
    MISSING,
    gaussian,
    laplace,
    noises,
    noisy_count,
    noisy_keys,
    noisy_profile,
    noisy_tree,
    threshold_for,
)

TRIALS, FAILURE = 16, 0.02
KNOTS = (0, 1, 2, 4, 5, 10, 40, 160, 640, 2560)
THRESHOLD = threshold_for(gaussian(10))[1]
AT_THRESHOLD = np.full(400, THRESHOLD)
BETWEEN_KNOTS = np.full(2000, 80)
TABLES = {
    "uniform": (np.full(12, 2000), 0, laplace(8)),
    "zipf": (3000 // np.arange(1, 3001), 500, laplace(2)),
    "spike": (np.array([30_000, 1, 1, 2]), 0, gaussian(40)),
    "all unique": (np.ones(3000, dtype=int), 0, laplace(3)),
    "mostly missing": (np.array([4, 70, 0, 0]), 20_000, gaussian(10)),
    "at the threshold": (AT_THRESHOLD, 0, gaussian(10)),
    "under the threshold": (np.full(3000, THRESHOLD - 25), 0, gaussian(10)),
    "between knots": (BETWEEN_KNOTS, 0, laplace(1)),
}


def release(rng, counts, missing, noise, knots=KNOTS):
    total = noisy_count(rng, counts.sum() + missing, noise)
    profile = noisy_profile(rng, counts, missing, noise, total, knots)
    return profile, noisy_keys(rng, counts, missing, noise, total)


def all_intervals(rng, counts, missing, noise, failure):
    """Name -> (interval, truth), from one release."""
    other = np.where(np.arange(len(counts)) % 3 == 0, 2 * counts + 1, counts)
    profile, keys = release(rng, counts, missing, noise)
    twin, other_keys = (release(rng, c, missing, noise)[1] for c in (counts, other))
    rows = max(counts.sum() + missing, 1)
    p, q = np.append(counts, missing) / rows, np.append(other, missing) / (other.sum() + missing)
    reference = dict(zip([*((i,) for i in range(len(counts))), MISSING], q, strict=True))
    cells = noisy_tree(rng, np.append(counts, missing), noise)
    bits, values = true_entropy(counts, missing), np.count_nonzero(counts)
    distance = np.abs(p - q).sum() / 2
    return {
        "entropy": (open_entropy.entropy(profile, keys, failure), bits),
        "entropy without keys": (open_entropy.entropy(profile, None, failure), bits),
        "distinct": (layers.distinct(profile, keys, failure), values),
        "distinct with cells": (layers.distinct(profile, cells, failure), values),
        "rarity": (layers.rarity(profile, 5, failure), counts[counts < 5].sum() / rows),
        "count": (frequent_values.value_count(keys, (0,), failure), counts[0]),
        "share": (frequent_values.value_share(keys, (0,), failure), p[0]),
        "missing count": (frequent_values.value_count(keys, MISSING, failure), missing),
        "missing share": (frequent_values.value_share(keys, MISSING, failure), p[-1]),
        "to reference": (open_tv.distance_to_reference(keys, reference, failure), distance),
        "between": (open_tv.distance_between(keys, other_keys, failure), distance),
        "between twins": (open_tv.distance_between(keys, twin, failure), 0),
    }


def missed(counts, missing, noise):
    rng = np.random.default_rng(1)
    trials = [all_intervals(rng, counts, missing, noise, FAILURE) for _ in range(TRIALS)]
    return {
        name
        for name, (_, truth) in trials[0].items()
        if misses((trial[name][0] for trial in trials), truth) > most_misses(TRIALS, FAILURE)
    }


@pytest.mark.parametrize("table", TABLES)
def test_intervals_cover(table):
    assert missed(*TABLES[table]) == set()


def test_ignoring_that_listed_values_had_lucky_noise_is_caught():
    honest = Listed.of

    def naive(*arguments):
        listed = honest(*arguments)
        return replace(listed, lift=0 * listed.lift, surprise=0 * listed.surprise)

    rng, ones = np.random.default_rng(2), np.ones
    rows = Interval(*[AT_THRESHOLD.sum()] * 3)
    releases = [release(rng, AT_THRESHOLD, 0, gaussian(10))[1] for _ in range(TRIALS)]

    def exceeded(build):
        lists = [build(keys, rows, FAILURE / 2) for keys in releases]
        return sum(
            each.counts.sum() - THRESHOLD * (len(each.counts) - 1)
            > each.noise_at_most(ones(len(each.counts)), ones(len(each.counts)), FAILURE / 2)
            for each in lists
        )

    assert exceeded(honest) <= most_misses(TRIALS, FAILURE) < exceeded(naive)


def test_ignoring_the_counts_between_knots_is_caught(monkeypatch):
    monkeypatch.setattr(shannon, "_sag", np.zeros_like)
    assert "entropy without keys" in missed(*TABLES["between knots"])


def test_lowered_chords_lie_below_c_log_c_and_nearly_touch_it():
    knots, counts = np.array(KNOTS, dtype=float), np.arange(1.0, KNOTS[-1] + 1)
    chords = np.interp(counts, knots, x_log2_x(knots) - shannon._sag(knots))
    gap_per_row = (x_log2_x(counts) - chords) / counts
    assert gap_per_row.min() >= -1e-12
    assert gap_per_row[KNOTS[-2] :].min() < 1e-6


def test_a_value_picked_from_the_list_is_covered():
    rng, (counts, _, noise) = np.random.default_rng(3), TABLES["under the threshold"]
    lists = [release(rng, counts, 0, noise)[1] for _ in range(TRIALS)]
    picked = [(keys, keys.keys[0]) for keys in lists if keys.keys]
    allowed = most_misses(len(picked), FAILURE)
    assert (
        misses((frequent_values.value_count(*each, FAILURE) for each in picked), counts[0])
        <= allowed
    )
    shares = (frequent_values.value_share(*each, FAILURE) for each in picked)
    assert misses(shares, 1 / len(counts)) <= allowed
    plain = sum(keys.counts[0] - noise.radius(FAILURE) > counts[0] for keys, _ in picked)
    assert plain > allowed


@given(
    st.lists(st.sampled_from([0, 1, 3, 50, 10**4, 10**9]), min_size=1, max_size=12),
    st.sampled_from([0, 1, 10**4, 10**10]),
    noises,
)
def test_any_release_gives_intervals_that_hold(counts, missing, noise):
    found = all_intervals(np.random.default_rng(4), np.array(counts), missing, noise, 1e-12)
    for name, (interval, truth) in found.items():
        assert interval.low <= interval.estimate <= interval.high < np.inf, name
        assert not (sum(counts) + missing and misses([interval], truth)), name


def test_an_empty_table_gives_trivial_intervals():
    found = all_intervals(np.random.default_rng(5), np.array([0]), 0, laplace(3), 1e-9)
    assert all(interval.low == 0 for interval, _ in found.values())
    for name in ("rarity", "share", "missing share", "to reference", "between"):
        assert found[name][0].high == 1


def test_widths_on_100000_zipf_rows_at_epsilon_1():
    rng, weights = np.random.default_rng(6), 1 / np.arange(1, 10**6 + 1)
    counts = rng.multinomial(100_000, weights / weights.sum())
    total = noisy_count(rng, 100_000, laplace(1 / 0.1))
    profile = noisy_profile(rng, counts, 0, laplace(1 / 0.55), total)
    keys = noisy_keys(rng, counts, 0, laplace(1 / 0.35), total)
    assert open_entropy.entropy(profile, keys, 0.0225).width < 0.015
    assert layers.distinct(profile, keys, 0.0225).width < 20


def test_twenty_values_under_heavy_noise_are_told_close_or_far():
    rng, even = np.random.default_rng(7), np.full(20, 1350)
    tilted = even + np.repeat([540, -540], 10)
    first, twin, far = (release(rng, c, 0, gaussian(45))[1] for c in (even, even, tilted))
    assert open_tv.distance_between(first, twin, 6e-4).high < 0.1
    assert open_tv.distance_between(first, far, 6e-4).low > 0.1


def test_declared_cells_pin_down_a_small_distinct_count():
    rng, counts = np.random.default_rng(8), np.array([9000, 8000, 0])
    profile = release(rng, counts, 0, gaussian(55))[0]
    cells = noisy_tree(rng, np.append(counts, 700), gaussian(45))
    assert layers.distinct(profile, cells, 1e-9) == Interval(2, 2, 3)


def test_rarity_needs_its_layer():
    profile = release(np.random.default_rng(9), np.array([5]), 0, laplace(1))[0]
    assert [k for k in range(1, 12) if profile.has_layer_at(k)] == [1, 2, 5]
    with pytest.raises(ValueError, match="no layer from 2 to 3"):
        layers.rarity(profile, 3, FAILURE)


def test_neighbouring_layers_narrow_rarity_at_a_large_k():
    rng, knots = np.random.default_rng(10), (0, 1, 2, 10, 50, 99, 100, 200, 400)
    profile = release(rng, np.full(20, 1350), 0, gaussian(55), knots)[0]
    # The layer from 99 to 100 alone has a standard deviation of 0.2.
    assert layers.rarity(profile, 100, FAILURE).width < 0.08


def test_a_small_fraction_hardly_pays_for_the_noise_on_the_total():
    total = NoisyCount(100_000, gaussian(100))
    small, large = (
        frequent_values.fraction(NoisyCount(n, gaussian(2)), total, FAILURE) for n in (100, 90_000)
    )
    assert small.width < 2e-4 < 4e-3 < large.width
