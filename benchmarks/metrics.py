"""The width and coverage of each metric's interval, through `audit.check`.

    python -m benchmarks.metrics [--draws 40]

Prints a Markdown table. Each run compares two private tables on one integer column, at epsilon 1
and 95% confidence. The tables are fixed samples, and each draw has new noise.
"""

import argparse
import statistics

import numpy as np

import audit
from benchmarks.widths import table, zipf
from tests.support.true_metrics import true_metric

METRICS = ("linf", "psi", "js", "hellinger", "wasserstein")
# Rows, cells, and the exponent of the second table's Zipf law. The first has 1; None is its copy.
CASES = (
    (30_000, 20, None),
    (30_000, 20, 0.7),
    (30_000, 100, None),
    (30_000, 100, 0.7),
    (100_000, 1_000, None),
    (100_000, 1_000, 0.7),
)


def measure(metric: str, first: np.ndarray, second: np.ndarray, draws: int) -> tuple[str, int]:
    """The truth with the median ends of its interval, and how many intervals missed it."""
    policy = {
        "columns": {"value": {"type": "integer", "range": [0, len(first) - 1]}},
        "checks": [{"kind": "closeness", "column": "value", "metric": metric, "max": 0.9}],
    }
    # In another order, a copy is another table and gets noise of its own.
    one, other = table(first), table(second)[::-1]
    found = [
        audit.check(one, policy, against=other, ledger=False).to_dict()["checks"][0]
        for _ in range(draws)
    ]
    truth = true_metric(metric, first, second)
    low, high = (statistics.median(check[end] for check in found) for end in ("low", "high"))
    missed = sum(not check["low"] <= truth <= check["high"] for check in found)
    return f"{truth:.3g} ({low:.3g} to {high:.3g})", missed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=40)
    draws, rng, missed = parser.parse_args().draws, np.random.default_rng(0), 0
    print("| Rows | Cells |", " | ".join(f"`{metric}`" for metric in METRICS), "|")
    print("| --- " * (len(METRICS) + 2) + "|")
    for rows, cells, exponent in CASES:
        first = rng.multinomial(rows, zipf(cells, 1))
        second = first if exponent is None else rng.multinomial(rows, zipf(cells, exponent))
        texts, misses = zip(*(measure(name, first, second, draws) for name in METRICS), strict=True)
        missed += sum(misses)
        print(f"| {rows:,} | {cells:,} |", " | ".join(texts), "|")
    print(f"\n{missed} of {draws * len(CASES) * len(METRICS):,} intervals missed the true value.")


if __name__ == "__main__":
    main()
