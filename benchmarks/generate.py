"""Write the benchmark table and, beside it, its policy: generate.py ROWS TABLE.csv [people]."""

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


def write_table(path: Path, rows: int, *, with_people: bool = False) -> None:
    rng = np.random.default_rng(0)
    options = csv.WriteOptions(include_header=False, quoting_style="none")
    with path.open("wb") as file:
        for start in range(0, rows, CHUNK):
            table = chunk(rng, min(CHUNK, rows - start), rows // 4 if with_people else None)
            if start == 0:
                file.write(",".join(table.column_names).encode() + b"\n")
            csv.write_csv(table, file, options)


def write_policy(folder: Path) -> None:
    """For audit as TOML, and the same cells as JSON for the peers."""
    lines = []
    for name, column in COLUMNS.items():
        lines += [f"[columns.{name}]", *(f"{k} = {json.dumps(v)}" for k, v in column.items())]
        lines += ["[[checks]]", 'kind = "entropy"', f'column = "{name}"', "min = 0.5", ""]
    (folder / "policy.toml").write_text("\n".join(lines))
    (folder / "columns.json").write_text(json.dumps(COLUMNS))


if __name__ == "__main__":
    write_table(Path(sys.argv[2]), int(sys.argv[1]), with_people="people" in sys.argv[3:])
    write_policy(Path(sys.argv[2]).parent)
