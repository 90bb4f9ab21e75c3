"""A year of nightly drift checks under one budget, through `audit.check` and a real ledger.

    python benchmarks/nightly.py [--budget 3] [--runs 365]

Each night is a new sample of 30,000 rows from the public reference, in four declared columns, each
checked at a distance of at most 0.05. Every 28th night, one column has drifted by 0.1 instead. The
samples are seeded and the noise is not. Prints a Markdown table.
"""

import argparse
import statistics
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

import audit

ROWS, LIMIT, DRIFT, DRIFT_EVERY = 30_000, 0.05, 0.1, 28
CELLS = {"sex": 2, "race": 5, "age_band": 10, "education": 16}


def reference(cells: int) -> np.ndarray:
    weights = np.arange(1.0, cells + 1) ** -0.7
    return weights / weights.sum()


def drifted(shares: np.ndarray) -> np.ndarray:
    """Mass moves from the commoner half of the cells to the rest, so that every cell shifts."""
    loses = np.arange(len(shares)) < len(shares) // 2
    return shares + DRIFT * shares / np.where(loses, -shares[loses].sum(), shares[~loses].sum())


def labels(cells: int) -> list[str]:
    return [f"v{cell}" for cell in range(cells)]


def policy(budget: float, runs: int) -> dict[str, Any]:
    return {
        "privacy": {"dataset": "nightly", "budget": budget, "runs": runs, "delta": 1e-6},
        "columns": {name: {"type": "category", "values": labels(k)} for name, k in CELLS.items()},
        "checks": [
            {"kind": "identity", "column": name, "reference": reference(k).tolist(), "max": LIMIT}
            for name, k in CELLS.items()
        ],
    }


def night(rng: np.random.Generator, drifting: str | None) -> pa.Table:
    columns = {}
    for name, cells in CELLS.items():
        shares = drifted(reference(cells)) if name == drifting else reference(cells)
        columns[name] = pa.array(labels(cells)).take(rng.choice(cells, ROWS, p=shares))
    return pa.table(columns)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=float, default=3.0)
    parser.add_argument("--runs", type=int, default=365)
    arguments = parser.parse_args()
    rules, rng = policy(arguments.budget, arguments.runs), np.random.default_rng(0)
    verdicts: dict[str | None, Counter[str]] = {name: Counter() for name in (None, *CELLS)}
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        ledger = Path(folder, "ledger.sqlite")
        for number in range(1, arguments.runs + 1):
            month, day = divmod(number, DRIFT_EVERY)
            drifting = None if day else list(CELLS)[month % len(CELLS)]
            table, start = night(rng, drifting), time.process_time()
            report = audit.check(table, rules, ledger=ledger)
            seconds.append(time.process_time() - start)
            verdicts[drifting][report.verdict] += 1
        try:
            audit.check(night(rng, None), rules, ledger=ledger)
            one_more = "released"
        except audit.BudgetError:
            one_more = "refused (exit 4)"
    print("| Nights | Pass | Inconclusive | Fail |\n| --- | ---: | ---: | ---: |")
    for name, seen in verdicts.items():
        nights = f"Drift in {name} ({CELLS[name]} cells)" if name else "No drift"
        print(f"| {nights} | {seen['pass']} | {seen['inconclusive']} | {seen['fail']} |")
    total = report.to_dict()["privacy"]["total_epsilon"]
    first, last = (statistics.median(part) for part in (seconds[:20], seconds[-20:]))
    print(f"\nTotal epsilon {total:.6f}. One more night is {one_more}.")
    print(f"CPU a night: {first:.2f} s at first, and {last:.2f} s at the end.")


if __name__ == "__main__":
    main()
