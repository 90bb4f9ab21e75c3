import sys

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sanitizers.model.names import tidy
from sanitizers.parsing.column import Column
from sanitizers.parsing.interning import as_pairs, as_words
from sanitizers.parsing.text import WHITESPACE, clean, lower
from tests.support.awkward_cells import AWKWARD_CELLS

characters = st.characters(exclude_categories=["Cs"])  # The default, without its slow start.
cells = st.lists(st.sampled_from(AWKWARD_CELLS) | st.text(characters, max_size=4), max_size=12)


def tidied(texts):
    return [tidy(text or "") for text in texts]


def test_whitespace_is_what_python_strips():
    assert set(WHITESPACE) == set(filter(str.isspace, map(chr, range(sys.maxunicode))))


def test_every_space_is_trimmed_from_ascii_text_and_from_other_text():
    for space in WHITESPACE:
        assert clean(pa.array([f"{space}a{space}"])).to_pylist() == ["a"]


def test_each_cell_is_cleaned_and_lowered_as_python_does_it_alone_and_in_company():
    for texts in (AWKWARD_CELLS, *([cell] for cell in AWKWARD_CELLS)):
        cleaned = clean(pa.array(texts, pa.string()))
        assert cleaned.to_pylist() == tidied(texts)
        assert lower(cleaned).to_pylist() == [text.lower() for text in tidied(texts)]


@given(cells, st.integers(1, 3), st.integers(0, 3))
def test_a_column_holds_the_same_rows_however_they_arrive(texts, repeats, skipped):
    array = pa.array(texts * repeats, pa.string())
    forms = (
        array,
        array.dictionary_encode(),
        array.dictionary_encode(null_encoding="encode"),
        *(
            array.dictionary_encode().cast(pa.dictionary(i, pa.string()))
            for i in ("int8", "uint64")
        ),
    )
    for form in forms:
        assert Column.of(form[skipped:]).rows().to_pylist() == tidied(texts * repeats)[skipped:]


@given(st.lists(st.text("a\x00\xff", max_size=8), min_size=1), st.integers(0, 2), st.booleans())
def test_short_texts_survive_packing_into_words(texts, skipped, equally_long):
    texts = [texts[0], texts[0][::-1]] if equally_long else texts
    words = as_words(pa.array(["skipped"] * skipped + texts)[skipped:])
    assert [row.tobytes().rstrip(b"\xff").decode() for row in np.column_stack(words)] == texts


def test_long_or_null_texts_are_not_packed():
    assert len(as_words(pa.array(["1", "12345678"]), most=1)) == 1
    assert as_words(pa.array(["1", "123456789"]), most=1) is None
    assert as_words(pa.array(["1", "x" * 17])) is None
    assert as_words(pa.array(["1", None])) is None
    assert as_pairs(pa.array(["1", "123"])) is None
    assert as_pairs(pa.array(["1", None])) is None


@pytest.mark.parametrize("texts", [["a", "\0"], ["ab", "\xe9"], ["", "a", "a\0", ""], [""]])
def test_the_shortest_texts_survive_packing_into_pairs(texts):
    pairs = as_pairs(pa.array(["x", *texts])[1:]).tolist()
    assert [pair.to_bytes(2, "little").rstrip(b"\xff").decode() for pair in pairs] == texts


@pytest.mark.parametrize("kinds", [("string", "large_string"), ("large_string", "string")])
def test_letter_case_is_folded_in_a_slice_that_was_cast(kinds):
    names = [f"Name{n}" for n in range(40)]
    texts = pa.array(names, kinds[0])[16:24].cast(kinds[1])
    assert lower(texts).to_pylist() == [name.lower() for name in names[16:24]]
