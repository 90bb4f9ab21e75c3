"""`audit budget`."""

import json
import os
import re
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from audit.cli import options as o
from audit.cli.streams import aligned, complain, emit, say
from sanitizers.errors import InputError

if TYPE_CHECKING:
    from sanitizers.ledger import Account, Ledger

_MOST_LISTED = 10


def budget(
    source: Annotated[
        str | None, Argument(metavar="[DATASET]", help="A dataset's name, or a table's path.")
    ] = None,
    set_cap: Annotated[
        str | None, Option(metavar="E|none", help="Set, raise or remove its cap on total epsilon.")
    ] = None,
    dataset: Annotated[str | None, Option(metavar="NAME", help="The same as DATASET.")] = None,
    declare_public: Annotated[
        bool, Option("--declare-public", help="Let this table be a reference, read without noise.")
    ] = False,
    ledger: o.Ledger = None,
    format_name: o.PlainFormat = "terminal",
) -> None:
    """Show what each dataset has spent, or set its cap."""
    from sanitizers.ledger import Ledger, default_path
    from sanitizers.model.names import suggestion

    book = Ledger(ledger or default_path())
    if declare_public:
        if set_cap is not None:
            raise InputError("A cap is for a private table. Give --set-cap or --declare-public.")
        _declare_public(book, dataset or source)
        if format_name != "json":
            return
        dataset = source = None
    paths = {account.dataset: account.paths for account in book.accounts()}
    known = list(paths)
    name = _dataset_name(dataset or source, known)
    owners = [owner for owner in known if name in paths[owner] and owner != name]
    if set_cap is not None:
        if name is None and len(known) != 1:
            raise InputError("Say whose cap to set, as in: audit budget db.csv --set-cap 10")
        name = name or known[0]
        book.set_cap(name, _cap(set_cap))
        if name not in known:
            complain(f"Warning: {name!r} is new to the ledger. Its runs must use that very name.")
        for owner in owners:
            complain(f"Warning: this cap does not cover its runs as the dataset {owner!r}.")
    elif name is not None and name not in known and not owners:
        raise InputError(f"The ledger has no dataset {name!r}. {suggestion(name, known)}")
    accounts = [a for a in book.accounts() if name in (None, a.dataset) or a.dataset in owners]
    accounts.sort(key=lambda account: account.dataset != name)
    if format_name == "json":
        emit(json.dumps({"format": 1, "datasets": list(map(_as_json, accounts))}, indent=2) + "\n")
    elif accounts:
        head = ("Dataset", "Releases", "Epsilon", "Delta", "Cap", "Left", "Unit")
        say(*aligned([head, *(row for account in accounts for row in _as_rows(account))]), "")
        say(*(line for account in accounts for line in _remarks(account)), f"Ledger: {book.path}")
    else:
        say(f"Nothing has been spent. Ledger: {book.path}")


def _declare_public(book: "Ledger", typed: str | None) -> None:
    # The ledger's name for a server's table holds no user and no password.
    if typed and re.fullmatch(r"postgresql://[^@?]+:\d+/[^@?]+:[^@?]+|(?i:s3a?)://.*", typed):
        place = typed
    elif typed and os.path.exists(typed):  # noqa: PTH110 (never raises)
        place = str(Path(typed).resolve())
    else:
        raise InputError(
            "Give the path of the table that is public, as in: audit budget census.csv "
            "--declare-public. Name a database's table as the refusal did, not by its URL."
        )
    place = book.declare_public(place)
    complain(f"{place} may be a reference, until it changes or is audited as private again.")


def _dataset_name(typed: str | None, known: list[str]) -> str | None:
    if typed is None or typed in known:
        return typed
    if "://" in typed:
        raise InputError("Name a database's dataset as `audit budget` lists it, not by its URL.")
    path = Path(typed).resolve()
    return str(path) if str(path) in known or os.path.exists(path) else typed  # noqa: PTH110


def _cap(typed: str) -> Fraction | None:
    try:
        return None if typed.lower() == "none" else Fraction(repr(float(typed)))
    except ValueError:
        raise InputError("--set-cap takes a total epsilon such as 10, or `none`.") from None


def _as_rows(account: "Account") -> list[tuple[str, ...]]:
    """A row for each unit. Once they are mixed, a cap has room for spends on rows alone."""
    cap, units, rows = account.cap, account.units or [None], []
    for unit in units:
        own, left = account.spent_on(unit), None
        if cap is not None:
            is_open = unit is None or len(units) == 1
            left = max(cap - account.total_for(unit).epsilon, Fraction(0)) * is_open
            if account.runs_left == 0 and left < cap / 10**5:
                left = Fraction(0)  # What the runs' rounding left over.
        amounts = (own.epsilon, own.delta, cap, left)
        shown = ("-" if amount is None else f"{float(amount):g}" for amount in amounts)
        protected = unit or ("row" if own.spends else "-")
        rows.append((account.dataset, str(own.releases), *shown, protected))
    return rows


def _remarks(account: "Account") -> list[str]:
    from reports.text import counted

    lines = []
    if len(account.units) > 1:
        lines.append(
            f"{account.dataset} mixes units, so only a single row has a bound: "
            f"epsilon {float(account.total_for(None).epsilon):g}."
        )
    lines += _on_runs(account) + _on_batches(account)
    if looks := account.second_looks:
        lines.append(f"{account.dataset} has had {counted(looks, 'second look')}.")
    if paths := [path for path in account.paths if path != account.dataset]:
        lines.append(f"{account.dataset} was read from:")
        lines += [f"  {path}" for path in paths[-_MOST_LISTED:]]
        if len(paths) > _MOST_LISTED:
            lines.append(f"  and {len(paths) - _MOST_LISTED} more, which --format json lists")
    return [*lines, ""] if lines else []


def _on_runs(account: "Account") -> list[str]:
    if (schedule := account.schedule) is None:
        return []
    where = " in its fullest batch" if account.batches else ""
    return [
        f"{account.dataset} has {account.runs_left:,} of its {schedule.runs:,} runs "
        f"left{where}. A cap of {float(schedule.cap):g} is kept for them."
    ]


def _on_batches(account: "Account") -> list[str]:
    if not (batches := account.batches):
        return []
    largest = sorted(batches.items(), key=lambda batch: -batch[1].epsilon)[:_MOST_LISTED]
    more = len(batches) - len(largest)
    return [
        f"{account.dataset} is in batches, and its curator declared that nobody is in two. If that "
        f"is wrong, its epsilon is the plain sum, {float(account.plain_sum.epsilon):g}.",
        *(f"  {name}: epsilon {float(total.epsilon):g}" for name, total in largest),
        *([f"  and {more} more, which --format json lists"] if more else []),
    ]


def _as_json(account: "Account") -> dict[str, Any]:
    return {
        "dataset": account.dataset,
        "epsilon": float(account.epsilon),
        "delta": float(account.delta),
        "cap": None if account.cap is None else float(account.cap),
        "spends": [
            {
                "epsilon": float(s.epsilon),
                "delta": float(s.delta),
                "time": s.time.isoformat(),
                "unit": s.unit,
                "batch": s.batch,
                "rho": float(s.rho) or None,
            }
            for s in account.spends
        ],
        "units": [
            {"unit": own.units[0], "epsilon": float(own.epsilon), "delta": float(own.delta)}
            for own in map(account.spent_on, account.units)
        ],
        "row_epsilon": float(account.total_for(None).epsilon),
        "paths": list(account.paths),
        "runs": account.schedule.runs if account.schedule else None,
        "runs_left": account.runs_left,
        "batches": [
            {"batch": name, "epsilon": float(t.epsilon), "delta": float(t.delta), "runs": t.runs}
            for name, t in account.batches.items()
        ],
        "plain_sum_epsilon": float(account.plain_sum.epsilon),
        "second_looks": account.second_looks,
    }
