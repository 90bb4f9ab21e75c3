"""Our own backticks become code in HTML and Markdown. Those of users' text stay."""

import html
import re
import shlex

import pytest
from markdown_it import MarkdownIt

import audit
from reports.formats import render
from tests.support import sample_findings as sample
from tests.support.runs import NO_NOISE, table

ADVICE = 'Set `type = "category"` (or `exact`), as the groups\' `values` say.'
MEANT = ['type = "category"', "exact", "values"]

pytestmark = pytest.mark.parametrize("name", ["html", "markdown"])


def as_html(text, name):
    return html.unescape(MarkdownIt().enable("table").render(text) if name == "markdown" else text)


def shown(findings, name):
    return as_html(render(findings, name), name)


def words(page):
    return re.sub("</?code>", "", page)


@pytest.mark.parametrize("mode", ["policy", "profile"])
def test_keys_and_commands_are_set_as_code(name, mode):
    undecided = sample.check(0.04, 0.06, "inconclusive", reason=ADVICE, advice=f"Then: {ADVICE}")
    step = f"{ADVICE} Add --ignore 'load date'"
    page = shown(sample.findings(undecided, notes=[ADVICE], next_step=step, mode=mode), name)
    assert "`" not in page
    assert words(page).count(ADVICE.replace("`", "")) == 4
    code = " ".join(re.findall("<code>(.*?)</code>", page))
    assert [code.count(meant) for meant in MEANT] == [4, 4, 4]
    assert "--ignore 'load date'" in code


@pytest.mark.parametrize("quote", [repr, shlex.quote])
@pytest.mark.parametrize("value", ["`max`", "a `b` c", "`", 'a " `b` c'])
def test_a_quoted_value_keeps_its_backticks(name, value, quote):
    note = f"{quote(value)} may mean missing. If not, set `exact = true`."
    assert note in words(shown(sample.findings(notes=[note]), name))


@pytest.mark.parametrize("column", ["`order`", "a `b` c", "a `b"])
def test_a_column_keeps_its_backticks(name, column):
    advice = f"Some rows of {column} are unread, so set `type`."
    undecided = sample.check(0.04, 0.06, "inconclusive", columns=(column,), advice=advice)
    assert advice in words(shown(sample.findings(undecided), name))


def test_a_column_that_only_a_note_names_keeps_its_backticks(name):
    rows = table(**{"sex": {"F": 50}, "`order`": {"1": 50}})
    report = audit.check(rows, ignore=["`order`"], epsilon=NO_NOISE, ledger=False)
    assert "Ignored: `order`." in words(as_html(report.render(name), name))
