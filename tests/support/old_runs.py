"""The runs whose releases tests/fixtures/format-1/runs.sqlite holds. Never change these tables."""

from tests.support.runs import category, policy, write_csv

ZERO_OR_ONE = {"kind": "share", "column": "x", "equals": 1, "max": 0.05}
SETTINGS = {"epsilon": 20, "confidence": 1 - 1e-8}
# By dataset: the cells of column x, the policy, and further settings.
RUNS = {
    "profile": ({"1.0": 300, "0.0": 700}, None, {}),
    "one spelling": ({"1.0": 300, "0.0": 700}, policy(ZERO_OR_ONE), {}),
    "two spellings": ({"1.0": 300, "1": 20, "0": 680}, policy(ZERO_OR_ONE), {}),
    "declared": ({"1": 300, "0": 700}, policy(ZERO_OR_ONE, x=category(0, 1)), {}),
    "declared, in other": ({"1.0": 300, "0": 700}, policy(ZERO_OR_ONE, x=category(0, 1)), {}),
    "a code for missing": (
        {"9.0": 300, "0": 700},
        policy({"kind": "share", "column": "x", "missing": True, "max": 0.05}),
        {"missing": "9"},
    ),
    "unit": ({"1": 300, "0": 700}, policy(ZERO_OR_ONE), {"unit": "id", "max_rows": 2}),
}


def arguments(name, folder):
    cells, rules, settings = RUNS[name]
    path = write_csv(folder / "t.csv", x=cells, id=[i // 2 for i in range(1000)])
    return (path, rules), {"dataset": name, **SETTINGS, **settings}
