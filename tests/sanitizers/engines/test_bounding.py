from collections import Counter, defaultdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sanitizers.model.axes import OpenAxis
from sanitizers.model.names import tidy
from sanitizers.model.source import ScanRequest, Unit
from sanitizers.model.view import View
from tests.support.memory_table import memory_source
from tests.support.ranks import UNITS, is_fair, short_md5

# Not in the order of their names, which is the order that they are hashed in.
HEADER = ("b", "id", "a")
WHOLE_ROW = View(axes=tuple(OpenAxis(column=name) for name in HEADER))


def kept_rows(table, max_rows):
    counts = memory_source(HEADER, table).scan(ScanRequest((WHOLE_ROW,), Unit("id", max_rows)))
    return Counter(counts.frequent(WHOLE_ROW, 0)[0])


def kept_by_definition(table, max_rows):
    ranked, copies = defaultdict(list), Counter()
    for row in table:
        b, unit, a = (tidy(cell or "") for cell in row)
        digest = short_md5("".join(f"{len(field.encode())}:{field}" for field in (unit, a, b)))
        copies[digest] += 1
        rank = digest if copies[digest] == 1 else short_md5(f"{digest}:{copies[digest]}")
        if unit:
            ranked[unit].append((rank, (b or None, unit, a or None)))
    return Counter(row for rows in ranked.values() for _, row in sorted(rows)[:max_rows])


cells = st.sampled_from(["x", " x", "y", "\xe9", "e\u0301", "1:x", "", None])


@given(st.lists(st.tuples(cells, cells, cells), min_size=10, max_size=60), st.integers(1, 3))
def test_the_kept_rows_are_those_of_the_written_definition(table, max_rows):
    assert kept_rows(table * 2, max_rows) == kept_by_definition(table * 2, max_rows)


def test_unit_sizes_are_taken_before_bounding():
    table = [("x", "many", "x")] * 7 + [("x", "one", "x"), ("x", None, "x")]
    counts = memory_source(HEADER, table).scan(ScanRequest((), Unit("id", 2)))
    sizes = counts.unit_sizes()
    assert (counts.rows, sizes.sizes.tolist(), sizes.times.tolist()) == (3, [1, 7], [1, 1])


@pytest.mark.parametrize("values", ["abcde", "aaab"])
def test_no_position_or_value_is_favoured(values):
    kept = kept_rows([("x", unit, value) for value in values for unit in range(UNITS)], 1)
    assert is_fair(Counter(value for _, _, value in kept.elements()), values)


def test_the_fairness_test_catches_biased_choices():
    assert not is_fair(Counter("a" * UNITS), "abcde")
    ranking_copies_alike = Counter(
        min("aaab", key=lambda value: short_md5(f"{unit}{value}")) for unit in range(UNITS)
    )
    assert not is_fair(ranking_copies_alike, "aaab")
