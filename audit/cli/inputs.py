"""The files that a run reads, under any of their names."""

import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from audit.policy.file import PolicyFile, located
from sanitizers.errors import InputError

Location = str | Path

_DATABASE_COMPANIONS = ("-journal", "-wal", "-shm", ".wal")
_NAMED_TABLE = re.compile(r"""\b(?:against|reference)["']?\s*[=:]\s*["']([^"'\n]+)""")


def ledger_file(chosen: Location | None) -> Location:
    from sanitizers.ledger import default_path

    return chosen or default_path()


def named_tables(policy: PolicyFile) -> list[Location]:
    """The `against` and `reference` of every check, even in a policy that is not valid."""
    try:
        checks = policy.content.get("checks")
    except InputError:
        checks = None
    if isinstance(checks, list):
        tables = (check for check in checks if isinstance(check, dict))
        names = [check.get(key) for check in tables for key in ("against", "reference")]
    else:
        names = _NAMED_TABLE.findall(policy.text)
    return [located(name, policy.path.parent) for name in names if isinstance(name, str) and name]


def is_input(path: Path, inputs: Iterable[Location]) -> bool:
    """Whether writing `path` would replace one of `inputs`, or add a part to a folder of them."""
    if os.path.exists(path) and not os.path.isfile(path):  # noqa: PTH110, PTH113 (never raise)
        return False
    target = os.path.realpath(path)
    for location in inputs:
        with suppress(OSError, ValueError, InputError):
            if location == "-":
                if sys.stdin and os.path.samestat(path.stat(), os.fstat(sys.stdin.fileno())):
                    return True
            elif any(_holds(each, target) for each in _meanings(location)):
                return True
    return False


def _meanings(location: Location) -> Iterator[str]:
    yield os.path.realpath(location)
    yield os.path.realpath(os.path.expanduser(location))  # noqa: PTH111 (never raises)
    if str(location).lstrip().lower().startswith(("sqlite", "duckdb")):
        from sanitizers.tables import database_file

        yield os.path.realpath(database_file(location))


def _holds(place: str, target: str) -> bool:
    if _is_same(place, target) or target in (place + end for end in _DATABASE_COMPANIONS):
        return True
    folder, name = os.path.split(target)
    seen = set()
    # As a folder of Parquet files is read: through links, and without its hidden files.
    for root, folders, files in os.walk(place, followlinks=True):
        if (real := os.path.realpath(root)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = [each for each in folders if "=" in each or each[0] not in "._"]
        if real == folder and name[0] not in "._":
            return True
        if any(_is_same(Path(root, each), target) for each in files if each[0] not in "._"):
            return True
    return False


def _is_same(first: Location, second: str) -> bool:
    with suppress(OSError):
        return Path(first).samefile(second)
    return str(first) == second
