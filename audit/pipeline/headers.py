"""What the two headers say: which columns are ignored, lost or new. Headers are public."""

from collections.abc import Iterator, Sequence

from audit.checks.base import Check
from audit.policy.model import Policy
from reports import model
from sanitizers.errors import InputError
from sanitizers.model.names import matches, suggestion
from sanitizers.model.release import Release
from sanitizers.tables import PrivateTable

_NO_ORACLE = model.OracleUse(model="dual", gamma=0, uncertified_mass=0, samples=0, evaluations=0)


def ignored_columns(
    typed: Sequence[str], tables: Sequence[PrivateTable | Release]
) -> frozenset[str]:
    """The columns that --ignore names, in each spelling that the tables have for them."""
    found: set[str] = set()
    for name in typed:
        spellings = {t.columns[at] for t in tables for at in matches(name, t.columns)}
        if not spellings:
            sources = " or ".join(dict.fromkeys(table.source for table in tables))
            hint = suggestion(name, (column for table in tables for column in table.columns))
            raise InputError(f"--ignore: there is no column {name!r} in {sources}. {hint}")
        found |= spellings
    return frozenset(found)


def without_columns(
    policy: Policy, ignored: frozenset[str], header: Sequence[str]
) -> tuple[Policy, int]:
    """The policy less these columns and each check that reads one, and how many checks went."""

    def is_ignored(typed: str) -> bool:
        known = header if matches(typed, header) else sorted(ignored)
        return any(known[at] in ignored for at in matches(typed, known))

    checks = tuple(c for c in policy.checks if not any(map(is_ignored, columns_read(c))))
    columns = {name: column for name, column in policy.columns.items() if not is_ignored(name)}
    # With nothing left, the run would turn into a profile of columns that nobody asked about.
    if (policy.checks and not checks) or (policy.columns and not columns and not checks):
        raise InputError("--ignore leaves nothing of the policy to check. Ignore fewer columns.")
    kept = policy.model_copy(update={"checks": checks, "columns": columns})
    return kept, len(policy.checks) - len(checks)


def columns_read(check: Check) -> Iterator[str]:
    """Those that the check is about, then those that group or filter its rows."""
    yield from filter(None, check.column_names)
    for names in check.model_dump(include={"by", "where"}, exclude_none=True).values():
        yield from [names] if isinstance(names, str) else names


def header_lines(lost: Sequence[str], new: Sequence[str], *, strict: bool) -> list[model.Check]:
    """A failed check for each. The figure counts columns of that name in the audited table."""

    def line(column: str, *, is_lost: bool) -> model.Check:
        present = 0 if is_lost else 1
        return model.Check(
            estimate=present,
            low=present,
            high=present,
            name=f"{column} is still there" if is_lost else f"{column} is not new",
            kind=model.LOST_COLUMN if is_lost else model.NEW_COLUMN,
            columns=(column,),
            cells="values",
            verdict="fail",
            gate=is_lost or strict,
            method="exact",
            oracle=_NO_ORACLE,
            statistic=f"number of columns named {column}",
            measure="count",
            min=1 if is_lost else None,
            max=None if is_lost else 0,
        )

    return [*(line(c, is_lost=True) for c in lost), *(line(c, is_lost=False) for c in new)]
