"""The rows that a unit keeps when `ranked_by` is given."""

import csv
import random
from collections import Counter, defaultdict

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import ScanRequest, Unit
from sanitizers.parsing.values import canonical
from tests.support import visits
from tests.support.memory_table import memory_source
from tests.support.ranks import UNITS, is_fair, short_md5
from tests.support.spark_tables import opened

HEADER = ("B", "id", "a", "other")
VIEW = visits.view_of("id", "a", "other")
OPTIONS = ReadOptions(missing=visits.MISSING)


def kept_rows(table, max_rows, ranked_by=("b", "A"), exact_ids=False):
    request = ScanRequest((VIEW,), Unit("id", max_rows, ranked_by, exact_ids))
    counts = memory_source(HEADER, table, OPTIONS).scan(request)
    return Counter(counts.frequent(VIEW, 0)[0])


def hashed(*fields):
    return short_md5("".join(f"{len(field.encode())}:{field}" for field in fields))


def kept_by_definition(table, max_rows, exact_ids):
    def ranking(text):
        value = {"True": "1", "NA": "", "-99.0": ""}.get(text)
        return canonical(text) if value is None else value

    ranked, copies = defaultdict(list), Counter()
    for b, unit, a, other in sorted(table, key=lambda row: hashed(*row[1:])):
        person = unit if exact_ids else canonical(unit)
        digest = hashed("", *map(ranking, (unit, a, b)))
        copies[person, digest] += 1
        copy = copies[person, digest]
        rank = digest if copy == 1 else short_md5(f"{digest}:{copy}")
        if person not in ("", "-99"):
            ranked[person].append((rank, (unit, a or None, other or None)))
    return Counter(row for rows in ranked.values() for _, row in sorted(rows)[:max_rows])


cells = st.sampled_from(["1", "1.0", "01", "True", "NA", "-99.0", "\xe9", ""])
tables = st.lists(st.tuples(cells, cells, cells, cells), min_size=10, max_size=60)


@settings(max_examples=30)
@given(tables, st.integers(1, 3), st.booleans())
def test_the_kept_rows_are_those_of_the_written_definition(table, max_rows, exact_ids):
    kept = kept_rows(table * 2, max_rows, exact_ids=exact_ids)
    assert kept == kept_by_definition(table * 2, max_rows, exact_ids)


@settings(max_examples=20)
@given(tables, st.integers(1, 3))
def test_one_unit_in_all_its_spellings_changes_at_most_its_own_rows(table, max_rows):
    others = [row for row in table if row[1] not in ("1", "1.0")]
    larger, smaller = kept_rows(table, max_rows), kept_rows(others, max_rows)
    assert not smaller - larger
    assert (larger - smaller).total() == min(max_rows, len(table) - len(others))


@pytest.mark.parametrize(
    ("exact_ids", "sizes", "dropped"), [(False, {1: 1, 3: 1}, 3), (True, {1: 5}, 2)]
)
def test_ids_are_values_unless_exact(exact_ids, sizes, dropped):
    table = [[text] for text in ("7", "7.0", "+7", "007", None, "-99", "-99.00")]
    request = ScanRequest((), Unit("id", 1, (), exact_ids))
    counts = memory_source(["id"], table, OPTIONS).scan(request)
    found = counts.unit_sizes()
    assert dict(zip(found.sizes, found.times, strict=True)) == sizes
    assert (counts.rows, counts.rows_without_unit) == (sum(sizes.values()), dropped)


def test_rarity_counts_a_unit_once_however_it_is_spelt():
    view = visits.view_of("x")
    source = memory_source(["id", "x"], [["1", "a"], ["1.0", "a"], ["1", "b"], ["01", "b"]])
    assert source.scan(ScanRequest((view,), Unit("id", 5, ()), (view,))).rare_rows(view, 2) == [2]


def test_every_copy_of_a_table_keeps_the_same_rows(tmp_path):
    rows = visits.visits()
    typed = pa.table(list(map(list, zip(*rows, strict=True))), visits.HEADER)
    pq.write_table(typed, tmp_path / "a.parquet")
    with (tmp_path / "a.csv").open("w", newline="") as file:
        backwards = [[name.upper() for name in visits.HEADER], *visits.spelt(rows, seed=1)]
        csv.writer(file).writerows(row[::-1] for row in backwards)
    expected = visits.kept(opened(typed))
    assert expected[1] == sum(row[0] is None for row in rows) > 0
    for copy in (tmp_path / "a.parquet", tmp_path / "a.csv"):
        source = opened(copy, missing=visits.MISSING)
        assert visits.kept(source) == visits.kept(source, visits.view_of("note")) == expected


@pytest.mark.parametrize(
    ("values", "ranked_by"),
    [("abc", ("a",)), ("aaab", ()), (["1", "1.0"], ("a", "other"))],
    ids=["distinct digests", "equal digests", "spellings of one value"],
)
def test_no_position_value_or_spelling_is_favoured(values, ranked_by):
    """Seven values are tested, so a false failure has a chance under 1e-6; see `is_fair`."""
    table = [("x", unit, value, "x") for value in values for unit in range(UNITS)]
    kept = kept_rows(table, 1, ranked_by)
    assert is_fair(Counter(value for _, value, _ in kept.elements()), values)


def test_the_fingerprint_is_the_same_when_only_scanned_columns_rank():
    rng = random.Random(0)
    table = pa.table({name: [rng.randrange(9) for _ in range(50)] for name in HEADER})
    units = Unit("id", 2), Unit("id", 2, ("other", "a")), Unit("id", 2, ())
    assert len({opened(table).scan(ScanRequest((VIEW,), unit)).fingerprint for unit in units}) == 1


def test_an_unknown_ranking_column_is_named():
    with pytest.raises(InputError, match="no column 'nope'"):
        kept_rows([], 1, ("nope",))
