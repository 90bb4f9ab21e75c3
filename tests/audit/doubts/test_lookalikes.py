"""Open values that may be one value. No run has noise."""

import pytest

from audit import InputError
from tests.support.runs import NO_NOISE, covers, only_check, policy, report, table

EXACT = {"type": "category", "exact": True}


def result(cells, against=None, column=None, **rule):
    rules = policy({"column": "x", **rule}, **({"x": column} if column else {}))
    return only_check(table(x=cells), rules, against=against and table(x=against), epsilon=NO_NOISE)


@pytest.mark.parametrize(
    ("written", "wanted"),
    [
        ("F", "f"),
        ("1,000", 1000),
        ("31/01/2024", "2024-01-31"),
        ("t", True),
        (1, True),
        ("na", "NA"),
    ],
)
def test_a_value_that_is_missed_narrowly_is_no_pass(written, wanted):
    cells, rule = {written: 300, "other": 700}, {"kind": "share", "equals": wanted, "max": 0.05}
    found = result(cells, **rule)
    assert (found["verdict"], covers(found, 0), covers(found, 0.3)) == ("inconclusive", True, True)
    assert "`exact = true`" in found["advice"]
    assert result(cells, column=EXACT, **rule)["verdict"] == "pass"


def test_ignore_case_settles_a_difference_of_case():
    rule = {"kind": "share", "equals": "f", "max": 0.05}
    assert "`ignore_case = true`" in result({"F": 300, "M": 700}, **rule)["advice"]
    folded = {"type": "category", "ignore_case": True}
    assert result({"F": 300, "M": 700}, column=folded, **rule)["verdict"] == "fail"


@pytest.mark.parametrize(("written", "wanted"), [("007", 7), (10**17 + 1, str(10**17)), ("N", 0)])
def test_codes_are_not_look_alikes(written, wanted):
    assert result({written: 1000}, kind="share", equals=wanted, max=0.05)["verdict"] == "pass"


@pytest.mark.parametrize("text", ["NA", "null", "Unknown", "N"])
def test_null_like_text_may_be_missing(text):
    cells, rule = {text: 400, 10: 300, 20: 300}, {"kind": "share", "missing": True, "max": 0.05}
    found = result(cells, **rule)
    assert (found["verdict"], covers(found, 0.4)) == ("inconclusive", True)
    assert repr(text) in found["reason"]
    assert result(cells, column=EXACT, **rule)["verdict"] == "pass"


def test_a_word_among_words_is_a_value():
    assert result({"Y": 500, "N": 500}, kind="share", missing=True, max=0.05)["verdict"] == "pass"


def test_null_like_texts_count_even_if_each_is_too_rare_to_release():
    cells = ["NA", "na", "Na", "nA", "null", "NULL", "?", "-", "none", "nil", *["a"] * 90]
    assert result(cells, kind="share", missing=True, max=0.05)["verdict"] == "inconclusive"


@pytest.mark.parametrize(
    ("one", "other"),
    [("NA", None), ("1,234", 1234), ("01/02/2024", "2024-02-01"), ("true", 1), ("3 days", 259_200)],
)
def test_one_value_in_two_forms_is_no_drift(one, other):
    rule = {"kind": "closeness", "max": 0.05}
    found = result({one: 300, "a": 700}, {other: 300, "a": 700}, **rule)
    assert (found["verdict"], covers(found, 0)) == ("inconclusive", True)
    assert result({one: 300, "a": 700}, {other: 300, "b": 700}, **rule)["verdict"] == "fail"


@pytest.mark.parametrize(
    ("one", "other"),
    [("01/02/2024", "02/01/2024"), ("2024-01-01", "2024-01-01 09:30"), ("007", 7), ("F", "f")],
)
def test_two_values_are_drift(one, other):
    assert result({one: 1000}, {other: 1000}, kind="closeness", max=0.05)["verdict"] == "fail"


@pytest.mark.parametrize("rule", [{"kind": "entropy", "min": 1.2}, {"kind": "distinct", "min": 3}])
def test_spellings_of_missing_are_no_diversity(rule):
    assert result({"a": 500, "NA": 250, "null": 250}, **rule)["verdict"] == "inconclusive"


def test_two_forms_of_a_number_are_no_diversity():
    assert result({"1,000": 500, 1000: 500}, kind="distinct", min=2)["verdict"] == "inconclusive"


def test_a_word_among_numbers_may_be_the_other_tables_gaps():
    for numbers in ([1, 2] * 3000, [*range(2000)] * 3):
        one, other = (table(x=numbers + [text] * 2000) for text in ("N", None))
        assert report(one, against=other, epsilon=50)["verdict"] == "inconclusive"


def test_an_exact_column_needs_quoted_values():
    with pytest.raises(InputError, match="in quotes"):
        result({"250.0": 10}, column=EXACT, kind="share", equals=250.0, max=0.1)


def test_with_no_policy_words_among_numbers_are_compared_too():
    def verdict(word, other_word):
        tables = (table(x=[*range(2000)] * 3 + [text] * 2000) for text in (word, other_word))
        return report(next(tables), against=next(tables), epsilon=50)["verdict"]

    assert verdict("N", "N") == "pass"
    assert verdict("refused", "deceased") != "pass"
