import pytest

from sanitizers.sources import origin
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
