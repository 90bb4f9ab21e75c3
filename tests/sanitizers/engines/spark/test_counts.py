"""Spark gives the local engine's counts."""

import datetime as dt
import random

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sanitizers.model.axes import (
    CategoryAxis,
    ChosenBinsAxis,
    ChosenValuesAxis,
    DateAxis,
    DigitAxis,
    IntegerAxis,
    NumberAxis,
    OpenAxis,
    VotingAxis,
)
from sanitizers.model.source import ScanRequest, Unit
from sanitizers.model.view import View
from sanitizers.parsing.arrays import text_array
from sanitizers.parsing.scales import SCALES, positions
from sanitizers.parsing.text import clean
from sanitizers.releasing.edge_search import FIRST_EDGES
from tests.support import visits
from tests.support.awkward_cells import AWKWARD_CELLS, DATES, NUMBERS
from tests.support.groupings import filtered_views
from tests.support.spark_tables import (
    answers,
    frame_of,
    listed,
    open_view,
    opened,
    text_table,
)
from tests.support.spellings import awkward_values

pytestmark = pytest.mark.spark

MISSING = ("N", "41,0", " gr\xfcn")
FIRST, LAST = dt.date(1960, 1, 1), dt.date(2070, 12, 31)
NUMBER = NumberAxis(column="x", edges=(-1e308, -1234, -7, 0, 0.07, 0.3, 1.234, 7.5, 41, 1234, 1e9))
INTEGER = IntegerAxis(column="x", low=-2000, high=2000)
DAY = DateAxis(column="x", first=FIRST, last=LAST)
CATEGORY = CategoryAxis(
    column="x",
    values=("red", "RED", "cafe\u0301", "\u03bf\u03b4\u03bf\u03c2", "true", "N", "\ue000", "a\0b"),
)
GROUP = CategoryAxis(column="group", values=("a", "b", "nobody"))
AXES = [
    NUMBER,
    INTEGER,
    IntegerAxis(column="x", low=-7, high=1234, bin_starts=(-7, 0, 41)),
    DigitAxis(column="x"),
    DigitAxis(column="x", spelling="comma"),
    DAY,
    DateAxis(column="x", first=dt.date(2024, 1, 5), last=dt.date(2024, 2, 1), by="week"),
    CATEGORY,
]
# Long enough to overflow the stack of a regular expression that recurses.
LONG = 20_000
LONG_CELLS = [
    *("1" + ",000" * (LONG // 2), "1" + ",00" * LONG + ",000", "1" + " 000" * (LONG // 2) + "x"),
    *("(" + " " * LONG + "7" + " " * LONG + "x", "1" * LONG + "x", "a" + " " * LONG + "b "),
    *("2024-01-05" + " " * LONG + "x", "5" + " " * LONG + "jan", "7" + " " * LONG + "$"),
]


def generated_cells(count):
    """Numbers and dates with a few characters changed, which lie near the grammars' borders."""
    chance = random.Random(7)
    pieces = [*"0123456789" * 2, *".,-+ /:eE%$()TZ|\n\r\x85\u2028\xa0\u212a\u0301", "", "", "pm"]
    for _ in range(count):
        cell = list(chance.choice(chance.choice((NUMBERS[:-2], DATES))))
        for _ in range(chance.randint(1, 2)):
            at = chance.randrange(len(cell) + 1)
            cell[at : at + chance.randint(0, 1)] = chance.choice(pieces)
        yield "".join(cell)


def spellings(axis):
    if not isinstance(axis, VotingAxis):
        return [axis]
    names = ("dmy", "mdy") if isinstance(axis, DateAxis) else ("point", "comma", "plain")
    return [axis.model_copy(update={"spelling": name}) for name in (*names, "unknown")]


def both(spark, table, request, **options):
    sources = (frame_of(spark, table), table)
    return [opened(source, **options).scan(request) for source in sources]


@pytest.fixture(scope="module")
def table():
    chance = random.Random(1)
    cells = [*AWKWARD_CELLS, *AWKWARD_CELLS[::2], *MISSING, "n", *generated_cells(6000)]
    units = [None, " ", "N", "caf\xe9", "cafe\u0301 ", *map(str, range(1500))]
    rows = [
        (cell, chance.choice(["a", "A", "b", "c", None]), units[int(1505 * chance.random() ** 3)])
        for cell in cells
    ]
    # Copies of one row are ranked apart.
    return text_table(("x", "group", "unit"), rows + rows[:40] * 6)


def test_every_text_has_the_same_cell_under_every_spelling(spark, table):
    """The text is an axis of each view, so two errors cannot cancel."""
    views = [View(axes=(OpenAxis(column="x"), axis)) for axis in AXES]
    remote, local = both(spark, table, ScanRequest(tuple(views)), missing=MISSING)
    for axis in AXES:
        for spelt in spellings(axis):
            view = View(axes=(OpenAxis(column="x"), spelt))
            assert remote.frequent(view, 0) == local.frequent(view, 0), spelt
    assert remote.vote(NUMBER) == local.vote(NUMBER) != 0


def test_every_text_has_the_same_cell_by_value(spark):
    cells = [*AWKWARD_CELLS, *awkward_values(2000), "5.000", "5,000"]
    values = ("1", "0.2", "0.200", "TRUE", "2024-01-01", "red", "5")
    axes = [OpenAxis(column="x"), OpenAxis(column="x", ignore_case=True), NUMBER, DAY]
    axes += [DigitAxis(column="x", spelling="comma")]
    axes += [CategoryAxis(column="x", values=values), DAY.model_copy(update={"by": "decade"})]
    axes = [axis.model_copy(update={"by_value": True}) for axis in axes]
    views = [View(axes=(OpenAxis(column="x"), axis)) for axis in axes[:-1]]
    lone, decades = View(axes=(axes[0],)), View(axes=(spellings(axes[-1])[-1],))
    missing = ("5.0", "12,5", "False", "2024-01-01T10:30+01")
    table = text_table("x", [[cell] for cell in cells])
    remote, local = both(spark, table, ScanRequest((*views, lone)), missing=missing)
    for view in (*views, lone):
        assert remote.frequent(view, 0) == local.frequent(view, 0), view
        assert remote.missing_rows(view).tolist() == local.missing_rows(view).tolist()
    assert remote.dense(decades).tolist() == local.dense(decades).tolist()


def test_every_text_has_the_same_chosen_cell(spark):
    cells = [*AWKWARD_CELLS, *awkward_values(300), *generated_cells(1500), "1850-03", "0000-01"]
    cells += ["8:05", "12:00:01.5 AM", "23:59:59Z", "13:00 pm", "24:00", "24:01", "TRUE", "red"]
    chosen = {"column": "x", "by_value": True}
    axes = [ChosenValuesAxis(values=values, **chosen) for values in ((), ("red", "true", "41"))]
    axes.append(ChosenBinsAxis(scale="number", edges=(0, 7, 41, 42), whole=True, **chosen))
    for scale, fixed in FIRST_EDGES.items():
        # An edge on each side of every position, so that an error of one second shows.
        found = positions(clean(text_array(filter(None, cells))), scale, SCALES[scale][0])
        found = found[np.abs(found) < 1e15]
        edges = tuple(np.unique([*fixed, *found, *(found + 1)]).tolist())
        axes.append(ChosenBinsAxis(scale=scale, edges=edges, words=("red", "true"), **chosen))
    views = [View(axes=(OpenAxis(column="x"), axis)) for axis in axes]
    table = text_table("x", [[cell] for cell in cells])
    remote, local = both(spark, table, ScanRequest(tuple(views)), missing=("5.0", "N"))
    for axis in axes:
        for spelt in spellings(axis)[1::2] or [axis]:
            view = View(axes=(OpenAxis(column="x"), spelt))
            assert remote.frequent(view, 0) == local.frequent(view, 0), spelt.type


def test_long_plain_numbers_fall_in_the_same_bins(spark):
    edges = tuple(at / 10 for at in range(-3, 2000))
    cells = [
        f"{edge + shift:.{places}f}" for edge in edges for shift, places in ((0, 5), (-1e-9, 9))
    ]
    cells += [*AWKWARD_CELLS, "000041", "41.0000", "-0.000", "1234.000", "100.000", "9" * 400]
    axes = (NumberAxis(column="x", edges=edges), NUMBER, INTEGER)
    axes += (INTEGER.model_copy(update={"by_value": True}),)
    request = ScanRequest(tuple(View(axes=(axis,)) for axis in axes))
    table = text_table("x", [[cell] for cell in cells])
    remote, local = both(spark, table, request, missing=("41", "0.10000"))
    for axis in axes:
        assert remote.vote(axis) == local.vote(axis)
        for view in (View(axes=(spelt,)) for spelt in spellings(axis)):
            assert remote.dense(view).tolist() == local.dense(view).tolist(), view


def test_plain_codes_are_the_full_codes(spark):
    from sanitizers.engines.spark.codes import code, plain_code

    cells = [*AWKWARD_CELLS, *generated_cells(2000), "41", "41.0", "0", "-0", "2024-02-29"]
    cells += ["2023-02-29", "0000-01-01", "2024-13-01", "2024-01-00", "2024-01-06", "NULL"]
    frame = frame_of(spark, pa.table({"x": clean(text_array(filter(None, cells)))}))
    zoned = DAY.model_copy(update={"timezone": "America/Havana", "by": "month"})
    axes = [NUMBER, INTEGER, DAY, zoned, CATEGORY]
    missing = ("41.00", "-0", "2024-01-06T00:00Z", "red", "N")
    for axis in (*axes, *(axis.model_copy(update={"by_value": True}) for axis in axes)):
        codes = (read(axis, "x", missing).alias(read.__name__) for read in (plain_code, code))
        pairs = frame.select(*codes).collect()
        known = [pair for pair in pairs if pair[0] is not None]
        assert len(set(known)) > 3, axis
        assert [plain for plain, _ in known] == [full for _, full in known], axis


def test_plain_columns_need_no_grammar(spark, monkeypatch):
    monkeypatch.setattr("sanitizers.engines.spark.small_tallies.code", None)
    rows = [("41", "2024-02-29", "a"), ("-1234.50", "1959-12-31", "b"), ("n/a", "NULL", None)]
    day = DAY.model_copy(update={"column": "day", "spelling": "dmy"})
    number = spellings(NUMBER)[0]
    views = (View(axes=(number,)), View(axes=(day,)), View(axes=(number,), by=GROUP))
    request = ScanRequest(tuple(view.without_spelling() for view in views))
    remote, local = both(spark, text_table(("x", "day", "group"), rows), request)
    for view in views:
        assert remote.dense(view).tolist() == local.dense(view).tolist()


def test_values_beside_an_edge_fall_in_the_same_bins(spark):
    """Even bins are found by arithmetic, and others by a search."""
    nearly_even = (0, 1.24, 1.76, 3.24, 4, 4.01)
    uneven = (0, 0.1, 0.2, 4, 9)
    all_edges = [nearly_even, uneven, (0, 7), (-1e308, 0, 1e308, 1.1e308), (0, 5e-324, 1e-323)]
    all_edges.append(tuple(1e15 + at / 8 for at in range(9)))
    edges = np.concatenate(all_edges)
    values = [*edges, *np.nextafter(edges, np.inf), *np.nextafter(edges, -np.inf), np.inf, -np.inf]
    cells = [[np.format_float_positional(value, trim="0")] for value in values]
    axes = [NumberAxis(column="x", edges=edges) for edges in all_edges]
    request = ScanRequest(tuple(View(axes=(axis,)) for axis in axes))
    remote, local = both(spark, text_table("x", cells), request)
    for view in (View(axes=(spellings(axis)[0],)) for axis in axes):
        assert remote.dense(view).tolist() == local.dense(view).tolist(), view


def test_time_zones_and_short_forms_give_the_same_days(spark, tmp_path):
    # Havana's clocks change at midnight.
    starts = (dt.datetime(2024, 3, 9), dt.datetime(2024, 11, 2), dt.datetime(1925, 7, 18))
    times = [start + dt.timedelta(minutes=30 * at) for start in starts for at in range(150)]
    forms = ("%Y-%m-%dT%H:%MZ", "%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M -03:30")
    cells = [f"{time:{forms[at % 3 if at % 5 else 0]}}" for at, time in enumerate(times)]
    cells[:0] = ["45300", "45300,75", "9999", "99999", "2024-01", "2024/02", "0000-01", *DATES]
    typed = [*times, *[None] * (len(cells) - len(times))]
    table = pa.table(
        {"x": cells, "local": typed, "instant": pa.array(typed, pa.timestamp("us", "UTC"))}
    )
    zoned = DateAxis(
        column="x",
        first=dt.date(1925, 1, 1),
        last=dt.date(2024, 11, 3),
        by_value=True,
        timezone="America/Havana",
    )
    monthly = DateAxis(
        column="x", first=FIRST, last=dt.date(2024, 2, 10), by="month", by_value=True
    )
    axes = [zoned.as_declared(), monthly.as_declared(), monthly]
    axes += [zoned.model_copy(update={"column": name}) for name in ("local", "instant")]
    views = [View(axes=(OpenAxis(column=axis.column), spellings(axis)[0])) for axis in axes]
    remote, local = both(
        spark, table, ScanRequest(tuple(view.without_spelling() for view in views))
    )
    for view in views:
        assert remote.frequent(view, 0) == local.frequent(view, 0), view
    pq.write_table(table, tmp_path / "t.parquet")
    texts = open_view("local", "instant")
    request = ScanRequest((texts, *(View(axes=(axis,)) for axis in axes[-2:])))
    remote, local = (
        opened(tmp_path / "t.parquet", engine=e).scan(request) for e in ("spark", "local")
    )
    assert remote.frequent(texts, 0) == local.frequent(texts, 0)


def test_very_long_cells_raise_nothing(spark):
    axes = (NUMBER, DigitAxis(column="x"), DAY)
    request = ScanRequest((View(axes=axes[:2]), View(axes=axes[2:])))
    remote, local = both(spark, text_table("x", [[cell] for cell in LONG_CELLS]), request)
    for view in request.views:
        assert remote.frequent(view, 0) == local.frequent(view, 0)


@pytest.mark.parametrize("unit", [None, Unit("unit", 3)])
def test_every_answer_on_every_kind_of_view(spark, table, unit):
    comma, mdy = spellings(INTEGER)[1], spellings(DAY)[1]
    views = (
        View(axes=(comma,), by=GROUP),
        View(axes=(CATEGORY, GROUP)),
        View(axes=(OpenAxis(column="x", ignore_case=True),), by=GROUP),
        open_view("group", "x"),
        # Far too many cells to list.
        View(axes=(comma, mdy), by=GROUP),
    )
    pending = tuple(view.without_spelling() for view in views)
    remote, local = both(spark, table, ScanRequest(pending, unit, pending), missing=MISSING)
    assert remote.rows == local.rows
    assert (local.rows < table.num_rows - 1000) == bool(unit)
    assert listed(remote.unit_sizes()) == listed(local.unit_sizes())
    for view in views:
        assert answers(remote, view) == answers(local, view), view
    for axis in (INTEGER, DAY):
        assert remote.vote(axis) == local.vote(axis) != 0


def test_filters_and_joint_groups(spark, table):
    unit = Unit("unit", 3)
    views = filtered_views(spellings(INTEGER)[1], GROUP, OpenAxis(column="unit"))
    pending = tuple(view.without_spelling() for view in views)
    remote, local = both(spark, table, ScanRequest(pending, unit, pending), missing=MISSING)
    for view in views:
        assert answers(remote, view) == answers(local, view), view
        assert 0 < local.group_rows(view)[-1] < local.group_rows(view).sum() < local.rows
    assert remote.vote(INTEGER) == local.vote(INTEGER) != 0


@pytest.mark.parametrize("exact_ids", [False, True])
def test_units_keep_the_same_rows_in_any_spelling(spark, exact_ids):
    table = text_table(visits.HEADER, visits.spelt(visits.visits(), seed=1))
    views = (visits.view_of("id", "amount", "note"), visits.view_of("note"))
    request = ScanRequest(views, Unit("id", 2, visits.RANKED_BY, exact_ids), views[1:])
    remote, local = both(spark, table, request, missing=visits.MISSING)
    assert remote.frequent(views[0], 0) == local.frequent(views[0], 0)
    assert answers(remote, views[1]) == answers(local, views[1])


def test_bins_can_be_chosen_after_the_scan(spark, table):
    folded = View(axes=(OpenAxis(column="x", ignore_case=True),))
    request = ScanRequest((folded, open_view("unit"), open_view("group")))
    remote, local = both(spark, table, request)
    surveys = [
        ChosenBinsAxis(column=column, scale="number", edges=FIRST_EDGES["number"], by_value=True)
        for column in table.column_names
    ]
    for axis in (*surveys, DAY, CATEGORY):
        for spelt in spellings(axis):
            view = View(axes=(spelt,))
            assert remote.dense(view).tolist() == local.dense(view).tolist()
    assert remote.vote(DAY) == local.vote(DAY)
    with pytest.raises(LookupError):
        remote.dense(View(axes=(CATEGORY, GROUP)))


def test_a_table_without_rows(spark):
    views = (View(axes=(CATEGORY,)), open_view("x"))
    request = ScanRequest(views, Unit("unit", 2), views)
    remote, local = both(spark, text_table(("x", "unit"), []), request)
    assert remote.rows == 0
    assert listed(remote.unit_sizes()) == ([], [])
    for view in views:
        assert answers(remote, view) == answers(local, view)


def test_rows_are_counted_without_any_view(spark, table):
    assert opened(frame_of(spark, table)).scan(ScanRequest(())).rows == table.num_rows
