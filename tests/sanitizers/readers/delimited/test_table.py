import csv
import json
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sanitizers.engines.registry import open_table
from sanitizers.model.names import tidy
from sanitizers.model.options import ReadOptions
from sanitizers.readers import byte_stream as origin
from sanitizers.readers.delimited.blocks import Block
from sanitizers.readers.delimited.grammar import Grammar
from sanitizers.readers.delimited.plain import has_plain_quotes, parse_plain
from sanitizers.readers.delimited.ragged import RaggedBlock
from tests.support.reading import SECRET, Reading, as_csv, refusal, saved

PIECES = [*'",;|\t \n\r#{é\ufeff', "a\0a", "a", "b", "1", "\r\n", "sep=;", "2024-01-01"]
CELLS = st.lists(st.sampled_from(PIECES), max_size=4).map("".join) | st.text(
    st.characters(exclude_categories=["Cs"], min_codepoint=1), max_size=4
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


def small_chunks(size):
    return mock.patch.object(origin, "CHUNK_BYTES", size)


def test_csv_spectrum(real_data):
    paths = sorted((real_data / "csv-spectrum" / "csvs").glob("*.csv"))
    assert len(paths) == 11
    for path in paths:
        expected = json.loads((path.parents[1] / "json" / f"{path.stem}.json").read_bytes())
        reading = Reading(path)
        assert [dict(zip(reading.header, row, strict=True)) for row in reading.rows] == expected


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("a,b,c\n1\n1,2\n1,2,3\n", [["1", "", ""], ["1", "2", ""], ["1", "2", "3"]]),
        ('a,b\n5" nail,x\n"Big" Joe,"y,"\n', [['5" nail', "x"], ['"Big" Joe', "y,"]]),
        ('a,b\nx""y,"x""y"\n1,2,"", \n', [['x""y', 'x"y'], ["1", "2"]]),
        ('a\nNA\n""\n\nEU\n', [["NA"], [""], [""], ["EU"]]),
        ('a,b\n"",""\n,\n\n', [["", ""]]),
        ("a,b\n\ufeffx,y\n", [["\ufeffx", "y"]]),
        ("a,b", []),
    ],
)
def test_cells(tmp_path, text, rows):
    assert Reading(saved(tmp_path, text)).rows == rows


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("chunk", [257, 1 << 20])
@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (f"1,{SECRET},3", "more cells"),
        (f"1,2,,{SECRET}", "more cells"),
        (f'1,"{SECRET}', "quote"),
        (f'"{SECRET},2', "quote"),
        (f'1, "{SECRET}', "quote"),
        (f'1,"{SECRET}\n2,x\n3,"y"', "quote"),
        (f'"{SECRET},"x",2', "quote"),
        (f'1,"{SECRET}\n' + "2,x\n" * 20 + '3,5"', "quote"),
    ],
)
def test_damage_is_placed_and_not_quoted(tmp_path, damage, cause, chunk, line_end):
    text = 'a,b\n\n1,"two\nlines"\n' + "1,x\n" * 100 + damage + "\n1,x" * 999
    with small_chunks(chunk):
        message = refusal(saved(tmp_path, text.replace("\n", line_end)))
    assert message.startswith("Line 105 of table.csv")
    assert cause in message


@pytest.mark.parametrize("rest", ['\n3,"x"\n', "\n", "\n" + "3,x\n" * 20 + '4,5"\n'])
def test_a_stray_quote_in_the_header_publishes_no_row(tmp_path, rest):
    assert "quote" in refusal(saved(tmp_path, f'a,"b\n1,{SECRET}{rest}'))


def test_only_the_wanted_columns_come_in_the_wanted_order(tmp_path):
    for text in ("a,b,c\n1,2,3\n,5,\n", "a,b,c\n1,2,3\n\n,5\n"):
        table = open_table(saved(tmp_path, text), ReadOptions(), print)
        [batch] = table.batches([2, 0])
        assert [column.to_pylist() for column in batch.columns] == [["3", ""], ["1", ""]]


@st.composite
def tables(draw):
    width = draw(st.integers(1, 4))
    rows = draw(st.lists(st.lists(CELLS, min_size=width, max_size=width), min_size=1, max_size=7))
    dialect = {
        "delimiter": draw(st.sampled_from(",;\t|" if width > 1 else ",")),
        "quoting": draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    }
    return list("abcd"[:width]), rows, dialect


def expected_rows(rows, dialect):
    """Blank lines are rows of one column alone, but for the mark that ends a DOS file."""
    blanks = " \t\x1a\r\n" + dialect["delimiter"]
    lines = [as_csv([row], **dialect) for row in rows]
    return [
        list(map(tidy, row))
        for row, line in zip(rows, lines, strict=True)
        if line.strip(blanks) or (len(row) == 1 and not line.startswith("\x1a"))
    ]


@settings(max_examples=80)
@given(tables(), st.integers(0, 6), st.sampled_from(["utf-8", "utf-16", "utf-16-be"]))
def test_one_more_row_changes_no_other_cell_and_no_message(folder, table, place, encoding):
    header, (extra, *rows), dialect = table
    for body in (rows, [*rows[:place], extra, *rows[place:]]):
        reading = Reading(
            saved(folder, as_csv([header, *body], **dialect).encode(encoding)), multiline=True
        )
        assert reading.cells == [header, *expected_rows(body, dialect)]
        assert reading.messages == []


@given(st.lists(CELLS, min_size=3, max_size=3), st.integers(0, 3), st.sampled_from(",;\t|"))
def test_one_more_row_does_not_move_a_header_below_a_title(folder, extra, place, delimiter):
    dialect, rows = {"delimiter": delimiter}, [["x", "1", "y"]] * 3
    readings = []
    for body in (rows, [*rows[:place], extra, *rows[place:]]):
        readings.append(
            Reading(
                saved(folder, "Staff list\n" + as_csv(["abc", *body], **dialect)), multiline=True
            )
        )
        assert readings[-1].cells == [list("abc"), *expected_rows(body, dialect)]
    assert readings[0].messages == readings[1].messages


@given(tables(), st.integers(8, 40))
def test_cells_and_fingerprint_do_not_depend_on_where_blocks_are_cut(folder, table, size):
    header, rows, dialect = table
    path = saved(folder, as_csv([header, *rows], **dialect))
    with small_chunks(size):
        cut = Reading(path, multiline=True)
    whole = Reading(path, multiline=True)
    assert (cut.cells, cut.table.fingerprint()) == (whole.cells, whole.table.fingerprint())


@settings(max_examples=200)
@given(st.lists(st.sampled_from([b'"', b'""', b'"a"', b",", b"\n", b"\r", b" ", b"a" * 61])))
def test_the_fast_path_takes_only_what_it_reads_as_the_general_one_does(pieces):
    data, grammar = b"".join(pieces) + b"\n", Grammar(",")
    if not has_plain_quotes(data, b","):
        return
    assert grammar.sound_length(data) == len(data)
    for width in (1, 2, 3):
        if (fast := parse_plain(data, grammar, width, range(width))) is not None:
            block = RaggedBlock(Block(data, 1, False), grammar, width, "t", keep_blank=width > 1)
            general = block.columns(range(width))
            assert [run for run in fast if len(run[0])] == list(general)


def test_clean_quoted_rows_take_the_fast_path():
    data = as_csv([['say "a,b"', "", "x" * n] for n in range(70)], quoting=csv.QUOTE_ALL).encode()
    assert has_plain_quotes(data, b",")
    [[first]] = parse_plain(data, Grammar(","), 3, [0])
    assert first.to_pylist() == [b'say "a,b"'] * 70
