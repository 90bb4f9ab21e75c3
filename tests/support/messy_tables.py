"""Tables whose values are known, written untidily, and their statistics by plain arithmetic."""

import math
from collections import Counter

import numpy as np

import audit
from tests.support.runs import category, covers, policy, table

GRADES = "abcdefgh"
COLUMNS = {"age": {"type": "integer", "range": [0, 19]}, "grade": category(*GRADES[:4])}
CHECKS = {
    "Range": {"kind": "share", "column": "age", "between": [0, 4]},
    "Equals": {"kind": "share", "column": "dose", "equals": 1},
    "Missing": {"kind": "share", "column": "dose", "missing": True},
    "TV": {"kind": "uniformity", "column": "age"},
    "TV, two": {"kind": "closeness", "column": "grade"},
    "KS, two": {"kind": "closeness", "column": "age", "metric": "ks"},
    "Entropy": {"kind": "entropy", "columns": ["age", "grade"]},
    "Distinct": {"kind": "distinct", "column": "grade"},
    "Rarity": {"kind": "rarity", "columns": ["age", "grade"], "k": 3},
}


def values(rng, rows, untidy):
    """`untidy` is the share of rows with an undeclared grade."""
    grades = rng.choice(list(GRADES[:4]), rows, p=rng.dirichlet([3] * 4))
    grades = np.where(rng.random(rows) < untidy, rng.choice(list(GRADES[4:]), rows), grades)
    return {
        "age": rng.choice(20, rows, p=rng.dirichlet([3] * 20)).tolist(),
        "grade": grades.tolist(),
        "dose": [(None, 0.5, 1, 2)[i] for i in rng.integers(0, 4, rows)],
    }


def written(rng, columns, untidy):
    """Every value in one of its spellings. The share `untidy` cannot be read, or is null-like."""

    def spelt(value, forms, bad):
        if rng.random() < untidy:
            return bad.format(value)
        return None if value is None else forms[rng.integers(len(forms))].format(value)

    doses = ["{}", "{:.1f}", "{:.2f}"]
    return table(
        age=[spelt(age, ["{}", "{}.0", " {} "], "{} yrs") for age in columns["age"]],
        grade=[grade.upper() if rng.random() < 0.3 else grade for grade in columns["grade"]],
        dose=[spelt(dose, doses, "NA" if dose is None else "{}") for dose in columns["dose"]],
    )


def truths(one, other):
    rows = len(one["age"])
    joint = Counter(zip(one["age"], one["grade"], strict=True)).values()
    ages, other_ages = (
        np.bincount(side["age"], minlength=20) / len(side["age"]) for side in (one, other)
    )
    grades = [
        [side["grade"].count(g) / len(side["grade"]) for g in GRADES] for side in (one, other)
    ]
    return {
        "Range": ages[:5].sum(),
        "Equals": one["dose"].count(1) / rows,
        "Missing": one["dose"].count(None) / rows,
        "TV": np.abs(ages - 1 / 20).sum() / 2,
        "TV, two": np.abs(np.subtract(*grades)).sum() / 2,
        "KS, two": np.abs(np.cumsum(ages - other_ages)).max(),
        "Entropy": -sum(n / rows * math.log2(n / rows) for n in joint),
        "Distinct": len(set(one["grade"])),
        "Rarity": sum(n for n in joint if n < 3) / rows,
    }


def outcomes(seed, rows, untidy, names=tuple(CHECKS), **settings):
    """For each check of one run: whether its interval held the truth, and its verdict was right.

    Each limit is a hair under the truth, so that a pass is wrong.
    """
    rng = np.random.default_rng(seed)
    one, other = values(rng, rows, untidy), values(rng, rows, untidy)
    truth = truths(one, other)
    rules = policy(*(CHECKS[n] | {"max": max(truth[n] - 1e-6, 1e-9)} for n in names), **COLUMNS)
    compares = any(CHECKS[name]["kind"] == "closeness" for name in names)
    against = written(rng, other, untidy) if compares else None
    found = audit.check(written(rng, one, untidy), rules, against=against, ledger=False, **settings)
    return {
        name: (covers(check, truth[name]), check["verdict"] != "pass" or truth[name] == 0)
        for name, check in zip(names, found.to_dict()["checks"], strict=True)
    }
