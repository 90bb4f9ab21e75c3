"""The short cut past columns of plain texts skips only searches that would find nothing."""

from unittest.mock import patch

from hypothesis import given
from hypothesis import strategies as st

from audit.doubts import lookalikes


def searched(texts):
    keys = (*((text,) for text in texts), (None,))
    with patch.object(lookalikes, "_PLAIN_FORMS", ()):
        return lookalikes._alike_at.__wrapped__((0,), keys, words=True)


def is_plain(texts):
    return any(all(map(form.fullmatch, texts)) for form in lookalikes._PLAIN_FORMS)


@given(st.sampled_from(["1", "12", "1234", "20240101", "1200", "010124"]) | st.integers(0).map(str))
def test_no_two_placings_of_a_point_in_the_same_digits_are_both_plain_and_alike(digits):
    texts = {digits} | {
        f"{digits[:at]}.{digits[at:]}{zeros}"
        for at in range(len(digits) + 1)
        for zeros in ("", "0", "000")
    }
    plain = [text for text in texts if lookalikes._PLAIN_FORMS[1].fullmatch(text)]
    assert searched(plain) == []


def test_texts_that_look_alike_are_not_plain():
    for texts in (["1.234", "1234"], ["1.50", "1.5"], ["2024-01-31", "20240131"]):
        assert searched(texts)
        assert not is_plain(texts)
