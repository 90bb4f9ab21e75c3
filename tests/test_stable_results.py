"""A stored release gives the figures that it gave, and a policy asks for the release that it did.

A changed plan key would charge every user again. Never regenerate the keys.
"""

import json
from pathlib import Path

import pytest

import audit
from sanitizers.model.plan import Plan
from tests.support.runs import write_csv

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
    release = SAMPLES / "format-1" / f"{name}.release.json"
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


@pytest.mark.parametrize("name", ["policy", "profile", "unit"])
def test_a_stored_release_gives_the_same_figures(name):
    for found, expected in zip(figures(name), recorded(name), strict=True):
        assert found[0] == expected[0]
        assert found[1:] == pytest.approx(expected[1:], rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("name", RUNS)
def test_a_run_has_the_same_plan_keys(name, tmp_path, monkeypatch):
    assert plan_keys(name, tmp_path, monkeypatch) == recorded(name)
