"""The paper's table of results, as measured query counts for domains of 2**10 to 2**60.

    python benchmarks/query_counts.py [--plot docs/images/query-counts.png]

Prints a Markdown table. The plot needs matplotlib.
"""

import argparse
import math
import statistics
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from audit import testers
from audit.oracles import NoisyOracle, StepOracle, UniformOracle

EXPONENTS = (10, 20, 30, 40, 50, 60)
SEEDS = range(21)
ACCURACY, BITS = 0.05, 0.5
TOLERANT = {"close": 0.5, "far": 0.5 + 2 * ACCURACY}

Tester = Callable[[int], testers.Estimate | testers.Decision]


def cases(exponent: int) -> dict[str, dict[str, Tester]]:
    """By panel and by name. In the tolerant and support cases phi is 0 or 1 at even odds."""
    size = 2**exponent
    uniform = UniformOracle(size)
    half = StepOracle([0, size // 2, size], [1, 0])
    middle = StepOracle([0, size // 4, 3 * size // 4, size], [0, 1, 0])
    spiked = StepOracle([0, 1, size // 2, size], [1, 1 - 2 / size, 0])
    zipf = StepOracle([0, *(2**k for k in range(exponent + 1))], np.ones(exponent + 1))
    noisy = NoisyOracle(zipf, 0.1, "high")

    def case(tester: Callable, *oracles: object, **options: object) -> Tester:
        return lambda seed: tester(*oracles, **options, rng=seed)

    return {
        "Distance and support": {
            "Uniformity": case(testers.uniformity_test, uniform, far=ACCURACY),
            "Identity": case(testers.identity_test, zipf, zipf, far=ACCURACY),
            "Identity, EVAL only": case(
                testers.identity_test, zipf, zipf, far=ACCURACY, eval_only=True
            ),
            "Closeness": case(testers.closeness_test, zipf, zipf, far=ACCURACY),
            "Tolerant uniformity": case(
                testers.uniformity_test,
                StepOracle([0, 1, size], [1, 1]),
                **TOLERANT,
            ),
            "Tolerant identity": case(testers.identity_test, half, middle, **TOLERANT),
            "Tolerant uniformity, EVAL only": case(
                testers.uniformity_test, half, eval_only=True, **TOLERANT
            ),
            "Tolerant closeness": case(testers.closeness_test, half, middle, **TOLERANT),
            "Support size": case(
                testers.estimate_support, spiked, minimum_mass=1 / size, accuracy=ACCURACY
            ),
        },
        "Entropy": {
            "Entropy": case(testers.estimate_entropy, zipf, accuracy=BITS),
            "Entropy, gamma 0.1": case(testers.estimate_entropy, noisy, accuracy=BITS),
            "Entropy within 5%": case(
                testers.estimate_entropy_relative, zipf, accuracy=ACCURACY, at_least=5
            ),
            "Monotone entropy": case(testers.estimate_monotone_entropy, zipf, accuracy=BITS),
            "Monotone entropy, gamma 0.1": case(
                testers.estimate_monotone_entropy, noisy, accuracy=BITS
            ),
        },
    }


def measure(tester: Tester) -> tuple[int, float]:
    """The median count of queries, and the CPU seconds of the slowest run."""
    counts, slowest = [], 0.0
    for seed in SEEDS:
        start = time.process_time()
        counts.append(tester(seed).queries.total)
        slowest = max(slowest, time.process_time() - start)
    return statistics.median_low(counts), slowest


def plot(panels: dict[str, dict[str, list[int]]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 5), layout="constrained")
    for axes, (title, rows) in zip(figure.subplots(1, 2, sharey=True), panels.items(), strict=True):
        # Testers with equal counts share a line, so that none hides another.
        names_of: dict[tuple[int, ...], list[str]] = {}
        for name, counts in rows.items():
            names_of.setdefault(tuple(counts), []).append(name)
        for counts, names in sorted(names_of.items(), key=lambda line: -line[0][-1]):
            axes.plot(EXPONENTS, counts, marker="o", markersize=4, label="; ".join(names))
        axes.set(title=title, yscale="log", xlabel="Size of the domain")
        axes.set_xticks(EXPONENTS, [f"$2^{{{exponent}}}$" for exponent in EXPONENTS])
        axes.grid(alpha=0.3)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2, frameon=False)
    figure.axes[0].set_ylabel("Queries (median)")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the testers' query counts.")
    parser.add_argument("--plot", type=Path, help="also draw them, to this image file")
    path = parser.parse_args().plot

    panels: dict[str, dict[str, list[int]]] = {}
    seconds = {}
    for exponent in EXPONENTS:
        for title, named in cases(exponent).items():
            for name, tester in named.items():
                count, seconds[name] = measure(tester)
                panels.setdefault(title, {}).setdefault(name, []).append(count)

    print("| Tester |", *(f"2^{exponent} |" for exponent in EXPONENTS), "CPU ms at 2^60 |")
    print("| --- |" + " ---: |" * (len(EXPONENTS) + 1))
    for rows in panels.values():
        for name, counts in rows.items():
            print(
                f"| {name} |", *(f"{n:,} |" for n in counts), f"{math.ceil(seconds[name] * 1e3)} |"
            )
    if path:
        plot(panels, path)


if __name__ == "__main__":
    main()
