import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from reports.formats import FORMATS, format_for, render
from reports.model import Findings
from tests.support import sample_findings as sample

ROOT = Path(__file__).parents[2]
READABLE = [name for name in FORMATS if name != "json"]


def python(code, **options):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, check=True, **options).stdout.decode()


def test_suffixes():
    names = ["a.txt", "a.b.JSON", "a.xml", "a.md", "a.html", "a.pdf", "html"]
    assert [format_for(Path(name)) for name in names] == [*FORMATS, None, None]


def test_an_unknown_format_names_the_known_ones():
    with pytest.raises(ValueError, match="terminal, json"):
        render(sample.findings(), "model")


def test_the_registry_imports_no_library():
    loaded = python("import sys, reports.formats; print(*sys.modules)").split()
    assert not {"pydantic", "rich", "jinja2", "reports.model"} & set(loaded)


def test_output_is_the_same_in_another_process_folder_and_terminal(tmp_path):
    (tmp_path / "reports" / "html").mkdir(parents=True)
    (tmp_path / "reports" / "html" / "page.html").write_text("a decoy")
    code = (
        "import json; from reports.formats import *; from tests.support.sample_findings import *;"
        "print(json.dumps([render(profile_findings(against=True), name) for name in FORMATS]))"
    )
    changes = {"PYTHONPATH": str(ROOT), "COLUMNS": "44", "FORCE_COLOR": "1", "TERM": "dumb"}
    elsewhere = json.loads(python(code, cwd=tmp_path, env=os.environ | changes))
    assert elsewhere == [render(sample.profile_findings(against=True), name) for name in FORMATS]


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_records_where_it_came_from(name):
    findings = sample.policy_findings()
    text = render(findings, name)
    for part in ("1.2.3", "a1" * 32, "b2" * 32, "c3" * 32, "epsilon", "delta"):
        assert part in text
    assert ("0.95" if name == "json" else "95%") in text
    assert text.endswith("\n")


@pytest.mark.parametrize("name", READABLE)
def test_each_format_tells_the_whole_story(name):
    text = " ".join(render(sample.policy_findings(), name).split())
    for part in (
        "3 of 5 checks failed",
        "0.158 to 0.174",
        "15.8%",
        "The noise is wider than the gap",
        "use fewer bins",
        "FAIL (worst)",
        "in no group",
        "within tolerance of the limit",
        "bounded table",
        "exposed to the sum",
        "leaves out 2 declared values",
        "Look at how income is spelt",
    ):
        assert part in text


@pytest.mark.parametrize("name", READABLE)
def test_parity_gives_each_group_its_size_rate_and_ratio(name):
    text = " ".join(render(sample.findings(sample.parity_check()), name).split())
    for part in (
        "Across the groups of race, the impact ratio of hired is about 0.755",
        "3,960 to 4,040",
        "45.5% to 48.1%",
        "0.850 to 0.990",
        "May be too small to count",
        "(3.0% to 4.0%) of rows have an unknown group",
        "four-fifths",
    ):
        assert part in text
    last_group = text.rpartition("Pacific")[2].partition("0.100 to 0.700")[0]
    assert "too small" in last_group
    assert "FAIL" not in last_group


@pytest.mark.parametrize("name", READABLE)
def test_fidelity_gives_its_score_and_its_worst_pairs(name):
    text = " ".join(render(sample.findings(sample.fidelity_check()), name).split())
    for part in ("Fidelity", "score is about 957 (955 to 959)", "age and income", "0.110 to 0.130"):
        assert part in text


@pytest.mark.parametrize("name", READABLE)
@pytest.mark.parametrize("columns", [0, 3])
def test_a_profile_claims_no_pass(name, columns):
    text = render(sample.profile_findings(columns), name)
    assert "No limit was required" in text
    assert "PASS" not in text


@pytest.mark.parametrize("name", FORMATS)
def test_no_format_carries_a_control_character(name):
    for mode in ("policy", "profile"):
        text = render(sample.hostile_findings("".join(sample.HOSTILE), mode), name)
        assert text.replace("\n", "").isprintable()
        assert text.isascii() or name in ("terminal", "markdown")


def test_json_is_the_model_with_every_key():
    findings = sample.hostile_findings("".join(sample.HOSTILE))
    text = render(findings, "json")
    assert Findings.model_validate_json(text) == findings
    assert json.loads(text)["checks"][0]["min"] is None
