"""Write a benchmark table and, beside it, the policy: generate.py ROWS TABLE.csv [KIND].

With no KIND it has the policy's eight columns, and `people` adds a unit id. `old` and `new` are two
samples of one survey of 19 columns, for drift.
"""

import datetime as dt
import json
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

FIRST_DAY, DAYS = dt.date(2020, 1, 1), 1827
CATEGORIES = {
    "zip": [f"{10_000 + 3 * i}" for i in range(30_000)],
    "sex": ["F", "M"],
    "state": [chr(65 + i // 10) + chr(65 + i % 10) for i in range(50)],
    "diagnosis": [f"D{i:04d}" for i in range(2_000)],
}
COLUMNS = {
    "age": {"type": "integer", "range": [0, 99]},
    "income": {"type": "number", "range": [0, 500_000], "bins": 500},
    **{name: {"type": "category", "values": values} for name, values in CATEGORIES.items()},
    "day": {"type": "date", "range": ["2020-01-01", "2024-12-31"]},
    "score": {"type": "number", "range": [0, 100], "bins": 100},
}
CHUNK = 500_000


def chunk(rng: np.random.Generator, rows: int, people: int | None) -> pa.Table:
    def zipf(name: str, power: float) -> pa.Array:
        weights = np.arange(1.0, len(CATEGORIES[name]) + 1) ** -power
        return pa.array(CATEGORIES[name]).take(
            rng.choice(len(weights), rows, p=weights / weights.sum())
        )

    columns = {
        "age": rng.triangular(0, 40, 100, rows).astype(np.int64),
        "income": rng.lognormal(10.6, 0.7, rows).round(2),
        "zip": zipf("zip", 0.5),
        "sex": zipf("sex", 0),
        "state": zipf("state", 0.8),
        "diagnosis": zipf("diagnosis", 1),
        "day": np.datetime64(FIRST_DAY) + rng.integers(0, DAYS, rows),
        "score": (100 * rng.beta(5, 2, rows)).round(2),
    }
    if people:
        columns["person"] = (people * rng.random(rows) ** 2).astype(np.int64)
    return pa.table(columns)


def survey(rng: np.random.Generator, rows: int) -> pa.Table:
    """The eight columns, and eleven more of the kinds that surveys and loan books have."""

    def answers(*labels: str) -> pa.Array:
        weights = 1 / np.arange(1.0, len(labels) + 1)
        return pa.array(labels).take(rng.choice(len(labels), rows, p=weights / weights.sum()))

    table = chunk(rng, rows, None)
    more = {
        "id": rng.choice(10**9, rows, replace=False),
        "smoker": answers("no", "yes"),
        "marital": answers("married", "single", "divorced", "widowed", "separated"),
        "education": answers("school", "college", "bachelor", "master", "none", "doctorate"),
        "industry": answers(*(f"industry {number}" for number in range(40))),
        "children": rng.poisson(1.3, rows),
        "hours": rng.normal(38, 10, rows).clip(0).astype(np.int64),
        "weight": rng.normal(78, 15, rows).round(1),
        "debt": np.where(rng.random(rows) < 0.6, 0, rng.lognormal(9, 1, rows)).astype(np.int64),
        "rate": pa.array(rng.gamma(4, 2, rows).round(2), mask=rng.random(rows) < 0.1),
        "visits": rng.negative_binomial(1, 0.2, rows),
    }
    return pa.table({**dict(zip(table.column_names, table.columns, strict=True)), **more})


def write_table(path: Path, rows: int, kind: str = "") -> None:
    rng = np.random.default_rng(int(kind == "new"))
    options = csv.WriteOptions(include_header=False, quoting_style="none")
    partial = path.with_suffix(".part")  # So that a table that was cut short is never timed.
    with partial.open("wb") as file:
        for start in range(0, rows, CHUNK):
            size = min(CHUNK, rows - start)
            if kind in ("old", "new"):
                table = survey(rng, size)
            else:
                table = chunk(rng, size, rows // 4 if kind == "people" else None)
            if start == 0:
                file.write(",".join(table.column_names).encode() + b"\n")
            csv.write_csv(table, file, options)
    partial.replace(path)


def write_policy(folder: Path) -> None:
    """For audit as TOML, and the same cells as JSON for the peers."""
    lines = []
    for name, column in COLUMNS.items():
        lines += [f"[columns.{name}]", *(f"{k} = {json.dumps(v)}" for k, v in column.items())]
        lines += ["[[checks]]", 'kind = "entropy"', f'column = "{name}"', "min = 0.5", ""]
    (folder / "policy.toml").write_text("\n".join(lines))
    (folder / "columns.json").write_text(json.dumps(COLUMNS))


if __name__ == "__main__":
    write_table(Path(sys.argv[2]), int(sys.argv[1]), *sys.argv[3:4])
    write_policy(Path(sys.argv[2]).parent)
