import csv
import gzip
from contextlib import suppress
from functools import cache
from itertools import combinations_with_replacement

import pytest

from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.readers.byte_stream import Origin
from sanitizers.readers.delimited.layout import Layout, detect_layout
from sanitizers.readers.lines import Line
from sanitizers.readers.named import named_separator
from tests.support.reading import SECRET, Reading, as_csv, refusal, saved

TABLE = [
    ["name", "city", "age"],
    ["Lee, Jo", "Köln", "41"],
    ["Zoë", "", "7"],
    ['Al "B" C', "a;b|c", "41"],
]
WORDS = [["name", "city", "job"], ["Al", "York", "cook"], ["Bo", "Hull", "vet"]]
CLEAN = as_csv(TABLE, lineterminator="\n")
BODY = CLEAN.partition("\n")[2]
NAMES = tuple(TABLE[0])
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
ADULT = tuple("abcdefghijklmno")

ORDINARY = {
    **{f"marked {name}": f"\ufeff{CLEAN}".encode(name) for name in ["utf-8", *WIDE]},
    **{name: CLEAN.encode(name) for name in ["cp1252", *WIDE]},
    **{f"separator {mark!r}": as_csv(TABLE, delimiter=mark) for mark in ",;\t|"},
    "all quoted": as_csv(TABLE, quoting=csv.QUOTE_ALL),
    "sep line": "sep=:\r\n" + as_csv(TABLE, delimiter=":"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "doubled return": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "DOS end of file": CLEAN + "\x1a",
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip in members": gzip.compress(CLEAN[:20].encode()) + gzip.compress(CLEAN[20:].encode()),
    "blank rows": "\n \n,,\n" + CLEAN.replace("\n", "\n\n \t\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separator in rows": "name,city,age\n" + BODY.replace("\n", ",\n"),
    "trailing separator in header": "name,city,age,\n" + BODY,
    "spaces": 'name, "city", age\n "Lee, Jo" , Köln, 41\nZoë, , 7\nAl "B" C, "a;b|c", 41\n',
}
TITLES = [
    "Staff\n",
    "Staff list 2024\n\n",
    "Staff,,\n,,\n",
    "Staff list, by city\n",
    '"Staff, by city"\n',
    "# made: 2024-04-03\n# by: payroll\n",
    "Made:,2024-04-03\n\n",
    "Made:,2024-04-03,\n",
]


@pytest.mark.parametrize("form", ORDINARY)
def test_an_ordinary_file_gives_the_cells_of_a_clean_one(tmp_path, form):
    reading = Reading(saved(tmp_path, ORDINARY[form], "table.dat"))
    assert (reading.cells, reading.messages) == (TABLE, [])


@pytest.mark.parametrize("title", TITLES)
def test_titles_are_passed_over_and_the_curator_is_told(tmp_path, title):
    reading = Reading(saved(tmp_path, title + CLEAN))
    assert reading.cells == TABLE
    [message] = reading.messages
    assert f"line {len(title.splitlines()) + 1}" in message


def test_the_layout_counts_physical_lines(tmp_path):
    path = saved(tmp_path, 'Title\n\n"a\nb";c;\n1;2;\n3;4;\n'.encode("utf-16"))
    layout = detect_layout(Origin(path), ReadOptions(), [].append)
    assert layout == Layout("utf-16-le", ";", 4, ("a\nb", "c"), 3)


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("Weight, kg;Height, cm\n1,5;2,5\n", ["Weight, kg", "Height, cm"]),
        ("a;b,c\n1,2\n3,4\n", ["a;b", "c"]),
        ("a|b\nx\ny\n", ["a|b"]),
        ("net pay,net-pay,net.pay,,x,x\n", ["net pay", "net-pay", "net.pay", "", "x", "x"]),
        (",value\n0,a\n1,b\n", ["", "value"]),
        ("a,b,\nx,y,1\nx,y,2\nx,y,3\n", ["a", "b"]),
        ("name,\nAl,note\nBo,\nCy,\n", ["name"]),
        ("tag\na;b\nc\nd\n", ["tag"]),
        ("name,2019,2020\nx,1,2\n", ["name", "2019", "2020"]),
        ("[red]x[/],<script>,=1+1,\x1b[31m\n", ["[red]x[/]", "<script>", "=1+1", "\x1b[31m"]),
    ],
)
def test_headers(tmp_path, text, header):
    assert Reading(saved(tmp_path, text)).header == header


@pytest.mark.parametrize(
    "value", ["39", "-1.5e3", "$1,200", "1985", "2024-01-31", "3 May 2024", "a@b.org", "TRUE"]
)
def test_a_first_record_is_not_taken_for_a_header(tmp_path, value):
    message = refusal(saved(tmp_path, as_csv([[SECRET, value], ["x", "y"]])))
    assert "--names" in message
    assert value not in message


def test_a_first_record_of_words_shows_by_recurring(tmp_path):
    rows = [[f"{SECRET}{i}", "Leeds", "FM"[i % 2]] for i in range(12)]
    assert "--names" in refusal(saved(tmp_path, as_csv(rows)))


@pytest.mark.parametrize(
    "text",
    [
        f"Name\n{SECRET}, Jane\nRoe, Rich\nPoe, Al\n",
        f"a,b\n{SECRET},y,z\nx,y,z\nx,y,z\n",
        f"tags\n{SECRET};b;c\nd;e;f\ng;h;i\n",
        "price\n1,5\n2,5\n3,5\n",
        f"known diagnoses\n{SECRET}|b|c\n" + "a|b|c\n" * 11 + "flu\n" * 10,
        f"all known diagnoses\n{SECRET}\tb\n" + "a\tc\nd\te\n",
        f"known diagnoses\n{SECRET}|y|z\n" + "a|b|c\n" * 30 + "a|b\n",
        f"known diagnoses\n{SECRET}|b|z\n" + "a|b|c\n" * 30,
        f"years of stay\n{SECRET}|2019|2020\n" + "a|2001|2007\n" * 3,
        f"Patient;\n{SECRET};clinic\nBo;call back\nCy;moved\n",
        f"Patient,\n{SECRET},clinic\nBo,call back\nCy,moved\n",
    ],
)
def test_a_doubtful_header_is_refused(tmp_path, text):
    message = refusal(saved(tmp_path, text))
    assert "line 2" in message
    assert "--skip-rows 1" in message


@pytest.mark.parametrize("top", ["diagnoses", "a|b", "a|b|"])
def test_a_blank_line_does_not_make_a_header_a_title(tmp_path, top):
    text = f"{top}\n\n{SECRET}|y|z\n" + "a|b|c\n" * 5
    assert "--skip-rows 2" in refusal(saved(tmp_path, text))


@pytest.mark.parametrize("mark", ";|\t")
@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("Staff\n", TABLE),
        ("Staff\n\n", [["name", "2019", "2020"], ["Al", "1", "2"], ["Bo", "3", "4"]]),
        ("Staff\n", [["name", "city"], *([f"p{i}", "AB"[i % 2]] for i in range(20))]),
        ("Staff{0}{0}\n", WORDS),
        ("# Staff\n", WORDS),
    ],
)
def test_evidence_of_a_title_over_other_separators(tmp_path, title, rows, mark):
    text = title.format(mark) + as_csv(rows, delimiter=mark)
    assert Reading(saved(tmp_path, text)).cells == rows


def test_a_title_over_words_and_commas(tmp_path):
    assert Reading(saved(tmp_path, "Staff\n" + as_csv(WORDS))).cells == WORDS


@pytest.mark.parametrize("top", ["", "7,8\n", "7;8\n"])
def test_names_ask_which_of_two_separators_is_meant(tmp_path, top):
    path, names = saved(tmp_path, top + "0,5;x\n" * 300), ("a", "b")
    assert "--delimiter" in refusal(path, names=names)
    assert Reading(path, names=names, delimiter=";").rows[-1] == ["0,5", "x"]
    assert Reading(saved(tmp_path, "a;b\n0,5;x\n1,5;y\n"), names=names).rows[0] == ["0,5", "x"]


def test_with_names_no_one_row_changes_how_another_is_split():
    @cache
    def split(rows):
        lines = [
            Line(n, n, tuple(mark for mark in ",;" if mark in row), row.split)
            for n, row in enumerate(rows)
        ]
        with suppress(InputError):
            return named_separator(lines, "abc", ",", "t")

    kinds = ["x,y,z", "x;y;z", "x,y", "x;y", "x,y;z,w", "x,y;z;w", "x,y,z;v;w"]
    for size in range(1, 5):
        for rows in combinations_with_replacement(kinds, size):
            for extra in kinds:
                # Past the end of the sample, a new row also pushes another out.
                for other in [(extra, *rows), *([(extra, *rows[:-1])] if size % 2 == 0 else [])]:
                    assert {split(rows), split(other)} != {",", ";"}


@pytest.mark.parametrize("short", ["Ann Lee\n", "# Ann\n"])
def test_with_names_short_rows_at_the_top_are_never_dropped(tmp_path, short):
    text = short * 29 + "x,y,z\n" * 100
    assert "--skip-rows 29" in refusal(saved(tmp_path, text), names=NAMES)
    assert len(Reading(saved(tmp_path, text), names=NAMES, skip_rows=0).rows) == 129
    assert len(Reading(saved(tmp_path, "x,y,z\n" + text), names=NAMES).rows) == 130


@pytest.mark.parametrize(
    ("top", "cell", "options"),
    [
        ("", "{}", {}),
        ("a,b\n", '{"k": 1}', {"skip_rows": 1}),
        ("a,b\n", "[[1]]", {"skip_rows": 1}),
        ("", '{"k": 1}', {"delimiter": ","}),
    ],
)
def test_a_first_row_does_not_choose_the_format(tmp_path, top, cell, options):
    reading = Reading(saved(tmp_path, f"{top}{cell},1\nx,2\n"), names=("p", "q"), **options)
    assert reading.rows == [[cell, "1"], ["x", "2"]]


def test_a_possible_title_over_one_column_is_pointed_out(tmp_path):
    reading = Reading(saved(tmp_path, "Staff list\n\nname\nAl\n"))
    assert reading.header == ["Staff list"]
    assert "--skip-rows" in reading.messages[0]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (BODY, {"names": NAMES}),
        (as_csv(TABLE[1:], delimiter=";"), {"names": NAMES}),
        ("|junk line\n" + BODY, {"names": NAMES}),
        (CLEAN.replace("name", "Name"), {"names": NAMES}),
        ("Staff list\n\n" + CLEAN, {"names": NAMES}),
        ("1,2,3\n" + BODY, {"names": NAMES, "skip_rows": 1}),
        ('a,"b\r\n\r\nc,d,e\n' + CLEAN, {"skip_rows": 3}),
        (as_csv(TABLE, delimiter="\t"), {"delimiter": "tab"}),
        (as_csv(TABLE, delimiter=" "), {"delimiter": " "}),
        (as_csv(TABLE, delimiter="^"), {"delimiter": "^"}),
        (as_csv(TABLE, delimiter="\x01"), {"delimiter": "\x01"}),
    ],
)
def test_options(tmp_path, text, options):
    assert Reading(saved(tmp_path, text), **options).cells == TABLE


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"names": ("a", "b")}, "Line 1 of table.csv has more cells"),
        ({"names": (*NAMES, "more")}, "--names gives 4 names"),
        ({"skip_rows": 9}, "empty after --skip-rows"),
        ({"delimiter": ";;"}, "one ASCII character"),
        ({"encoding": "klingon"}, "'klingon' is unknown"),
        ({"encoding": "zlib"}, "'zlib' is unknown"),
        ({"sheet": "x"}, "--sheet"),
        ({"table": "x"}, "--table"),
    ],
)
def test_wrong_options(tmp_path, options, words):
    assert words in refusal(saved(tmp_path, CLEAN), **options)


def test_a_semicolon_makes_the_decimal_mark_doubtful(tmp_path):
    assert Reading(saved(tmp_path, "a;b\n")).table.hints_decimal_comma
    assert not Reading(saved(tmp_path, "a,b\n")).table.hints_decimal_comma


def test_adult(real_data):
    for name in ("adult.data", "adult.test"):
        message = refusal(real_data / "adult" / name)
        assert "--names" in message
        assert "United" not in message
    for options in ({}, {"skip_rows": 1}):
        rows = Reading(real_data / "adult" / "adult.test", names=ADULT, **options).rows
        assert (len(rows), rows[0][0], rows[0][-1]) == (16_281, "25", "<=50K.")


@pytest.mark.parametrize("first", ["sep=;", "sep=x", "a;b"])
def test_a_first_record_does_not_choose_the_separator(tmp_path, first):
    assert "--delimiter" in refusal(saved(tmp_path, f"{first}\n" + "x,y\n" * 9), names=("a", "b"))


@pytest.mark.parametrize("options", [{}, {"delimiter": ";"}, {"skip_rows": 1}])
def test_a_sep_line_that_the_rows_bear_out_is_no_row(tmp_path, options):
    path = saved(tmp_path, "sep=;\n" + "x;y\n" * 3)
    assert Reading(path, names=("a", "b"), **options).rows == [["x", "y"]] * 3


def test_short_rows_at_the_top_do_not_join_the_columns(tmp_path):
    assert "--delimiter" in refusal(saved(tmp_path, "a;b\n" + "x\n" * 300 + "x;y\n" * 999))
