"""Neighbouring tables move each vector that gets noise by no more than its stated sensitivity.

Later tables are run on the first one's noisy answers, so that all take the same adaptive path.
"""

from itertools import pairwise
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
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
# Each example adds to its table several times, and so has several pairs of neighbours.
few_examples = settings(max_examples=10)


def several(additions, times=4):
    return st.lists(additions, min_size=times, max_size=times)


def as_table(rows_by_person):
    rows = [{"person": i} | row for i, rows in enumerate(rows_by_person) for row in rows]
    names = ("colour", "size", "day", "word", "person")
    return table(**{name: [row[name] for row in rows] for name in names})


def movements(first, added, rules, **options):
    """For each person that is added in turn: (L1 distance, stated sensitivity) of each vector.

    Thresholds have tests of their own.
    """
    draw, answers, runs = Accountant.draw, [], []
    rng = np.random.default_rng(list(repr([first, added]).encode()))

    def recorded(self, counts, share, sensitivity):
        if len(runs) == 1:
            answers.append(draw(self, counts, share, sensitivity))
        else:
            draw(self, counts[:0], share, sensitivity)
        runs[-1].append((counts, sensitivity))
        return answers[len(runs[-1]) - 1]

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
        mock.patch.object(Accountant, "draw", recorded),
    ):
        for more in range(len(added) + 1):
            runs.append([])
            audit.release(as_table(first + added[:more]), rules, ledger=False, **options)
    return [
        [(np.abs(b - a).sum(), bound) for (a, _), (b, bound) in zip(*neighbours, strict=True)]
        for neighbours in pairwise(runs)
    ]


def within_bounds(steps):
    return all(any(d for d, _ in moved) and all(d <= b for d, b in moved) for moved in steps)


@pytest.mark.parametrize("rules", [RULES, None], ids=["policy", "no policy"])
@few_examples
@given(table=people, rows=several(cells))
def test_one_more_row(rules, table, rows):
    assert within_bounds(movements(table, [[row] for row in rows], rules, epsilon=500))


@few_examples
@given(
    table=people,
    persons=several(st.lists(cells, min_size=1, max_size=20)),
    with_no_id=several(cells, times=2),
    max_rows=st.integers(1, 3),
)
def test_one_more_person_or_row_with_no_id(table, persons, with_no_id, max_rows):
    added = [*persons, *([row | {"person": ""}] for row in with_no_id)]
    assert within_bounds(movements(table, added, RULES, unit="person", max_rows=max_rows))


@pytest.mark.parametrize("size", ["7", "7.5", "1e300", "2024-01-01", "big", ""])
def test_one_more_row_in_a_search_for_bins(size):
    """Enough rows that each column is surveyed, voted on and searched."""
    rows = [
        [{"size": i * i, "day": f"{1800 + i}-01-02", "colour": f"c{i}", "word": f"9:{i % 60:02}"}]
        for i in range(90)
    ]
    row = dict.fromkeys(("size", "day", "colour", "word"), size)
    moved = movements(rows, [[row]], None, epsilon=500)
    assert len(moved[0]) > 30
    assert within_bounds(moved)


def test_a_sensitivity_that_is_stated_too_low_is_caught(monkeypatch):
    a, b = ({"colour": "", "size": "", "day": "", "word": word} for word in "ab")
    tables = [[a, a], [b, b]], [[a, b]]
    assert within_bounds(movements(*tables, RULES, unit="person", max_rows=2))
    monkeypatch.setattr(rare_rows, "rare_rows_sensitivity", lambda k, max_rows: k * max_rows - 1)
    assert not within_bounds(movements(*tables, RULES, unit="person", max_rows=2))
