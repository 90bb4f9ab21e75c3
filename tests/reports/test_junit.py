import pytest
from junitparser import JUnitXml

from reports.junit import render
from reports.text import printable
from tests.support import sample_findings as sample


def suite(findings):
    [only] = JUnitXml.fromstring(render(findings).encode())
    return only


def test_verdicts_map_to_outcomes_and_the_totals_agree():
    verdicts = ("pass", "fail", "inconclusive")
    checks = [sample.check(verdict=v, gate=gate) for gate in (True, False) for v in verdicts]
    parsed = suite(sample.findings(*checks))
    outcomes = [[type(result).__name__ for result in case.result] for case in parsed]
    assert outcomes == [[], ["Failure"], ["Error"], [], ["Skipped"], ["Skipped"]]
    assert (parsed.tests, parsed.failures, parsed.errors, parsed.skipped) == (6, 1, 1, 2)


def test_checks_of_one_name_stay_apart():
    checks = [sample.check(name=name) for name in ("a", "a (check 3)", "a")]
    assert len({case.name for case in suite(sample.findings(*checks))}) == 3


def test_the_guarantee_is_readable_by_a_machine():
    properties = {one.name: one.value for one in suite(sample.policy_findings()).properties()}
    assert (properties["epsilon"], properties["confidence"]) == ("1.0", "0.95")
    assert properties["against.1.release_digest"] == "c3" * 32


@pytest.mark.parametrize("text", sample.HOSTILE, ids=range(len(sample.HOSTILE)))
def test_users_text_stays_text(text):
    case = next(iter(suite(sample.hostile_findings(text))))
    assert case.name == printable(text)
    assert f"Why: {printable(text)}\n" in case.result[0].text


def test_a_label_cannot_ask_for_an_attachment():
    case = next(iter(suite(sample.hostile_findings("[[ATTACHMENT|secret.txt]]"))))
    assert "secret.txt" in case.result[0].text
    assert "[[ATTACHMENT|" not in case.result[0].text
