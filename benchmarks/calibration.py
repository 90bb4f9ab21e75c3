"""Coverage of every interval, as Markdown: python -m benchmarks.calibration [DRAWS] [METHOD]."""

import sys
from concurrent.futures import ProcessPoolExecutor

from tests.support.calibration import NOISES, STATISTICS, misses, tables


def row(case: tuple[str, str, str, int]) -> str:
    _, mechanism, table, draws = case
    coverage = (f"{100 * (1 - missed / draws):.1f}" for missed in misses(*case).values())
    return f"| {table} | {mechanism} | {' | '.join(coverage)} |"


def main(draws: int, methods: list[str]) -> None:
    with ProcessPoolExecutor() as pool:
        for method in methods:
            headings = STATISTICS[method]
            print(f"\n`{method}`, {draws:,} draws a case\n")
            print(f"| Table | Noise | {' | '.join(headings)} |")
            print("| --- | --- |" + " ---: |" * len(headings))
            names = tables(NOISES["Laplace"])
            cases = [(method, mechanism, name, draws) for name in names for mechanism in NOISES]
            for line in pool.map(row, cases):
                print(line, flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000, sys.argv[2:] or list(STATISTICS))
