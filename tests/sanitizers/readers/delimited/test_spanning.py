"""Stray quotes that pair up stop the run. Cells that truly span lines are read."""

import pytest

from sanitizers.readers.limits import MAX_CELL_LINES
from tests.support.reading import SECRET, Reading, as_csv, refusal, saved

NOTES = [
    "12 Main St\nSpringfield, IL",
    "Flat 2, Mill House,\n4 High St,\nYork, UK,\nYO1 7HH",
    'He said "no", twice.\n\nCall back, or write',
    "Paid $1,200\nOwes 3,400",
    '{\n "a":1,"b":2,\n "c":[1,2]\n}',
    "\n".join(["Seen today, and well.", "No change."] * 30),
]


def line(width, place=0, cell="x"):
    return [cell if at == place else "x" for at in range(width)]


def text(*rows, mark=","):
    return "".join(mark.join(row) + "\n" for row in rows)


@pytest.mark.parametrize("mark", [",", ", ", "\t"])
@pytest.mark.parametrize("between", [0, 1, 3, 300])
@pytest.mark.parametrize(("width", "place"), [(1, 0), (2, 0), (2, 1), (5, 0), (5, 2), (5, 4)])
def test_stray_quotes(tmp_path, width, place, between, mark):
    names, top = tuple("abcde"[:width]), [line(width)] * 50
    opening, closing = line(width, place, f'"{SECRET}'), line(width, place, '12"')
    ragged = [line(1 + at % width) for at in range(1, between + 1)]
    bodies = [[opening, *[line(width)] * between, closing], [opening, *ragged, closing]]
    if between or place:
        bodies.append([opening[: place + 1], *[line(width)] * between, closing])
    for body in bodies:
        path = saved(tmp_path, text(names, *top, *body, *top, mark=mark))
        assert refusal(path).startswith("Line 52 of table.csv opens a quote")
        refusal(saved(tmp_path, text(*body, *top, mark=mark)), names=names)
        refusal(saved(tmp_path, text(*body, *top, mark=mark)))


@pytest.mark.parametrize("times", [1, 40])
@pytest.mark.parametrize("note", NOTES, ids=range(len(NOTES)))
@pytest.mark.parametrize(("width", "place"), [(2, 0), (2, 1), (3, 1), (3, 2)])
def test_real_cells(tmp_path, width, place, note, times):
    rows = [list("abc"[:width]), *[line(width)] * 99, *[line(width, place, note)] * times]
    assert Reading(saved(tmp_path, as_csv(rows))).cells == rows


def test_doubtful_cells_are_read_where_they_are_the_habit(tmp_path):
    for rows in (
        [["a"], *[["Jo\n4 High St\nYork"]] * 3],
        [["a", "b"], *[["x", "St\nYork,UK"]] * 3],
    ):
        assert Reading(saved(tmp_path, as_csv(rows))).cells == rows


def test_no_habit_excuses_a_whole_row(tmp_path):
    addresses = as_csv([["a", "b"], *[["x", NOTES[0]]] * 50])
    assert "Line 102" in refusal(saved(tmp_path, addresses + '1,"Big\n2,bed\n3,12"\n'))


def test_the_longest_cell_and_the_key_that_lifts_the_limit(tmp_path):
    rows = [["a", "b"], ["x", "\n".join("y" * MAX_CELL_LINES)]]
    assert Reading(saved(tmp_path, as_csv(rows))).cells == rows
    rows[1][1] += "\ny"
    assert "multiline = true" in refusal(saved(tmp_path, as_csv(rows)))
    assert Reading(saved(tmp_path, as_csv(rows)), multiline=True).cells == rows


@pytest.mark.parametrize(
    "top", [f'"a\n{SECRET}"\nx\n', f'a,"b\nx, {SECRET}"\n', '"# Title\na,b\nx,y\nx,y"\nc,d\n']
)
def test_a_stray_quote_above_the_rows(tmp_path, top):
    assert "opens a quote" in refusal(saved(tmp_path, top + ("x,y\n" * 9 if "," in top else "")))
