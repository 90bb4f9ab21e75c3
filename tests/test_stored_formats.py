"""Files that format 1 wrote must open in every later version. Never regenerate these samples."""

import json
from pathlib import Path

import pytest

import audit
from audit.policy.loading import load_policy
from sanitizers.model import release_file

SAMPLES = Path(__file__).parent / "fixtures" / "format-1"
RELEASES = ["policy.release.json", "profile.release.json", "unit.release.json"]


@pytest.mark.parametrize("name", RELEASES)
def test_a_release_opens_whole(name):
    stored = json.loads((SAMPLES / name).read_text())
    assert json.loads(release_file.to_text(release_file.load(SAMPLES / name))) == stored
    assert audit.Release.load(SAMPLES / name).digest == stored["digest"]


@pytest.mark.parametrize("policy", [None, SAMPLES / "policy.toml"])
def test_a_release_gives_the_verdicts_that_it_gave(policy):
    release = SAMPLES / "policy.release.json"
    checks = audit.check(release, policy, against=release).to_dict()["checks"]
    assert [check["verdict"] for check in checks] == ["fail", *["pass"] * 8, "fail"]


def test_a_profile_and_a_release_with_a_unit_can_be_checked():
    assert len(audit.check(SAMPLES / "profile.release.json").to_dict()["histograms"]) == 4
    assert audit.check(SAMPLES / "unit.release.json").to_dict()["privacy"]["max_rows"] == 2


def test_a_policy_opens_whole():
    policy, _ = load_policy(SAMPLES / "policy.toml", {})
    assert (policy.privacy.budget, policy.input.missing) == (100, ("", "N"))
    assert [column.axis(name).size for name, column in policy.columns.items()] == [4, 6, 205, 8, 17]
