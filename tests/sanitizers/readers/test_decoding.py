import gzip

import pytest

from sanitizers.readers import byte_stream as origin
from tests.support.reading import SECRET, Reading, refusal, saved

RUSSIAN = "город,имя\nМосква,Иван Петров\nКазань,Ольга Смирнова\nСамара,Дмитрий Соколов\n"  # noqa: RUF001


def test_a_stray_byte_changes_its_own_cell_alone(tmp_path):
    reading = Reading(saved(tmp_path, "a,b\né,ü\n".encode() + b"\x80\xe9\x81," + "ü\n".encode()))
    assert reading.rows == [["é", "ü"], ["€é\x81", "ü"]]
    assert reading.messages == []


def test_another_code_page_is_suggested_once_and_then_read(tmp_path):
    path = saved(tmp_path, RUSSIAN.encode("cp1251"))
    [message] = Reading(path).messages
    assert "--encoding cp1251" in message
    reading = Reading(path, encoding="windows-1251")
    assert reading.cells == [line.split(",") for line in RUSSIAN.splitlines()]
    assert reading.messages == []


def test_another_code_page_is_noticed_far_down(tmp_path):
    text = "a,b\n" + ("x" * 1000 + ",y\n") * 100 + RUSSIAN
    [message] = Reading(saved(tmp_path, text.encode("cp1251"))).messages
    assert "--encoding" in message


def test_western_text_brings_no_hint(tmp_path):
    text = "a,b\nKöln,Größe\nSão Paulo,Conceição\nÅrhus,“créée” 5€ 20°C\n"
    assert Reading(saved(tmp_path, text.encode("cp1252"))).messages == []


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le"])
@pytest.mark.parametrize("name", ["город", "北京"])
def test_unmarked_wide_text_with_no_latin_letter(tmp_path, encoding, name):
    assert Reading(saved(tmp_path, f"{name}\nx\n".encode(encoding))).cells == [[name], ["x"]]


def test_a_mark_overrules_the_option(tmp_path):
    assert Reading(saved(tmp_path, "é\n".encode("utf-8-sig")), encoding="cp1252").header == ["é"]


def test_a_line_that_the_named_encoding_cannot_hold(tmp_path):
    path = saved(tmp_path, f"a\nb\n{SECRET}é\n")
    assert refusal(path, encoding="ascii").startswith("Line 3 of table.csv is not valid ascii")


@pytest.mark.parametrize("chunk", range(5, 12))
def test_that_line_is_the_same_wherever_a_read_ends(tmp_path, monkeypatch, chunk):
    monkeypatch.setattr(origin, "CHUNK_BYTES", chunk)
    path = saved(tmp_path, "a\r\n" * 9 + "é\r\n")
    assert refusal(path, encoding="ascii").startswith("Line 10 of")


def test_cut_off_utf16(tmp_path):
    assert "Line 2" in refusal(saved(tmp_path, f"a\n{SECRET}".encode("utf-16")[:-1]))


@pytest.mark.parametrize("form", ["utf-8", "utf-16", "gzip"])
@pytest.mark.parametrize("row", ["x,y\n", '{"a": "x"}\n'])
@pytest.mark.parametrize(
    "rest",
    ["\0" * 20_000, "\0", "\0\0\0{row}", "x,\0\0y\n", '{{"a": "\0\0"}}\n', 'x,"y\0\0'],
    ids=range(6),
)
def test_text_that_runs_into_nuls(tmp_path, rest, row, form):
    text = (row if "{" in row else "a,b\n") + row * 2500 + rest.format(row=row)
    content = gzip.compress(text.encode()) if form == "gzip" else text.encode(form)
    assert refusal(saved(tmp_path, content)).startswith("Line 2502 of table.csv runs into NUL")


def test_one_nul_stays_in_its_cell(tmp_path):
    assert Reading(saved(tmp_path, "a,b\nx\0y,z\n")).rows == [["x\0y", "z"]]


def test_zeros_in_place_of_the_later_members_of_a_gzip_file(tmp_path):
    first = gzip.compress(b"a,b\nx,y\n")
    assert Reading(saved(tmp_path, first.ljust(512, b"\0"))).rows == [["x", "y"]]
    assert "cut-off" in refusal(saved(tmp_path, first + bytes(600)))


@pytest.mark.parametrize("rows", [3, 3000])
@pytest.mark.parametrize("first", [b"a\0,b\0\n", b"a\0,\0\n\0", b"\xff\xfea,b\n", b"\xfe\xffa,\n"])
@pytest.mark.parametrize("row", [b"x,y\n", "Иван,Ли\r\n".encode()])
def test_a_first_record_does_not_make_the_others_wide(tmp_path, first, row, rows):
    refusal(saved(tmp_path, first + row * rows), names=("a", "b"), delimiter=",", skip_rows=0)


@pytest.mark.parametrize("first", ["\x01,x\n", "\ufffe,x\n", "\x01\u4100,x\n"])
def test_a_first_record_does_not_choose_how_wide_text_is_read(tmp_path, first):
    path = saved(tmp_path, (first + "x,y\n" * 30).encode("utf-16-le"))
    refusal(path, names=("a", "b"), delimiter=",", skip_rows=0)


def test_wide_text_whose_bytes_look_like_line_ends(tmp_path):
    cell = "我们不能在马路上踢足球因为这样不安全" * 20
    assert Reading(saved(tmp_path, f"a\n{cell}".encode("utf-16"))).rows == [[cell]]


def test_a_first_record_does_not_overrule_the_encoding(tmp_path):
    path = saved(tmp_path, b"\xef\xbb\xbf" + RUSSIAN.encode("cp1251"))
    assert "byte-order mark" in refusal(path, names=("a", "b"), encoding="cp1251")
