import pytest

import audit
from reports.formats import FORMATS, render
from reports.model import Findings
from tests.support.runs import category, policy, report, table, write_csv

SEXES = {"F": 300, "M": 300}
EVEN = policy({"kind": "uniformity", "column": "sex", "max": 0.3}, sex=category("F", "M"))


def names(card, part):
    return [term["name"] for term in card[part]]


def test_the_card_names_only_what_the_run_used():
    card = report(table(sex=SEXES), EVEN, epsilon=2, delta=0)["disclosure"]
    assert (card["unit"], card["epsilon"], card["delta"]) == ("row", 2, 0)
    assert names(card, "mechanisms")[0] == "Laplace noise"
    assert not {"Thresholds", "Bounding"} & set(names(card, "mechanisms"))
    assert names(card, "composition") == ["Spends add up", "No ledger"]
    assert "People with several rows" in names(card, "not_protected")
    assert "Public references" not in names(card, "not_protected")


def test_the_card_follows_units_open_columns_references_and_release_files(tmp_path):
    public = write_csv(tmp_path / "census.csv", sex=SEXES)
    rules = policy({"kind": "identity", "column": "sex", "reference": str(public), "max": 0.3})
    people = table(sex=SEXES, id=[row // 2 for row in range(600)])
    release = audit.release(people, rules, unit="id", max_rows=2, ledger=False)
    card = report(release, rules)["disclosure"]
    assert (card["unit"], card["max_rows"]) == ("id", 2)
    assert {"Thresholds", "Bounding"} <= set(names(card, "mechanisms"))
    assert names(card, "composition") == ["Spends add up", "Total unknown"]
    assert {"Public references", "People with several ids"} <= set(names(card, "not_protected"))


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_has_the_whole_card(name):
    findings = Findings.model_validate(report(table(sex=SEXES), EVEN))
    text = " ".join(render(findings, name, details=name == "terminal").split())
    for part in (
        "exact sampler",
        "add their epsilons",
        "need not be trusted",
        "taken to be public",
    ):
        assert part in text


def test_the_terminal_has_a_short_card_unless_asked():
    text = " ".join(
        render(Findings.model_validate(report(table(sex=SEXES), EVEN)), "terminal").split()
    )
    assert "The curator is trusted. Not protected: facts about groups" in text
    assert "exact sampler" not in text
