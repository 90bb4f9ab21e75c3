"""The drift gate with no policy, at epsilon 1: python -m benchmarks.drift TABLES [RUNS].

TABLES holds acs/national2019.csv, adult/adult.data and employment/employment_ma.parquet. Each run
draws two samples of one table and compares them. Then it changes a fifth of the rows in one random
column of the first sample, and compares them again.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import audit

# Rows a side, and whether the second sample is given as a release.
SIZES = ((1_000, False), (2_000, False), (5_000, True), (20_000, True))
DRIFT = 0.2
READERS = {
    "ACS": lambda folder: pd.read_csv(folder / "acs/national2019.csv", dtype=str),
    "Adult": lambda folder: pd.read_csv(folder / "adult/adult.data", dtype=str, header=None),
    "Employment": lambda folder: pd.read_parquet(folder / "employment/employment_ma.parquet"),
}


@cache
def table(folder: Path, name: str) -> pd.DataFrame:
    return READERS[name](folder).rename(columns=lambda c: c if isinstance(c, str) else f"c{c}")


def planted(values: pd.Series, rng: np.random.Generator) -> pd.Series:
    """A fifth of the rows are blanked, or given the value of one row, or given the rarest value."""
    held = values.dropna()
    choices = [None, held.iloc[rng.integers(len(held))], held.value_counts().index[-1]]
    for choice in (choices[i] for i in rng.permutation(3)):
        others = np.flatnonzero(values.notna() if choice is None else values != choice)
        if len(others) >= DRIFT * len(values):
            changed = values.astype(object)
            changed.iloc[rng.choice(others, int(DRIFT * len(values)), replace=False)] = choice
            return changed
    raise ValueError(f"{values.name} is too nearly constant to drift")


def trial(case: tuple[Path, str, int, bool, int]) -> tuple[bool, bool]:
    """Whether the two samples passed, and whether the drift failed in its own column alone."""
    folder, name, rows, as_release, seed = case
    whole, rng = table(folder, name), np.random.default_rng(seed)
    drawn = whole.iloc[rng.choice(len(whole), 2 * rows, replace=2 * rows > len(whole))]
    new, old = drawn.iloc[:rows], drawn.iloc[rows:]
    against = audit.release(old, ledger=False) if as_release else old
    column = str(rng.choice(new.columns))
    drifted = new.assign(**{column: planted(new[column], rng)})
    same, moved = (audit.check(each, against=against, ledger=False) for each in (new, drifted))
    checks = moved.to_dict()["checks"]
    failed = [check["columns"] for check in checks if check["gate"] and check["verdict"] == "fail"]
    return same.verdict == "pass", failed == [[column]]


def main(folder: Path, runs: int) -> None:
    print(f"| Rows a side | Against | {' | '.join(READERS)} |")
    print("| ---: | --- |" + " ---: |" * len(READERS))
    with ProcessPoolExecutor() as pool:
        for rows, as_release in SIZES:
            cells = []
            for name in READERS:
                cases = [(folder, name, rows, as_release, seed) for seed in range(runs)]
                passed, named = map(sum, zip(*pool.map(trial, cases), strict=True))
                cells.append(f"{passed} / {named}")
            against = "A release" if as_release else "A table"
            print(f"| {rows:,} | {against} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 10)
