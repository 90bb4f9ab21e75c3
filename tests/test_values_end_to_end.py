"""Seeded properties of `audit.check`, from files to verdicts. A run fails falsely 1e-8 at most."""

import datetime as dt
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from audit.testers import statistic
from tests.support.messy_tables import outcomes
from tests.support.runs import NO_NOISE, SURE, category, policy, report

ROWS = 600


@pytest.mark.parametrize("untidy", [0, 0.003, 0.1, 0.4])
@pytest.mark.parametrize(
    ("epsilon", "method"), [(NO_NOISE, "exact"), (20, "exact"), (20, "sample")]
)
def test_intervals_cover_the_statistics_of_the_values(untidy, epsilon, method):
    found = outcomes(1, 3000, untidy, epsilon=epsilon, method=method, confidence=SURE)
    assert [name for name, (_, is_right) in found.items() if not is_right] == []
    # With noise, a few untidy rows can pass unseen: then only the verdict allows for them.
    if epsilon == NO_NOISE or untidy != 0.003:
        assert [name for name, (is_covered, _) in found.items() if not is_covered] == []


def test_intervals_of_the_cells_alone_are_caught(monkeypatch):
    monkeypatch.setattr(statistic, "widened", lambda interval, *_: interval)
    found = outcomes(1, 3000, 0.1, epsilon=NO_NOISE)
    assert sum(not is_covered for is_covered, _ in found.values()) >= 6


def people(seed):
    rng = np.random.default_rng(seed)
    start = pd.Timestamp("2024-01-01")
    return pd.DataFrame(
        {
            "person": rng.integers(0, ROWS // 4, ROWS),
            "smoker": rng.random(ROWS) < 0.4,
            "children": np.where(rng.random(ROWS) < 0.1, np.nan, rng.integers(0, 4, ROWS)),
            "rate": rng.choice([0.1, 0.25, 1.0], ROWS),
            "amount": rng.uniform(1, 3000, ROWS).round(2),
            "slot": start + pd.to_timedelta(rng.choice([0, 570, 840], ROWS), "min"),
            "day": [dt.date(2024, 1, 1) + dt.timedelta(int(n)) for n in rng.integers(0, 90, ROWS)],
        }
    )


def in_sqlite(frame, path):
    with closing(sqlite3.connect(path)) as connection:
        frame.astype({"day": str, "slot": str}).to_sql(
            "t", connection, index=False, dtype={"smoker": "BOOLEAN"}
        )


def with_other_day_order(frame, path):
    days = [day.strftime("%d/%m/%Y") for day in frame["day"]]
    frame.assign(day=days).to_csv(path, index=False)


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "trailing zeros": lambda frame, path: frame.to_csv(path, index=False, float_format="%.4f"),
    "decimal comma": lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=","),
    "day first": with_other_day_order,
    "parquet": lambda frame, path: frame.to_parquet(path, index=False),
    "json lines": lambda frame, path: frame.astype({"day": str}).to_json(
        path, orient="records", lines=True, date_format="iso"
    ),
    "workbook": lambda frame, path: frame.to_excel(path.with_suffix(".xlsx"), index=False),
    "sqlite": in_sqlite,
}
DECLARED = policy(
    *({"kind": "closeness", "column": name, "max": 0.02} for name in people(0).columns[1:]),
    smoker=category(True, False),
    children={"type": "integer", "range": [0, 3]},
    amount={"type": "number", "range": [0, 3000], "bins": 30},
    day={"type": "date", "range": ["2024-01-01", "2024-03-31"], "by": "week"},
)


@pytest.mark.parametrize("unit", [{}, {"unit": "person", "max_rows": 2}], ids=["rows", "unit"])
@pytest.mark.parametrize("seed", range(len(WRITERS)), ids=list(WRITERS))
def test_a_table_never_fails_against_its_own_copy(seed, unit, tmp_path):
    name, frame = list(WRITERS)[seed], people(seed)
    WRITERS[name](frame.sample(frac=1, random_state=seed).iloc[:, ::-1], tmp_path / "copy")
    (copy,) = tmp_path.glob("copy*")
    keeps_other_rows = unit and name == "day first"
    for rules in (None, DECLARED):
        sides = (frame, copy) if seed % 2 == (rules is None) else (copy, frame)
        verdict = report(sides[0], rules, against=sides[1], epsilon=NO_NOISE, **unit)["verdict"]
        assert verdict != "fail" if keeps_other_rows else verdict == "pass"


@pytest.mark.parametrize("rules", [None, policy(DECLARED["checks"][3], **DECLARED["columns"])])
def test_a_vote_near_its_threshold_never_makes_a_copy_fail(rules, tmp_path):
    """Each side's vote falls either way at some of these budgets."""
    amounts = [f"{n},5" for n in range(300)] + [f"{n}.{n:03}" for n in range(1, 3)] * 1500
    pd.DataFrame({"amount": amounts, "smoker": 1, "children": 1, "day": ""}).to_csv(
        path := tmp_path / "t.csv", index=False
    )
    for epsilon in (0.7, 1, 1.4, 2, 3):
        found = report(path, rules, against=path, epsilon=epsilon, columns=["amount"])
        assert found["verdict"] != "fail"
