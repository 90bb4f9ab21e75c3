"""Whole-process time and peak memory, side by side with the peers. Needs a quiet Linux machine.

    python benchmarks/speed.py [peers] [small] [scale] [modes]

Tables, and an environment for each peer, are made under benchmarks/work on first use.
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
WORK = HERE / "work"
AUDIT = str(Path(sys.executable).with_name("audit"))
PEERS = {
    "diffprivlib": ["diffprivlib==0.6.6", "scikit-learn==1.7.2", "pandas"],
    "opendp": ["opendp[polars]==0.16.0"],
    "duckdb": ["duckdb"],
}
ROWS, RUNS = 5_000_000, 5
RUN_ONCE = {"opendp"}  # It takes longer than all the others together.


def table(rows: int, *, people: bool = False) -> str:
    path = WORK / f"{rows}{'-people' * people}.csv"
    if not path.exists():
        # In a process of its own: a child's peak memory starts from its parent's.
        command = [sys.executable, HERE / "generate.py", str(rows), path, *["people"] * people]
        subprocess.run(command, check=True)
    return str(path)


def peer(name: str, rows: int) -> list[str]:
    python = WORK / name / "bin" / "python"
    if not (WORK / name / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", WORK / name], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *PEERS[name]], check=True)
        (WORK / name / "ready").touch()
    script = HERE / "peers" / f"with_{name}.py"
    return [str(python), str(script), table(rows), str(WORK / "columns.json")]


def check(path: str, *flags: str) -> list[str]:
    return [AUDIT, "check", path, "--policy", str(WORK / "policy.toml"), *flags]


def run(command: list[str]) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak MiB. The ledger is new, so no release is reused."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as errors:
        environment = os.environ | {"AUDIT_LEDGER": f"{folder}/ledger.sqlite"}
        started = time.perf_counter()
        process = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=errors, env=environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            errors.seek(0)
            sys.exit(f"{command} exited with {process.returncode}:\n{errors.read().decode()}")
    return seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def compare(title: str, commands: dict[str, list[str]], runs: int = RUNS) -> None:
    """Commands take turns, so that a slow spell of the machine falls on all of them."""
    results_of: dict[str, list[tuple[float, float, float]]] = {name: [] for name in commands}
    for turn in range(runs):
        for name, command in commands.items():
            if turn == 0 or name not in RUN_ONCE:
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


def main(parts: list[str]) -> None:
    WORK.mkdir(exist_ok=True)
    for package in ("audit", "reports", "sanitizers"):  # As pip does for the peers.
        compileall.compile_dir(HERE.parent / package, quiet=1)
    if "peers" in parts:
        commands = {"audit check": check(table(ROWS)), **{name: peer(name, ROWS) for name in PEERS}}
        compare("5M rows, 8 declared columns", commands)
    if "small" in parts:
        commands = {"audit check": check(table(30_000)), "diffprivlib": peer("diffprivlib", 30_000)}
        compare("30,000 rows", commands | {"audit --help": [AUDIT, "--help"]})
    if "scale" in parts:
        sizes = {f"{rows:,} rows": check(table(rows)) for rows in (ROWS, 4 * ROWS, 10 * ROWS)}
        compare("Growth", sizes, runs=3)
    if "modes" in parts:
        unit = check(table(ROWS, people=True), "--unit", "person", "--max-rows", "5")
        compare("5M rows", {"no policy": [AUDIT, "check", table(ROWS)], "--unit": unit}, runs=3)


if __name__ == "__main__":
    main(sys.argv[1:] or ["peers", "small", "scale", "modes"])
