import json

import pandas as pd
import pytest

import audit
from tests.support.runs import category, policy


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
