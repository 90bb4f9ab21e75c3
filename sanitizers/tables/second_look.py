"""Paying for a second look at some private tables, and finding one that was paid for."""

import itertools
from collections.abc import Mapping, Sequence
from fractions import Fraction

from sanitizers.errors import BudgetError
from sanitizers.ledger import Transaction
from sanitizers.mechanisms.second_look import noisy_answers
from sanitizers.model.release import Release
from sanitizers.model.second_look import Question, SecondLook
from sanitizers.releasing.reserve import reserved_epsilon, wanted_epsilon
from sanitizers.tables.private import PrivateTable


def stored_looks(
    table: PrivateTable, release: Release, ledger: Transaction | None
) -> list[SecondLook]:
    """Those that this release has taken part in, oldest first."""
    if ledger is None:
        return []
    texts = (ledger.stored(table.dataset, *_key(release, n)) for n in itertools.count())
    return [SecondLook.model_validate_json(str(t)) for t in itertools.takewhile(bool, texts)]


def take_second_look(
    questions: Sequence[Question],
    tables: Mapping[PrivateTable, Release],
    ledger: Transaction | None,
    *,
    may_charge: bool,
) -> SecondLook | None:
    """Answer `questions` out of each release's reserve, which is then used up.

    A release with no reserve left is charged apart if `may_charge`, if its dataset has no schedule,
    and if its cap has room. Otherwise there is no look. This raises nothing that depends on noise:
    an error would undo the charge for that noise. Show nothing until `ledger` has committed.
    """
    asked_of = {side.release_id for question in questions for side in question.sides}
    tables = {table: release for table, release in tables.items() if release.id in asked_of}
    earlier = {table: stored_looks(table, release, ledger) for table, release in tables.items()}
    reserves = {
        table: reserve
        for table, release in tables.items()
        if (reserve := reserved_epsilon(release, len(tables))) and not earlier[table]
    }
    unpaid = [table for table in tables if table not in reserves]
    is_scheduled = any(_is_scheduled(table, tables[table], ledger) for table in unpaid)
    if unpaid and (is_scheduled or not may_charge):
        return None
    guarantee = next(iter(tables.values())).guarantee
    max_rows, limit = guarantee.max_rows or 1, min(q.limit_in_rows for q in questions)
    wanted = wanted_epsilon(guarantee.epsilon, limit, max_rows, is_relied_on=True)
    epsilon = Fraction(min(reserves.values(), default=wanted))
    # As a short decimal, like every other amount in the ledger, and no less than was spent.
    price = Fraction(f"{float(epsilon):.12g}")
    if ledger and not _has_room(ledger, unpaid, price, guarantee.unit):
        return None
    counts = {release.id: table._true_counts for table, release in tables.items()}
    look = SecondLook(
        epsilon=float(price),
        release_ids=tuple(counts),
        paid_apart=tuple(tables[table].id for table in unpaid),
        answers=noisy_answers(questions, counts, min(epsilon, price), max_rows),
    ).sealed()
    for table, release in tables.items() if ledger else ():
        assert ledger is not None
        key, charge = _key(release, len(earlier[table])), price * (table in unpaid)
        ledger.record_second_look(
            table.dataset, *key, charge, look.model_dump_json(), guarantee.unit
        )
    return look


def _is_scheduled(table: PrivateTable, release: Release, ledger: Transaction | None) -> bool:
    return bool(release.guarantee.rho or (ledger and ledger.account(table.dataset).schedule))


def _has_room(
    ledger: Transaction, tables: Sequence[PrivateTable], price: Fraction, unit: str | None
) -> bool:
    datasets = [table.dataset for table in tables]
    try:
        for dataset in datasets:
            ledger.require_room(dataset, price * datasets.count(dataset), unit=unit)
    except BudgetError:
        return False
    return True


def _key(release: Release, number: int) -> tuple[str, str]:
    """A release's id stands for its table's content too, as only that content reuses it."""
    return release.id, f"second look/{number}"
