"""An auditor who holds only a release."""

import numpy as np
import pytest

import audit
from tests.support.runs import SURE, category, covers, only_check, policy, report, table

ROWS = table(x=["a", "b"] * 2000, age=[i % 90 for i in range(4000)], id=list(range(4000)))
AGE = {"type": "integer", "range": [0, 99]}
RULES = policy(
    {"kind": "identity", "column": "x", "reference": {"a": 0.9, "b": 0.1}, "max": 0.1},
    {"kind": "entropy", "column": "age", "by": "x", "min": 3},
    {"kind": "share", "column": "age", "between": [0, 17], "max": 0.5},
    {"kind": "rarity", "column": "id", "max": 0.1},
    x=category("a", "b"),
    age=AGE,
    privacy={"confidence": 0.99},
)


@pytest.mark.parametrize("rules", [RULES, None], ids=["policy", "no policy"])
@pytest.mark.parametrize("method", ["exact", "sample"])
def test_the_file_alone_gives_the_curators_very_verdicts(tmp_path, rules, method):
    curators = audit.check(ROWS, rules, method=method).to_dict()
    audit.release(ROWS, rules).save(tmp_path / "db.json")
    for given in (None, rules):
        auditors = audit.check(tmp_path / "db.json", given, method=method).to_dict()
        for part in ("verdict", "checks", "rows", "histograms", "release_digest", "policy_digest"):
            assert auditors[part] == curators[part]
        assert auditors["privacy"]["charged_epsilon"] == 0


def test_an_auditors_own_check_takes_the_releases_cells():
    release = audit.release(ROWS, RULES, ledger=False)
    check = only_check(release, policy({"kind": "uniformity", "column": "X", "max": 0.2}))
    assert covers(check, 0)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (policy({"kind": "entropy", "column": "agee", "min": 1}), "Did you mean 'age'"),
        (policy({"kind": "entropy", "columns": ["x", "id"], "min": 1}), "does not hold"),
        (policy({"kind": "distinct", "column": "x", "min": 1}), "does not hold"),
        (
            policy({"kind": "entropy", "column": "x", "min": 1}, x=category("a")),
            "The policy has a; the release has a, b",
        ),
        (policy({"kind": "entropy", "column": "id", "by": "x", "min": 1}), "id and x together"),
        (RULES | {"privacy": {"unit": "id", "max_rows": 2}}, "was made with no unit"),
    ],
)
def test_a_check_that_the_release_cannot_answer_is_refused(rules, message):
    with pytest.raises(audit.InputError, match=message):
        audit.check(audit.release(ROWS, RULES, ledger=False), rules)


def test_drift_is_monitored_against_last_months_release_on_its_bins():
    rng = np.random.default_rng(1)
    old, same, moved = (table(pay=rng.normal(mean, 5, 6000).tolist()) for mean in (50, 50, 60))
    last_month = audit.release(old, epsilon=5)
    for rows, verdict in ((same, "pass"), (moved, "fail")):
        result = audit.check(rows, against=last_month, epsilon=5, confidence=SURE).to_dict()
        assert (result["verdict"], result["checks"][-1]["cells"]) == (verdict, "bins")
    this_month = audit.release(moved, against=last_month, epsilon=5)
    assert this_month.digest == result["release_digest"]
    assert report(this_month, against=last_month)["verdict"] == "fail"


def test_a_share_that_cuts_a_released_bin_blames_the_bin():
    release = audit.release(ROWS, policy(age=AGE | {"bins": 2}), ledger=False, epsilon=50)
    check = only_check(
        release, policy({"kind": "share", "column": "age", "between": [0, 17], "max": 0.2})
    )
    assert check["verdict"] == "inconclusive"
    assert "cell 0 to 49" in check["reason"]
