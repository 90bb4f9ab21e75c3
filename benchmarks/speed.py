"""Whole-process time and peak memory, side by side with the peers. Needs a quiet Linux machine.

Tables, and an environment for each peer, are made on first use and kept in a cache folder.
"""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_cache_path

HERE = Path(__file__).resolve().parent
CACHE = user_cache_path("dp-data-audit-benchmarks")
AUDIT = [sys.executable, "-m", "audit"]  # It runs in this checkout, so that is the one timed.
PEERS = {
    "diffprivlib": ["diffprivlib==0.6.6", "scikit-learn==1.7.2", "pandas"],
    "opendp": ["opendp[polars]==0.16.0"],
    "duckdb": ["duckdb"],
    "evidently": ["evidently==0.7.23", "pandas<3"],
}
ROWS, SMALL_ROWS, DRIFT_ROWS = 5_000_000, 30_000, 168_000
UNIT = ("--unit", "person", "--max-rows", "5")
INCONCLUSIVE = 3  # A whole run, unlike the other exit codes above 0.

Commands = dict[str, list[str]]


def table(rows: int, *kind: str) -> str:
    path = CACHE / f"{'-'.join([str(rows), *kind])}.csv"
    if not path.exists():
        # In a process of its own: a child's peak memory starts from its parent's.
        subprocess.run([sys.executable, HERE / "generate.py", str(rows), path, *kind], check=True)
    return str(path)


def peer(name: str, script: str, *arguments: str) -> list[str]:
    python, ready = CACHE / name / "bin" / "python", CACHE / name / "ready"
    if not ready.exists() or ready.read_text().split() != PEERS[name]:
        subprocess.run([sys.executable, "-m", "venv", "--clear", CACHE / name], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *PEERS[name]], check=True)
        ready.write_text(" ".join(PEERS[name]))
    return [str(python), str(HERE / "peers" / f"with_{script}.py"), *arguments]


def histograms(name: str, rows: int, script: str | None = None) -> list[str]:
    return peer(name, script or name, table(rows), str(CACHE / "columns.json"))


def no_policy(path: str, *flags: str) -> list[str]:
    return [*AUDIT, "check", path, *flags]


def declared(path: str, *flags: str) -> list[str]:
    return no_policy(path, "--policy", str(CACHE / "policy.toml"), *flags)


# The first command of a section is the base of its ratios.
SECTIONS: dict[str, Callable[[], Commands]] = {
    "declared": lambda: {
        "audit check": declared(table(ROWS)),
        "pandas and diffprivlib": histograms("diffprivlib", ROWS),
        "DuckDB, no privacy": histograms("duckdb", ROWS),
    },
    "opendp": lambda: {
        "audit check": declared(table(ROWS)),
        "OpenDP's polars Context": histograms("opendp", ROWS),
    },
    "small": lambda: {
        "audit check": declared(table(SMALL_ROWS)),
        "pandas and diffprivlib": histograms("diffprivlib", SMALL_ROWS),
        "audit --help": [*AUDIT, "--help"],
    },
    "no-policy": lambda: {
        "DuckDB, no privacy": histograms("duckdb", ROWS, "duckdb_values"),
        "audit check": no_policy(table(ROWS)),
    },
    "drift": lambda: {
        "audit check": no_policy(table(DRIFT_ROWS, "new"), "--against", table(DRIFT_ROWS, "old")),
        "Evidently, no privacy": peer(
            "evidently", "evidently", table(DRIFT_ROWS, "new"), table(DRIFT_ROWS, "old")
        ),
    },
    "unit": lambda: {
        "by row": declared(table(ROWS, "people")),
        "--unit": declared(table(ROWS, "people"), *UNIT),
    },
    "growth": lambda: {
        f"{rows:,} rows": declared(table(rows)) for rows in (ROWS, 4 * ROWS, 10 * ROWS)
    },
    "spill": lambda: {"no policy, 50M rows": no_policy(table(10 * ROWS))},
    "unit-spill": lambda: {"--unit, 50M rows": declared(table(10 * ROWS, "people"), *UNIT)},
}


def run(command: list[str]) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak MiB. The ledger is new, so no release is reused."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as errors:
        environment = os.environ | {"AUDIT_LEDGER": f"{folder}/ledger.sqlite", "DO_NOT_TRACK": "1"}
        started = time.perf_counter()
        process = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=errors, env=environment, cwd=HERE.parent
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, INCONCLUSIVE):
            errors.seek(0)
            sys.exit(f"{command} exited with {process.returncode}:\n{errors.read().decode()}")
    return seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def compare(title: str, commands: Commands, repeats: int) -> None:
    """Commands take turns, so that a slow spell of the machine falls on all of them."""
    results_of: dict[str, list[tuple[float, float, float]]] = {name: [] for name in commands}
    for _ in range(repeats):
        for name, command in commands.items():
            results_of[name].append(run(command))
    print(f"\n{title}\n\n| Run | Seconds | Range | Ratio | CPU seconds | Peak MiB |")
    print("| --- |" + " ---: |" * 5)
    base = None
    for name, results in results_of.items():
        seconds, cpu, memory = zip(*results, strict=True)
        middle = statistics.median(seconds)
        base = base or middle
        print(
            f"| {name} | {middle:.2f} | {min(seconds):.2f} to {max(seconds):.2f} | "
            f"{middle / base:.2f} | {statistics.median(cpu):.1f} | {max(memory):.0f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"The cache folder is {CACHE}.")
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; by default, all")
    parser.add_argument("--repeats", type=int, default=3, help="0 only fills the cache")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {min(unknown)}. Choose from {', '.join(SECTIONS)}")
    CACHE.mkdir(parents=True, exist_ok=True)
    for package in ("audit", "reports", "sanitizers"):  # As pip does for the peers.
        compileall.compile_dir(HERE.parent / package, quiet=1)
    for section in arguments.sections or SECTIONS:
        commands = SECTIONS[section]()
        if arguments.repeats > 0:
            compare(section, commands, arguments.repeats)


if __name__ == "__main__":
    main()
