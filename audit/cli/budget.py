"""`audit budget`."""

import json
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from audit.cli import options as o
from audit.cli.streams import aligned, complain, emit, say
from sanitizers.errors import InputError

if TYPE_CHECKING:
    from sanitizers.ledger import Account


def budget(
    source: Annotated[
        str | None, Argument(metavar="[DATASET]", help="A dataset's name, or a table's path.")
    ] = None,
    set_cap: Annotated[
        str | None, Option(metavar="E|none", help="Set, raise or remove its cap on total epsilon.")
    ] = None,
    dataset: Annotated[str | None, Option(metavar="NAME", help="The same as DATASET.")] = None,
    ledger: o.Ledger = None,
    format_name: o.PlainFormat = "terminal",
) -> None:
    """Show what each dataset has spent, or set its cap."""
    from sanitizers.ledger import Ledger, default_path
    from sanitizers.names import suggestion

    book = Ledger(ledger or default_path())
    known = [account.dataset for account in book.accounts()]
    name = _dataset_name(dataset or source, known)
    if set_cap is not None:
        if name is None and len(known) != 1:
            raise InputError("Say whose cap to set, as in: audit budget db.csv --set-cap 10")
        name = name or known[0]
        book.set_cap(name, _cap(set_cap))
        if name not in known:
            complain(f"Warning: {name!r} is new to the ledger. Its runs must use that very name.")
    elif name is not None and name not in known:
        raise InputError(f"The ledger has no dataset {name!r}. {suggestion(name, known)}")
    accounts = [account for account in book.accounts() if name in (None, account.dataset)]
    if format_name == "json":
        emit(json.dumps({"format": 1, "datasets": list(map(_as_json, accounts))}, indent=2) + "\n")
    elif accounts:
        head = ("Dataset", "Releases", "Epsilon", "Delta", "Cap", "Left")
        say(*aligned([head, *map(_as_row, accounts)]), "", f"Ledger: {book.path}")
    else:
        say(f"Nothing has been spent. Ledger: {book.path}")


def _dataset_name(typed: str | None, known: list[str]) -> str | None:
    if typed is None or typed in known:
        return typed
    if "://" in typed:
        raise InputError("Name a database's dataset as `audit budget` lists it, not by its URL.")
    path = Path(typed).resolve()
    return str(path) if str(path) in known or path.exists() else typed


def _cap(typed: str) -> Fraction | None:
    try:
        return None if typed.lower() == "none" else Fraction(repr(float(typed)))
    except ValueError:
        raise InputError("--set-cap takes a total epsilon such as 10, or `none`.") from None


def _as_row(account: "Account") -> tuple[str, ...]:
    cap = account.cap
    left = None if cap is None else max(cap - account.epsilon, Fraction(0))
    amounts = (account.epsilon, account.delta, cap, left)
    shown = ("-" if amount is None else f"{float(amount):g}" for amount in amounts)
    return (account.dataset, str(account.releases), *shown)


def _as_json(account: "Account") -> dict[str, Any]:
    return {
        "dataset": account.dataset,
        "epsilon": float(account.epsilon),
        "delta": float(account.delta),
        "cap": None if account.cap is None else float(account.cap),
        "spends": [
            {"epsilon": float(s.epsilon), "delta": float(s.delta), "time": s.time.isoformat()}
            for s in account.spends
        ],
    }
