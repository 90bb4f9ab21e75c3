"""What holds for every table: each row has its own cell, and neighbours differ by little."""

from collections import Counter, defaultdict
from functools import cache

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sanitizers.engines import tally_store
from sanitizers.engines.accumulator import ViewAccumulator, key_axes
from sanitizers.engines.counts import AccumulatedCounts
from sanitizers.engines.local import LocalSource
from sanitizers.model.axes import (
    CategoryAxis,
    DateAxis,
    DigitAxis,
    IntegerAxis,
    NumberAxis,
    OpenAxis,
)
from sanitizers.model.names import tidy
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import ScanRequest, Unit
from sanitizers.model.view import View
from sanitizers.parsing.coders import coder_for, spelling_of
from sanitizers.parsing.column import Column
from sanitizers.readers import batching
from tests.support.awkward_cells import AWKWARD_CELLS
from tests.support.memory_table import MemoryTable

HEADER, MISSING = ("id", "x", "y"), ("Red", "0")
COLOUR = CategoryAxis(column="x", values=("red", "caf\xe9", "41"))
NUMBER = NumberAxis(column="x", edges=(-10, 0, 1, 50, 2000), spelling="comma")
INTEGER = IntegerAxis(column="x", low=0, high=50, spelling="plain")
DATE = DateAxis(column="x", first="2024-01-01", last="2024-02-29", spelling="mdy")
DECLARED = (COLOUR, NUMBER, INTEGER, DATE, DigitAxis(column="x"))
FOLDED = View(axes=(OpenAxis(column="x", ignore_case=True),))
GROUP = CategoryAxis(column="y", values=("a", "b"))
VIEWS = (
    FOLDED,
    View(axes=(NUMBER,)),
    View(axes=(INTEGER, GROUP)),
    View(axes=(COLOUR,), by=GROUP),
    View(axes=(OpenAxis(column="y"), NUMBER), by=COLOUR),
)

characters = st.characters(exclude_categories=["Cs"])  # The default, without its slow start.
common = st.sampled_from(["red", "RED", "Red", "41", "41.0", "1.234", "1,5", None])
cells = common | st.sampled_from(AWKWARD_CELLS) | st.text(characters, max_size=3)
values = st.tuples(cells, st.sampled_from(["a", "A", "b", "c", None]))
rows = st.tuples(st.sampled_from(["u", " u", "v", "w", "0", None]), values)
tables = st.lists(rows.map(lambda row: (row[0], *row[1])), max_size=25)
few_examples = settings(max_examples=15)


def scan(table, unit=None, views=VIEWS, batch_rows=1000):
    source = LocalSource(MemoryTable(HEADER, table, batch_rows), ReadOptions(missing=MISSING))
    return source.scan(ScanRequest(views, unit, views))


@cache
def cell_alone(axis, text):
    if isinstance(axis, OpenAxis):
        text = tidy(text or "")
        return None if text in ("", *MISSING) else text.lower() if axis.ignore_case else text
    coder = coder_for(axis, MISSING)
    codes = coder.codes(Column.of(pa.array([text], pa.string())))
    return int(coder.cells(codes, spelling_of(axis))[0])


def units_by_cell(view, table):
    """For each group and cell, the unit of each row in it."""
    groups = [defaultdict(list) for _ in range(view.groups)]
    for row in table:
        key = [cell_alone(axis, row[HEADER.index(axis.column)]) for axis in key_axes(view)]
        group = key.pop(0) if view.by else 0
        groups[group][tuple(key)].append(tidy(row[0] or ""))
    return groups


def assert_counted_row_by_row(counts, view, table, holders=len):
    for group, units in enumerate(units_by_cell(view, table)):
        every = {key: len(ids) for key, ids in units.items()}
        present = {key: n for key, n in every.items() if key != view.missing_key}
        assert counts.group_rows(view)[group] == sum(every.values())
        assert counts.missing_rows(view)[group] == every.get(view.missing_key, 0)
        assert counts.frequent(view, 0)[group] == present
        sizes = counts.cell_sizes(view)[group]
        assert list(zip(sizes.sizes, sizes.times, strict=True)) == sorted(
            Counter(present.values()).items()
        )
        rare = sum(n for key, n in present.items() if holders(units[key]) < 2)
        assert counts.rare_rows(view, 2)[group] == rare
        if not view.is_open:
            dense = counts.dense(view)[group].reshape(view.shape)
            assert {key: dense[key] for key in zip(*dense.nonzero(), strict=True)} == every


@pytest.mark.parametrize("axis", DECLARED, ids=lambda axis: axis.type)
@pytest.mark.parametrize("repeats", [1, 3])
def test_no_awkward_cell_changes_another_rows_cell(axis, repeats):
    view, table = View(axes=(axis,)), [("u", cell, "a") for cell in AWKWARD_CELLS] * repeats
    assert_counted_row_by_row(scan(table, views=(view,)), view, table)
    assert_counted_row_by_row(scan(table, views=(FOLDED,)), view, table)


def test_a_vote_is_the_same_from_any_view_of_the_column():
    table = [("u", cell, "a") for cell in [*AWKWARD_CELLS, "13/01/2024"]]
    for axis in (NUMBER, DATE):
        views = (View(axes=(axis,)), FOLDED, View(axes=(OpenAxis(column="y"), axis), by=GROUP))
        (vote,) = {scan(table, views=(view,)).vote(axis) for view in views}
        assert vote > 0


@few_examples
@given(tables)
def test_each_row_is_counted_where_it_would_be_alone(table):
    counts = scan(table)
    for view in VIEWS:
        assert_counted_row_by_row(counts, view, table)


@few_examples
@given(tables)
def test_with_units_a_cell_is_rare_by_its_distinct_units(table):
    counts = scan(table, Unit("id", 100))
    kept = [row for row in table if row[0] not in (None, *MISSING)]
    for view in VIEWS:
        assert_counted_row_by_row(counts, view, kept, holders=lambda ids: len(set(ids)))


def vectors(counts):
    """Every answer that gets noise, as rows by name."""
    found = {"rows": {0: counts.rows}, "vote": {0: counts.vote(NUMBER)}}
    for view in VIEWS:
        found[view, "groups"] = dict(enumerate(counts.group_rows(view)))
        found[view, "missing"] = dict(enumerate(counts.missing_rows(view)))
        groups = list(enumerate(counts.frequent(view, 0)))
        found[view, "frequent"] = {(g, key): n for g, cells in groups for key, n in cells.items()}
        found[view, "profile"] = {
            (g, r): each.times[each.sizes >= r].sum()
            for g, each in enumerate(counts.cell_sizes(view))
            for r in range(1, each.sizes.max(initial=0) + 1)
        }
        if not view.is_open:
            found[view, "dense"] = dict(enumerate(counts.dense(view).ravel()))
    return found


def assert_neighbours(before, after, max_rows, k):
    for (name, a), b in zip(vectors(before).items(), vectors(after).values(), strict=True):
        assert sum(abs(a.get(key, 0) - b.get(key, 0)) for key in {*a, *b}) <= max_rows, name
    for view in VIEWS:
        moved = np.abs(before.rare_rows(view, k) - after.rare_rows(view, k)).sum()
        assert moved <= max(max_rows, (k - 1) * max_rows**2)


@few_examples
@given(tables, values, st.integers(0, 25), st.integers(1, 4))
def test_one_more_row_moves_each_answer_by_one(table, extra, place, k):
    larger = [*table[:place], ("u", *extra), *table[place:]]
    assert_neighbours(scan(table), scan(larger), 1, k)


@few_examples
@given(tables, st.lists(values, min_size=1), st.integers(1, 3), st.integers(1, 4), st.randoms())
def test_one_more_unit_moves_each_answer_by_max_rows(table, extra, max_rows, k, random):
    larger = table + [("new", *row) for row in extra]
    random.shuffle(larger)
    unit = Unit("id", max_rows)
    assert_neighbours(scan(table, unit), scan(larger, unit), max_rows, k)


def test_rare_rows_can_move_by_their_whole_bound():
    max_rows, k, view = 2, 3, View(axes=(OpenAxis(column="x"),))
    table = [(f"{cell}{n}", cell, "a") for cell in "pq" for n in range(k - 1)] * max_rows
    larger = [*table, ("new", "p", "a"), ("new", "q", "a")]
    before, after = (scan(t, Unit("id", max_rows), (view,)) for t in (table, larger))
    assert before.rare_rows(view, k) - after.rare_rows(view, k) == (k - 1) * max_rows**2


@few_examples
@given(tables, st.sampled_from([None, Unit("id", 2)]), st.integers(1, 9), st.randoms())
def test_row_order_and_batch_boundaries_change_nothing(table, unit, batch_rows, random):
    expected = scan(table, unit)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batching, "BATCH_ROWS", 6)
        patch.setattr(tally_store, "_LEAST_BACKLOG", 2)
        shuffled = scan(random.sample(table, len(table)), unit, batch_rows=batch_rows)
    assert vectors(shuffled) == vectors(expected)
    for view in VIEWS:
        assert repr(shuffled.frequent(view, 0)) == repr(expected.frequent(view, 0))


@few_examples
@given(tables.filter(len))
def test_grouped_rows_with_weights_count_as_the_rows_do(table):
    grouped = Counter(table)
    texts = zip(HEADER, zip(*grouped, strict=True), strict=True)
    columns = {name: Column.of(pa.array(cells, pa.string())) for name, cells in texts}
    accumulators = [ViewAccumulator(view, MISSING) for view in VIEWS]
    for each in accumulators:
        each.add(columns, np.array(list(grouped.values())))
    assert vectors(AccumulatedCounts(accumulators, len(table), "")) == vectors(scan(table))
