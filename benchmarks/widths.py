"""The width of distance and entropy intervals, through `audit.check`, and their CPU time.

    python benchmarks/widths.py [--draws 51]

Prints a Markdown table. Each run has one check, delta 0 and 95% confidence, and its rows are
private. The table is a fixed sample from Zipf(1); the reference and the other table are Zipf(0.9).
"""

import argparse
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
import pyarrow as pa

import audit
from audit.estimators.entropy import declared as declared_entropy
from audit.estimators.tv import declared as declared_tv

STATISTICS = {
    "TV to reference": ("identity", "distance_to_reference"),
    "TV, two tables": ("closeness", "distance_between"),
    "Entropy": ("entropy", "entropy"),
}
# (rows, cells, 1 / epsilon): the yardsticks "recipe" and "spread" of docs/statistics.md, by
# statistic. They are inputs, measured apart with the rows known and all of epsilon on the cells.
YARDSTICKS = {
    (30_000, 74, 8): [(0.013, 0.0068), (0.021, 0.0096), (0.10, 0.018)],
    (100_000, 1_000, 1): [(0.0016, 0.0009), (0.0039, 0.0013), (0.0082, 0.0025)],
    (100_000, 10_000, 1): [(0.0050, 0.0033), (0.020, 0.0053), (0.026, 0.010)],
}


def zipf(cells: int, exponent: float) -> np.ndarray:
    weights = np.arange(1.0, cells + 1) ** -exponent
    return weights / weights.sum()


def table(counts: np.ndarray) -> pa.Table:
    return pa.table({"value": np.repeat(np.arange(len(counts)), counts)})


@contextmanager
def timed(name: str) -> Iterator[list[float]]:
    """The CPU seconds of each call to an estimator on declared cells."""
    module = declared_entropy if name == "entropy" else declared_tv
    function: Callable = getattr(module, name)
    seconds: list[float] = []

    def wrapper(*arguments: object) -> object:
        start = time.process_time()
        result = function(*arguments)
        seconds.append(time.process_time() - start)
        return result

    with patch.object(module, name, wrapper):
        yield seconds


def measure(rows: int, cells: int, scale: int, kind: str, draws: int) -> tuple[list[dict], float]:
    """The check from each of `draws` fresh releases, and the true value."""
    rng, reference = np.random.default_rng(0), zipf(cells, 0.9)
    counts, other = rng.multinomial(rows, zipf(cells, 1)), rng.multinomial(rows, reference)
    shares, check, against = counts / rows, {"kind": kind, "column": "value"}, None
    if kind == "entropy":
        truth = -shares[counts > 0] @ np.log2(shares[counts > 0])
        check["min"] = 0.01
    elif kind == "identity":
        truth = np.abs(shares - reference).sum() / 2
        check |= {"max": 0.99, "reference": reference.tolist()}
    else:
        truth, against = np.abs(shares - other / rows).sum() / 2, table(other)
        check["max"] = 0.99
    policy = {
        "privacy": {"epsilon": 1 / scale, "delta": 0},
        "columns": {"value": {"type": "integer", "range": [0, cells - 1]}},
        "checks": [check],
    }
    source = table(counts)
    reports = (audit.check(source, policy, against=against, ledger=False) for _ in range(draws))
    return [report.to_dict()["checks"][0] for report in reports], float(truth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=51)
    draws = parser.parse_args().draws
    print("| Rows | Cells | Epsilon | Statistic | Width | / recipe | / spread | Covered | CPU ms |")
    print("| --- " * 9 + "|")
    for (rows, cells, scale), yardsticks in YARDSTICKS.items():
        for label, (recipe, spread) in zip(STATISTICS, yardsticks, strict=True):
            kind, function = STATISTICS[label]
            with timed(function) as seconds:
                checks, truth = measure(rows, cells, scale, kind, draws)
            width = statistics.median(check["high"] - check["low"] for check in checks)
            covered = sum(check["low"] <= truth <= check["high"] for check in checks)
            print(
                f"| {rows:,} | {cells:,} | {1 / scale:g} | {label} | {width:.2g} "
                f"| {width / recipe:.2f} | {width / spread:.1f} | {covered}/{draws} "
                f"| {1000 * statistics.median(seconds):.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
