"""A stored release gives the figures that it gave, and a policy asks for the release that it did.

A changed plan key would charge every user again. Never regenerate the keys.
"""

import json
import shutil
from pathlib import Path

import pytest

import audit
from sanitizers.model.plan import Plan
from tests.support.runs import cli, write_csv

SAMPLES = Path(__file__).parent / "fixtures"
EXAMPLE = Path(__file__).parents[1] / "examples" / "policy.toml"
COLUMNS = ("sex", "region", "age", "charge", "admitted", "diagnosis", "postcode", "person")
RUNS = {
    "no policy": (None, {}),
    "no policy, with a unit": (None, {"unit": "person", "max_rows": 2}),
    "every kind": (SAMPLES / "format-1" / "policy.toml", {}),
    "example": (EXAMPLE, {}),
}


def figures(name):
    folder = "format-2" if name.startswith("format 2") else "format-1"
    release = SAMPLES / folder / f"{name.split()[-1]}.release.json"
    found = audit.check(release, against=release if name == "policy" else None).to_dict()
    return [
        [check["verdict"], check["estimate"], check["low"], check["high"], check["oracle"]["gamma"]]
        for check in found["checks"]
    ]


def plan_keys(name, folder, monkeypatch):
    keys, key = [], Plan.key
    monkeypatch.setattr(Plan, "key", lambda *given: keys.append(key(*given)) or keys[-1])
    rules, settings = RUNS[name]
    path = write_csv(folder / "t.csv", **dict.fromkeys(COLUMNS, ("1",) * 10))
    audit.release(path, rules, **settings)
    return sorted(set(keys))


def recorded(part):
    return json.loads((SAMPLES / "format-2" / "results.json").read_text())[part]


@pytest.mark.parametrize(
    "name", ["policy", "profile", "unit", "format 2 policy", "format 2 profile"]
)
def test_a_stored_release_gives_the_same_figures(name):
    for found, expected in zip(figures(name), recorded(name), strict=True):
        assert found[0] == expected[0]
        assert found[1:] == pytest.approx(expected[1:], rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("name", RUNS)
def test_a_run_has_the_same_plan_keys(name, tmp_path, monkeypatch):
    assert plan_keys(name, tmp_path, monkeypatch) == recorded(name)


def test_a_ledger_with_a_schedule_a_batch_and_a_second_look_opens_whole(tmp_path):
    ledger = shutil.copy(SAMPLES / "format-2" / "schedule.ledger.sqlite", tmp_path)
    rules = SAMPLES / "format-2" / "policy.toml"
    shown = cli("history", "--ledger", ledger, "--policy", rules, "--format", "json")
    (run,) = json.loads(shown.stdout)["runs"]
    expected = [high for _, _, _, high, _ in recorded("format 2 policy")]
    assert [check["high"] for check in run["checks"]] == pytest.approx(expected, rel=1e-3)
