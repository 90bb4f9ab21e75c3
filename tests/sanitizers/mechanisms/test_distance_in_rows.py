"""One row moves a distance in rows by at most 1, and its two ends enclose the true distance."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sanitizers.mechanisms import distance_in_rows as module
from sanitizers.mechanisms.distance_in_rows import distance_in_rows
from sanitizers.model.axes import CategoryAxis, NumberAxis
from sanitizers.model.plan import open_view
from sanitizers.model.second_look import Question, Side
from sanitizers.model.source import ScanRequest
from sanitizers.model.view import View
from tests.support.memory_table import memory_source

VALUES = open_view("x")
BINS = View(axes=(NumberAxis(column="x", edges=(0, 2, 2000), spelling="unknown", by_value=True),))
WORDS = View(axes=(CategoryAxis(column="x", values=("a", "1"), by_value=True),))
JOINT = View(axes=(*VALUES.axes, CategoryAxis(column="y", values=("u",), by_value=True)))
CASES = {
    "drift on values": ("drift", VALUES, None),
    "drift on bins": ("drift", BINS, None),
    "tv on values": ("tv", VALUES, None),
    "tv on joint values": ("tv", JOINT, None),
    "tv on a category": ("tv", WORDS, None),
    "ks on bins": ("ks", BINS, None),
    "linf on a category": ("linf", WORDS, None),
    "tv from shares": ("tv", WORDS, np.array([0.3, 0.7, 0, 0])),
    "tv from listed shares": ("tv", VALUES, {("a",): 0.25, ("1",): 0.75}),
}
TEXTS = ["1", "1.0", "3", "-7", "1,234", "1234", "01/02/2024", "2024-02-01", "08:30", "a", "b"]
TEXTS += ["c", "d", "NA", "true", ""]
rows = st.tuples(st.sampled_from(TEXTS), st.sampled_from(["u", "v"]))
tables = st.lists(rows, max_size=9)


def ends(case, first, second, unit=1000):
    metric, view, shares = CASES[case]
    request = ScanRequest(tuple({view, VALUES}))
    counts = {
        name: memory_source(("x", "y"), table).scan(request)
        for name, table in (("a", first), ("b", second))
    }
    other = Side("b", view) if shares is None else shares
    listed = {"values": VALUES, "listed": (("a",), (None,))} if metric == "drift" else {}
    return distance_in_rows(Question(metric, Side("a", view), other, 0.1, unit, **listed), counts)


def column(**times):
    return [(text, "u") for text, count in times.items() for _ in range(count)]


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=8)
@given(tables, tables, rows, st.integers(1, 12))
def test_one_row_moves_each_end_by_at_most_one(case, first, second, row, unit):
    before = ends(case, first, second, unit)
    for pair in (([*first, row], second), (first, [*second, row])):
        after = ends(case, *pair, unit)
        assert all(abs(after[end] - before[end]) <= 1 for end in before)
    assert 0 <= before["least"] <= before["most"] <= unit


def test_counting_in_more_rows_than_a_table_has_would_break_that(monkeypatch):
    def moved():
        pairs = ((column(a=1), column(a=9)), (column(a=1, b=1), column(a=9)))
        before, after = (ends("tv on values", *pair)["most"] for pair in pairs)
        return after - before

    assert moved() == 1
    monkeypatch.setattr(module, "min", lambda *a: a[-1] if len(a) > 1 else min(*a), raising=False)
    assert moved() == 500


@given(*[st.lists(st.integers(0, 9), min_size=1, max_size=30)] * 2)
@settings(max_examples=25)
def test_on_plain_numbers_both_ends_are_the_drift(first, second):
    a, b = Counter(first), Counter(second)
    gaps = [Fraction(a[x], len(first)) - Fraction(b[x], len(second)) for x in range(10)]
    ks = max(abs(sum(gaps[:stop])) for stop in range(11))
    five = max(sum(max(g, 0) for g in sorted(sign * g for g in gaps)[-5:]) for sign in (1, -1))
    expected = int(min(len(first), len(second)) * max(ks, five))
    found = ends("drift on values", *([(x, "u") for x in side] for side in (first, second)))
    assert found == {"most": expected, "least": expected}


@pytest.mark.parametrize("case", ["drift on values", "tv on values"])
@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("NA", ""),
        ("2 days", "172800"),
        ("02:00:00", "7200"),
        ("-1 days +23:59:39.999000", "-20.001"),
        ("true", "1"),
        ("1,234", "1234"),
        ("01/02/2024", "2024-02-01"),
        ("20240201", "2024-02-01"),
    ],
)
def test_texts_that_may_be_one_value_prove_nothing(case, one, other):
    assert ends(case, [(one, "u")] * 10, [(other, "u")] * 10) == {"most": 10, "least": 0}


def test_rows_that_cannot_be_read_count_against_a_pass_and_not_towards_a_fail():
    for case in ("ks on bins", "tv on a category"):
        assert ends(case, column(b=4) + [("1", "u")] * 6, column(c=4) + [("1", "u")] * 6) == {
            "most": 4,
            "least": 0,
        }


def test_text_ids_have_no_drift():
    first, second = ([(f"{side}{i}", "u") for i in range(200)] for side in "pq")
    assert ends("drift on values", first, second)["most"] == 5
    assert ends("tv on values", first, second)["least"] == 200


@pytest.mark.parametrize("case", ["drift on values", "tv on joint values", "tv from listed shares"])
def test_an_engine_that_lists_its_values_gives_the_same_ends(case, monkeypatch):
    first = [(text, "uv"[at % 2]) for at, text in enumerate(TEXTS + TEXTS[:5] * 3)]
    second = [(text, "u") for text in TEXTS[3:] + ["a"] * 9]
    expected = ends(case, first, second)
    monkeypatch.setattr(module, "AccumulatedCounts", type("AnotherEngine", (), {}))
    assert ends(case, first, second) == expected


@pytest.mark.parametrize(
    "text", ["1" + "0" * 21 + "{:03}", "2024-01-01T00:00:01.{:03}1", "09:30:00.{:03}1"]
)
def test_values_at_one_position_are_still_in_order(text):
    first, second = ([(text.format(i), "u") for i in range(at, at + 100)] for at in (0, 500))
    assert ends("drift on values", first, second)["most"] == 100


@pytest.mark.parametrize("form", ["{}", "{:,}"])
def test_negative_numbers_at_one_position_are_in_order_too(form):
    long = [(form.format(-(10**24) - i), "u") for i in range(600)]
    first = [(f"-2{i:03}e30", "u") for i in range(100)] + long[500:]
    second = long[:100] + [(i, "u") for i in range(100)]
    assert ends("drift on values", first, second)["most"] == 200


def test_a_row_that_makes_a_tie_reorders_no_other():
    times = [f"{10 + i // 60}:{i % 60:02}" for i in range(100)]
    first = [(x, "u") for x in ["01/02/2024"] * 300 + [*range(5, 105), *times, "2024-03-03"]]
    second = [(x, "u") for x in ["02/01/2024"] * 300 + [f"w{i}" for i in range(200)]]
    before, after = (
        ends("drift on values", a, second) for a in (first, [*first, ("03/03/2024", "u")])
    )
    assert all(abs(after[end] - before[end]) <= 1 for end in before)
