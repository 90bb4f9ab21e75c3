"""Interval widths through `audit.check`, at epsilon 1: python -m benchmarks.accuracy [TABLES].

TABLES is a folder that holds NIST's ACS Data Excerpts as acs/national2019.csv and so on.
"""

import statistics
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import audit
from tests.support.runs import category, policy, table

RELEASES = 11


def line(name: str, widths: Iterable[float]) -> None:
    widths = list(widths)
    print(f"| {name} | {statistics.median(widths):.3g} | {max(widths):.3g} |", flush=True)


def checks(source: object, rules: object = None, **settings: object) -> list[list[dict]]:
    reports = (audit.check(source, rules, ledger=False, **settings) for _ in range(RELEASES))
    return [report.to_dict()["checks"] for report in reports]


def width(check: dict) -> float:
    return check["high"] - check["low"]


def made_up() -> None:
    rng = np.random.default_rng(0)
    weights = 1 / np.arange(1, 10**6 + 1)
    values = rng.choice(len(weights), 100_000, p=weights / weights.sum())
    rules = policy(*({"kind": kind, "column": "x", "min": 1} for kind in ("entropy", "distinct")))
    entropy, distinct = zip(*checks(table(x=values.tolist()), rules), strict=True)
    line(
        f"Open column, 100,000 Zipf rows, {len(set(values)):,} values: entropy", map(width, entropy)
    )
    line("The same run: distinct", map(width, distinct))

    rows = table(x=rng.integers(0, 5000, 50_000).tolist())
    release = audit.release(rows, policy(x={"type": "integer", "range": [0, 4999]}), ledger=False)
    ranges = np.sort(rng.integers(0, 5000, (200, 2))).tolist()
    counts = (release.count("x", between=ends) for ends in ranges)
    line("5,000 ordered cells: rows in each of 200 ranges", (c.high - c.low for c in counts))


def census(folder: Path) -> None:
    new, old = folder / "acs/national2019.csv", folder / "acs/national2018.csv"
    profiles = ([width(c) for c in run if c["kind"] == "entropy"] for run in checks(new))
    line("ACS, no policy: the median entropy of 24 columns", map(statistics.median, profiles))
    rules = policy(
        {"kind": "closeness", "column": "EDU", "max": 0.05}, EDU=category("N", *range(1, 13))
    )
    line(
        "ACS, 2018 against 2019: EDU, declared",
        (width(c) for (c,) in checks(old, rules, against=new)),
    )
    rules = policy({"kind": "rarity", "columns": ["PUMA", "AGEP", "SEX", "RAC1P"], "max": 0.05})
    line("ACS: rarity on four open columns", (width(c) for (c,) in checks(new, rules)))


if __name__ == "__main__":
    print("| Case | Median width | Widest |\n| --- | ---: | ---: |")
    made_up()
    if len(sys.argv) > 1:
        census(Path(sys.argv[1]))
