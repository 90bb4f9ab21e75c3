import json
from contextlib import suppress

import pytest

from sanitizers.errors import InputError
from sanitizers.readers import json_keys
from tests.support.reading import SECRET, Reading, refusal, saved
from tests.support.runs import report


def lines(folder, records):
    return saved(folder, "\n".join(json.dumps(r, ensure_ascii=False) for r in records), "t.jsonl")


@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize("odd", [{}, {SECRET: 1}, {"b": [], SECRET: 1, "a": "\u2028"}])
def test_one_record_changes_neither_the_header_nor_another_row(tmp_path, odd, place):
    records = [{"a": 1, "b": "x"}] * 3
    reading = Reading(lines(tmp_path, [*records[:place], odd, *records[place:]]))
    del reading.rows[place]
    assert (reading.cells, reading.messages) == ([["a", "b"], *[["1", "x"]] * 3], [])


def test_names_choose_keys_in_any_letter_case(tmp_path):
    path = lines(tmp_path, [{"a": 1}, {"A": 2, " rare": 3}])
    assert Reading(path, names=("rare", "a")).rows == [["", "1"], ["3", "2"]]


def test_ordinary_forms(tmp_path):
    text = '# made today\r\n\r\n{"a": 41.0, "b": NaN}\r\n  \r\n{"b": "é", "a": 1e2}'
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert Reading(saved(tmp_path, text.encode(encoding))).rows == [["41", ""], ["100", "é"]]


@pytest.mark.parametrize(
    "line", [f'{{"a": "{SECRET}', f'["{SECRET}"]', '{"a":' + "[" * 99_999], ids=range(3)
)
def test_damage(tmp_path, line):
    assert refusal(saved(tmp_path, f'{{"a": 1}}\n\n{line}\n')).startswith("Line 3 ")


def test_records_below_junk_do_not_become_a_header(tmp_path):
    path = saved(tmp_path, "Export\n" + f'{{"a":"{SECRET}","b":"x","c":"y"}}\n' * 4)
    assert "--skip-rows" in refusal(path)
    assert Reading(path, skip_rows=1).header == ["a", "b", "c"]


def test_keys_that_are_data(tmp_path):
    assert "--names" in refusal(lines(tmp_path, [{f"{SECRET}@example.org": 1}]))


def test_a_key_must_be_in_most_records_and_null_counts(tmp_path):
    records = [{"b": None, "a": 1, SECRET: 1}] * 100 + [{"b": None, "a": 1}] * 100
    reading = Reading(lines(tmp_path, records))
    assert (reading.header, reading.messages) == (["a", "b"], [])
    assert "--names" in refusal(lines(tmp_path, [{SECRET: 1}, {"a": 1}]))


def test_names_and_skip_rows_together_still_fit_json_lines(tmp_path):
    path = saved(tmp_path, 'Export\n{"a": 1, "b": 2}\n')
    assert Reading(path, names=("b", "a"), skip_rows=1).rows == [["2", "1"]]


def test_a_deeply_nested_value_does_not_stop_the_run(tmp_path):
    path = saved(tmp_path, '{"a": 1}\n{"a":' + "[" * 600 + "]" * 600 + "}\n")
    assert Reading(path).rows == [["1"], ["(unreadable)"]]


def columns(folder, records, unit=None):
    with suppress(InputError):
        return Reading(lines(folder, records), unit).header


@pytest.mark.parametrize("unit", [None, "id"])
@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 6, 7])
def test_one_unit_more_gives_the_same_columns_or_none(tmp_path, monkeypatch, size, unit):
    monkeypatch.setattr(json_keys, "VOTERS", 6)
    for held in range(size + 1):
        records = [{"id": i} | ({"k": 1} if i < held else {}) for i in range(size)]
        before = columns(tmp_path, records, unit)
        assert held > 1 or "k" not in (before or [])
        for extra in ({"id": "x"}, {"id": "x", "k": 1}):
            after = columns(tmp_path, [extra] * (50 if unit else 1) + records, unit)
            assert None in (before, after) or before == after


def test_a_unit_with_most_of_the_rows_publishes_no_key(tmp_path):
    records = [{"id": "x", SECRET: i} for i in range(2500)] + [{"id": i, "a": 1} for i in range(50)]
    path = lines(tmp_path, records)
    assert SECRET not in str(report(path, unit="id", max_rows=2))
    assert "--names" in refusal(lines(tmp_path, records[:2500]), unit="id")


def test_a_huge_first_record_has_one_vote(tmp_path):
    records = [{"a": 1, SECRET: "x" * (7 << 20)}] * 3 + [{"a": 1}] * 9
    assert Reading(lines(tmp_path, records)).header == ["a"]


@pytest.mark.parametrize("unit", [None, "id"])
def test_optional_keys(tmp_path, unit):
    records = [
        {"id": i % 100} | ({"most": 1} if i >= 100 else {}) | ({"half": 1} if i % 2 else {})
        for i in range(301)
    ]
    assert columns(tmp_path, records, unit) == ["id", "most"]


@pytest.mark.parametrize("text", ["x,y\n" + '{"a":1,"b":2}\n' * 9, '{"a":1}\n' + "#1,x\n" * 99])
def test_a_first_record_does_not_choose_the_format(tmp_path, text):
    assert "--delimiter" in refusal(saved(tmp_path, text), names=("a", "b"))
