import json

import pandas as pd
import pytest

import audit
from sanitizers.ledger import Ledger
from tests.support.runs import category, policy, table


def test_a_dataframe_goes_in_and_a_dataframe_comes_out():
    frame = pd.DataFrame({"x": ["a", "b"] * 3000})
    rules = policy(
        {"name": "even", "kind": "uniformity", "column": "x", "max": 0.2}, x=category(*"ab")
    )
    report = audit.check(frame, policy=rules, against=frame.iloc[1:])
    assert (report.verdict, bool(report)) == ("pass", True)
    assert not audit.check(frame, policy=rules, against=frame[frame.x == "a"])
    assert list(report.to_frame()["name"]) == ["even", "x matches"]
    assert report.to_dict() == json.loads(report.render("json"))
    assert "even" in str(report)
    with pytest.raises(audit.InputError, match="Did you mean 'html'"):
        report.render("htm")


def test_every_public_name_exists():
    assert all(getattr(audit, name) for name in audit.__all__)
    assert not hasattr(audit, "sanitize")


def test_noise_too_large_to_mean_anything_is_refused_and_free(private_ledger):
    rules = policy({"kind": "rarity", "column": "x", "k": 100_000, "max": 0.1})
    data = table(x=["a", "b"], id=[1, 2])
    with pytest.raises(audit.InputError, match="Raise `epsilon`, lower `max_rows`"):
        audit.check(data, rules, epsilon=1e-4, unit="id", max_rows=100_000)
    assert Ledger(private_ledger).accounts() == []
