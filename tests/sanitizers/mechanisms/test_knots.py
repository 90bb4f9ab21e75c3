from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from sanitizers.mechanisms.frequency_layers import profile_knots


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
