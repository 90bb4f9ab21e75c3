import re
from functools import cache

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from reports.markdown import render
from reports.text import printable
from tests.support import sample_findings as sample

PARSER = MarkdownIt("commonmark").enable(["table", "strikethrough"])
# What GitHub acts on after parsing, outside code: mentions, issues, addresses, emoji and maths.
ACTIVE = re.compile(r"[@#$]|://|www\.|:\w+:|GH-\d")
PIECES = [*"`|\\*_~<>[]()!#@$:&-+=. \n1a", "www.", "GH-1", "http://", "&#124;"]


def tokens(text, mode="policy"):
    blocks = PARSER.parse(render(sample.hostile_findings(text, mode)))
    return [token for block in blocks for token in block.children or [block]]


def markup(parsed):
    return [
        (token.type, token.content)
        for token in parsed
        if token.type not in ("text", "code_inline", "inline")
    ]


@cache
def plain_markup(mode):
    return markup(tokens("plain", mode))


def assert_inert(text, mode):
    parsed = tokens(text, mode)
    assert markup(parsed) == plain_markup(mode)
    assert not [one.content for one in parsed if one.type == "text" and ACTIVE.search(one.content)]
    assert printable(text) in "".join(token.content for token in parsed)


@pytest.mark.parametrize("mode", ["policy", "profile"])
@pytest.mark.parametrize("text", sample.HOSTILE, ids=range(len(sample.HOSTILE)))
def test_users_text_stays_text(text, mode):
    assert_inert(text, mode)


@example("1) a")
@example("www")
@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=8).map("".join).filter(str.strip))
def test_no_mix_of_punctuation_adds_markup(text):
    assert_inert(text, "policy")


def test_ordinary_prose_is_left_alone():
    sentence = "About 1,200 rows (10.5% of last year's) moved; that's near-constant."
    assert f"\n- {sentence}\n" in render(sample.findings(notes=[sentence]))


def test_a_profile_has_a_row_for_each_column():
    text = render(sample.profile_findings())
    assert "| `column1` | ✅ 3.31 to 3.39 | ✅ 11 to 15 | 🚩 31.0% to 33.0% |" in text
