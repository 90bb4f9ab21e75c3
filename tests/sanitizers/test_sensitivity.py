"""Neighbouring tables move each vector that gets noise by no more than its stated sensitivity.

The second table is run on the first one's noisy answers, so that both take the same adaptive path.
"""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import audit
from sanitizers.mechanisms import rare_rows
from sanitizers.model.release import FrequentValues
from sanitizers.noise import sampler
from sanitizers.noise.accountant import Accountant
from tests.support import listings
from tests.support.runs import category, policy, table

RULES = policy(
    {"kind": "entropy", "columns": ["colour", "size"], "min": 1},
    {"kind": "identity", "column": "size", "by": "colour", "reference": "overall", "max": 0.1},
    {"kind": "identity", "column": "size", "reference": "benford", "max": 0.1},
    {"kind": "uniformity", "column": "size", "metric": "ks", "max": 0.1},
    {"kind": "distinct", "column": "word", "by": "colour", "min": 1},
    {"kind": "rarity", "columns": ["word", "day"], "k": 3, "max": 0.1},
    {"kind": "rarity", "column": "word", "max": 0.1},
    {"kind": "share", "column": "word", "by": "colour", "missing": True, "max": 0.1},
    colour=category("red", "blue"),
    size={"type": "number", "range": [0, 2000], "bins": 200},
    day={"type": "date", "range": ["2024-01-01", "2024-12-31"], "by": "month"},
)
cells = st.fixed_dictionaries(
    {
        "colour": st.sampled_from(["red", "BLUE", "green", ""]),
        "size": st.sampled_from(["1", "1.5", "1,5", "1,234", "-3", "1e9", "big", ""]),
        "day": st.sampled_from(["2024-03-01", "01/02/2024", "13/02/2024", "02/13/2024", ""]),
        "word": st.sampled_from(["a", "b", "NA", "1", "1.0", ""]),
    }
)
people = st.lists(st.lists(cells, min_size=1, max_size=5), max_size=6)


def as_table(rows_by_person):
    rows = [{"person": i} | row for i, rows in enumerate(rows_by_person) for row in rows]
    names = ("colour", "size", "day", "word", "person")
    return table(**{name: [row[name] for row in rows] for name in names})


def movements(smaller, larger, rules, **settings):
    """(L1 distance, stated sensitivity) of each vector. Thresholds have tests of their own."""
    draw, calls, result = Accountant.draw, [], []
    rng = np.random.default_rng(list(repr(larger).encode()))

    def recorded(self, counts, share, sensitivity):
        calls.append((counts, answer := draw(self, counts, share, sensitivity)))
        return answer

    def replayed(self, counts, share, sensitivity):
        before, answer = calls.pop(0)
        draw(self, counts[:0], share, sensitivity)
        result.append((np.abs(counts - before).sum(), sensitivity))
        return answer

    def no_values(counts, view, accountant, share, max_rows, noisy_rows):
        missing, noise = accountant.draw(counts.missing_rows(view), share, max_rows)
        return FrequentValues(
            noise=noise, shift=1, threshold=9, values=(), missing=missing.tolist()
        )

    def quick_noise(counts, noise):
        """The same law as OpenDP's exact sampler, which is not under test here."""
        return counts + listings.draw(rng, noise, counts.size).reshape(counts.shape)

    with (
        mock.patch("sanitizers.releasing.measurer.noisy_frequent_values", no_values),
        mock.patch.object(sampler, "add_noise", quick_noise),
    ):
        for rows, stand_in in ((smaller, recorded), (larger, replayed)):
            with mock.patch.object(Accountant, "draw", stand_in):
                audit.release(as_table(rows), rules, ledger=False, **settings)
    assert not calls
    return result


def within_bounds(moved):
    return any(distance for distance, _ in moved) and all(d <= bound for d, bound in moved)


@pytest.mark.parametrize("rules", [RULES, None], ids=["policy", "no policy"])
@given(table=people, row=cells)
def test_one_more_row(rules, table, row):
    assert within_bounds(movements(table, [*table, [row]], rules, epsilon=500))


@given(table=people, person=st.lists(cells, min_size=1, max_size=20), max_rows=st.integers(1, 3))
def test_one_more_person(table, person, max_rows):
    moved = movements(table, [*table, person], RULES, unit="person", max_rows=max_rows)
    assert within_bounds(moved)


@given(table=people, row=cells)
def test_one_more_row_with_no_id(table, row):
    larger = [*table, [row | {"person": ""}]]
    assert within_bounds(movements(table, larger, RULES, unit="person", max_rows=2))


@pytest.mark.parametrize("size", ["7", "7.5", "1e300", "2024-01-01", "big", ""])
def test_one_more_row_in_a_search_for_bins(size):
    """Enough rows that each column is surveyed, voted on and searched."""
    rows = [
        [{"size": i * i, "day": f"{1800 + i}-01-02", "colour": f"c{i}", "word": f"9:{i % 60:02}"}]
        for i in range(90)
    ]
    row = dict.fromkeys(("size", "day", "colour", "word"), size)
    moved = movements(rows, [*rows, [row]], None, epsilon=500)
    assert len(moved) > 30
    assert within_bounds(moved)


def test_a_sensitivity_that_is_stated_too_low_is_caught(monkeypatch):
    a, b = ({"colour": "", "size": "", "day": "", "word": word} for word in "ab")
    tables = [[a, a], [b, b]], [[a, a], [b, b], [a, b]]
    assert within_bounds(movements(*tables, RULES, unit="person", max_rows=2))
    monkeypatch.setattr(rare_rows, "rare_rows_sensitivity", lambda k, max_rows: k * max_rows - 1)
    assert not within_bounds(movements(*tables, RULES, unit="person", max_rows=2))
