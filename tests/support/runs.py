"""Short ways to run the product on a table that a test makes up."""

from functools import cache

import pyarrow as pa
import typer.testing
from typer.testing import CliRunner

import audit
from audit.cli import app

# So little noise that every count is exact, but for a chance far below 1e-100.
NO_NOISE = 1e6
# A test that relies on an interval asks for this confidence, so it fails falsely at most 1e-8.
SURE = 1 - 1e-8

# The runner would build all the commands anew for each run.
typer.testing._get_command = cache(typer.main.get_command)


def repeated(counts):
    return [value for value, times in counts.items() for _ in range(times)]


def table(**columns):
    """Each column is a list of cells, or a dict of how often each cell occurs."""
    cells = {name: repeated(c) if isinstance(c, dict) else c for name, c in columns.items()}
    texts = {name: [None if c is None else str(c) for c in cs] for name, cs in cells.items()}
    return pa.table({name: pa.array(cs, pa.string()) for name, cs in texts.items()})


def write_csv(path, **columns):
    data = table(**columns).to_pydict()
    lines = [data, *zip(*data.values(), strict=True)]
    path.write_text("".join(",".join(line) + "\n" for line in lines), encoding="utf-8")
    return path


def category(*values):
    return {"type": "category", "values": list(values)}


def policy(*checks, privacy=None, **columns):
    return {"privacy": privacy or {}, "columns": columns, "checks": list(checks)}


def report(source, rules=None, **settings):
    return audit.check(source, rules, **{"ledger": False, "confidence": SURE, **settings}).to_dict()


def only_check(source, rules, **settings):
    (check,) = report(source, rules, **settings)["checks"]
    return check


def covers(figure, truth, slack=1e-9):
    return figure["low"] - slack <= truth <= figure["high"] + slack


def cli(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])
