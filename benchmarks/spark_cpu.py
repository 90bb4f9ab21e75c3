"""CPU seconds of `audit check` on the Spark engine and on the local one. Needs Linux and Java.

Every process counts, Java included. The table and its policy are those of speed.py.
"""

import argparse
import ctypes
import os
import resource
import statistics
import sys
from contextlib import suppress

from speed import CACHE, ROWS, declared, run, table

PR_SET_CHILD_SUBREAPER = 36
# What Spark costs with no audit: to start and run one job, and to count one column of the file.
SESSION = "from sanitizers.engines.spark.session import session_for_paths as session; import sys; "
EMPTY_JOB = "session().range(1).count()"
GROUP_BY = "session().read.csv(sys.argv[1], header=True).groupBy('state').count().collect()"


def adopt_orphans() -> None:
    """Java outlives the Python that starts it, so its time would be counted for nobody."""
    if ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0):
        sys.exit("This system does not let a process adopt orphans, so Java cannot be timed.")


def cpu_seconds(command: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run(command)
    with suppress(ChildProcessError):
        while True:
            os.wait()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=ROWS)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--floor", action="store_true", help="also time Spark with no audit")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be 1 or more")
    adopt_orphans()
    CACHE.mkdir(parents=True, exist_ok=True)
    path = table(arguments.rows)
    commands = {"local engine": declared(path), "Spark engine": declared(path, "--engine", "spark")}
    if arguments.floor:
        commands["Spark, an empty job"] = [sys.executable, "-c", SESSION + EMPTY_JOB]
        commands["Spark, one groupBy"] = [sys.executable, "-c", SESSION + GROUP_BY, path]
    # Commands take turns, so that a slow spell of the machine falls on all of them.
    rounds = [list(map(cpu_seconds, commands.values())) for _ in range(arguments.repeats)]
    local = statistics.median(seconds[0] for seconds in rounds)
    print("| Run | CPU seconds | Range | Ratio |\n| --- | ---: | ---: | ---: |")
    for name, seconds in zip(commands, zip(*rounds, strict=True), strict=True):
        middle, spread = statistics.median(seconds), f"{min(seconds):.1f} to {max(seconds):.1f}"
        print(f"| {name} | {middle:.1f} | {spread} | {middle / local:.1f} |")


if __name__ == "__main__":
    main()
