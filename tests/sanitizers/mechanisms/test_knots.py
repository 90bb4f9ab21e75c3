from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import audit
from sanitizers.mechanisms import frequency_layers
from sanitizers.mechanisms.frequency_layers import profile_knots
from sanitizers.model import release_file
from tests.support.runs import NO_NOISE, category, only_check, policy, table


@given(
    st.floats(0, 1e6), st.integers(-(10**7), 10**10), st.lists(st.integers(0, 10**6), max_size=4)
)
def test_knots_rise_from_unit_steps_and_hold_what_is_needed(noise_sd, rows, needed):
    knots = profile_knots(noise_sd, rows, needed)
    assert knots[:3] == (0, 1, 2)
    assert all(a < b for a, b in pairwise(knots))
    assert set(needed) <= set(knots)
    assert knots[-1] >= rows / 8


def test_faint_noise_buys_more_layers_and_more_unit_steps():
    faint, heavy = profile_knots(2.6, 100_000, ()), profile_knots(55, 27_000, ())
    assert faint[:21] == tuple(range(21))
    assert heavy[:6] == tuple(range(6))
    assert len(heavy) < 30 < len(faint)


def test_groups_get_no_layers_beyond_their_values_and_lose_no_precision(monkeypatch, tmp_path):
    groups = [f"g{number}" for number in range(20)]
    data = table(g=groups * 1_000, v={"a": 12_000, "b": 6_000, "c": 2_000})
    rules = policy({"kind": "entropy", "column": "v", "by": "g", "min": 1}, g=category(*groups))

    def layers_and_interval():
        release = audit.release(data, rules, epsilon=NO_NOISE, ledger=False)
        release.save(path := tmp_path / "release.json")
        (profile,) = (view.profile for view in release_file.load(path).views if view.profile)
        first = only_check(release, rules)["groups"][0]
        return profile.knots, (first["low"], first["high"])

    knots, interval = layers_and_interval()
    monkeypatch.setattr(frequency_layers, "_beyond_every_value", lambda _: 10**9)
    all_knots, same_interval = layers_and_interval()
    assert knots[-2] < 600 <= knots[-1] < all_knots[-1] / 10
    assert knots == all_knots[: len(knots)]
    assert interval == pytest.approx(same_interval)
