from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sanitizers.engines.accumulator import ViewAccumulator
from sanitizers.engines.bounding import BoundedTable
from sanitizers.model.axes import OpenAxis
from sanitizers.model.names import tidy
from sanitizers.model.view import View
from sanitizers.parsing import interning as text_tables
from sanitizers.parsing import interning as vocabulary
from sanitizers.parsing.interning import Vocabulary
from tests.support.awkward_cells import AWKWARD_CELLS

# Texts that differ in their last word alone, or only in length.
ALIKE = ["x" * length + end for length in (0, 1, 2, 7, 8, 15, 16) for end in ("", "\0", "y")]
kinds_of_cell = (
    st.text("a\0 ", min_size=1, max_size=1),
    st.text("a\0 ", min_size=2, max_size=2) | st.just("\xe9"),
    st.text("ab\0", max_size=2) | st.none(),
    st.sampled_from(ALIKE),
    st.sampled_from(AWKWARD_CELLS),
)
batches = st.lists(st.one_of(*map(st.lists, kinds_of_cell)), max_size=5)


def texts(*cells):
    return pa.array(cells, pa.string())


@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"_MOST_TEXTS": 6},
        {"_MULTIPLIERS": np.zeros(2, np.uint64)},
        {"_MULTIPLIERS": np.zeros(2, np.uint64), "_MOST_PROBES": 3},
    ],
    ids=["usual", "little room", "all hashes equal", "few probes"],
)
@settings(max_examples=100)
@given(batches)
def test_rows_keep_their_texts_whatever_the_hash_and_the_limits(limits, batches):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in limits.items():
            patch.setattr(vocabulary if name == "_MOST_TEXTS" else text_tables, name, value)
        known = Vocabulary(1)
        columns = [known.column(texts("skipped", *batch)[1:]) for batch in batches]
    for column, batch in zip(columns, batches, strict=True):
        assert column.rows().to_pylist() == [tidy(cell or "") for cell in batch]


@pytest.mark.parametrize("place", range(16))
def test_texts_that_differ_in_one_byte_stay_apart_when_their_hashes_are_equal(monkeypatch, place):
    monkeypatch.setattr(text_tables, "_MULTIPLIERS", np.zeros(2, np.uint64))
    cells = [("x" * place + letter).ljust(16, "x") for letter in "abab"]
    column = Vocabulary(1).column(texts(*cells))
    assert column.numbering is not None
    assert column.rows().to_pylist() == cells


def test_probing_goes_on_from_the_last_slot_to_the_first(monkeypatch):
    def last_slot(table, words):
        return np.full(len(words[0]), len(table._slots) - 1)

    monkeypatch.setattr(text_tables.HashTable, "_first_places", last_slot)
    assert Vocabulary(1).column(texts("one", "two")).rows().to_pylist() == ["one", "two"]


@pytest.mark.parametrize("kind", [pa.large_string(), pa.dictionary(pa.int32(), pa.string())])
def test_other_arrays_of_texts_are_read_too(kind):
    cells = texts(" one", None, "one").cast(kind)
    assert Vocabulary(1).column(cells).rows().to_pylist() == ["one", "", "one"]


def test_a_batch_that_uses_few_of_many_texts_is_narrowed_to_them():
    known = Vocabulary(1)
    everything = known.column(texts(*map(str, range(5_000))))
    few = known.column(texts("4000", "7", "4000")).narrowed()
    assert (len(few.texts), few.rows().to_pylist()) == (2, ["4000", "7", "4000"])
    assert few.numbering is None
    assert everything.narrowed() is everything


@pytest.mark.parametrize("length", [1, 2, 3, 12])
def test_a_text_is_learnt_once_and_what_follows_from_it_is_shared(length):
    known, (a, b, c) = Vocabulary(1), (letter * length for letter in "abc")
    first, again, more = map(known.column, (texts(a, b, a), texts(b, a), texts(c, a)))
    assert sorted(more.texts.to_pylist()) == ["", a, b, c]
    assert more.texts[:3] == first.texts
    assert first.numbering is more.numbering is not None
    assert [each.remember("size", each.texts.__len__) for each in (first, more)] == [3, 4]
    assert again.remember("size", pytest.fail) == 3


@pytest.mark.parametrize(("columns", "room"), [(1, 65_536), (4_096, 256)])
def test_it_holds_no_more_than_its_share_and_then_gives_up(columns, room):
    known = Vocabulary(columns)
    twice = list(map(str, range(room - 1))) * 2
    full = known.column(texts(*twice))
    assert full.numbering is not None
    assert full.rows().to_pylist() == twice
    for cells in (["one more", "7"], ["7"]):
        column = known.column(texts(*cells))
        assert (column.numbering, column.rows().to_pylist()) == (None, cells)


def test_it_gives_up_at_once_on_a_large_batch_whose_texts_hardly_repeat():
    ids = list(map(str, range(20_000)))
    column = Vocabulary(1).column(texts(*ids))
    assert (column.numbering, column.rows().to_pylist()) == (None, ids)


def test_counts_are_exact_when_threads_share_a_column_that_widens_and_overflows(monkeypatch):
    monkeypatch.setattr(vocabulary, "_MOST_TEXTS", 3_000)
    rng = np.random.default_rng(0)
    batches = [
        [f"{'wide ' * (step // 20)}{n}" for n in rng.integers(0, 20 + step**2, 500)]
        for step in range(80)
    ]
    known, counter = Vocabulary(1), ViewAccumulator(View(axes=(OpenAxis(column="x"),)), ())

    def count(batch):
        counter.add({"x": (column := known.column(texts(*batch)))})
        return column.numbering

    with ThreadPoolExecutor(4) as pool:
        numberings = set(pool.map(count, batches))
    assert None in numberings and len(numberings) > 2
    total = counter.total()
    counted = dict(zip(total.keys[0].to_pylist(), total.rows.tolist(), strict=True))
    assert counted == Counter(cell for batch in batches for cell in batch)


def test_a_table_held_for_its_units_keeps_one_copy_of_a_growing_vocabulary():
    known = Vocabulary(1)
    cells = [[f"{n:03}" for n in range(size)] for size in (3, 300, 200)]
    table = BoundedTable(([known.column(texts(*batch))] for batch in cells), 3, ())
    held = [column for (column,), _ in table.batches()]
    assert [column.rows().to_pylist() for column in held] == cells
    assert len({id(column.texts) for column in held}) == 1


def test_held_batches_keep_their_texts_and_units_across_numberings():
    known = Vocabulary(1)
    cells = [["a", "b"], ["abc", "a"], ["x" * 40, "b"], ["y" * 40, "a"], ["abc", "new"]]
    table = BoundedTable(([known.column(texts(*batch))] for batch in cells), 3, ())
    assert [column.rows().to_pylist() for (column,), _ in table.batches()] == cells
    assert (table.unit_sizes.sizes.tolist(), table.unit_sizes.times.tolist()) == (
        [1, 2, 3],
        [3, 2, 1],
    )
