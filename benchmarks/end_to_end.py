"""Coverage through `audit.check`, as Markdown: python -m benchmarks.end_to_end [RUNS]."""

import sys
from concurrent.futures import ProcessPoolExecutor

from tests.support.messy_tables import CHECKS, outcomes

ROWS = 2000
UNTIDY = (0, 0.002, 0.02, 0.2)


def cell(case: tuple[str, float, int]) -> str:
    name, untidy, runs = case
    results = [outcomes(seed, ROWS, untidy, [name])[name] for seed in range(runs)]
    covered, right = (100 * sum(part) / runs for part in zip(*results, strict=True))
    return f"{covered:.1f} / {right:.1f}"


def main(runs: int) -> None:
    print(f"| Check | {' | '.join(f'{share:.1%} untidy' for share in UNTIDY)} |")
    print("| --- |" + " ---: |" * len(UNTIDY))
    with ProcessPoolExecutor() as pool:
        for name in CHECKS:
            cells = pool.map(cell, [(name, untidy, runs) for untidy in UNTIDY])
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
