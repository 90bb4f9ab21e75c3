"""Finding the release that a run with no policy has already paid for. Nothing is spent."""

from collections.abc import Iterator
from dataclasses import replace

from audit.pipeline.bind import bind
from audit.pipeline.inputs import Inputs, log
from audit.pipeline.plan import plan_audited
from audit.pipeline.releases import open_ledger
from audit.pipeline.select_checks import select_checks
from sanitizers.ledger import Account
from sanitizers.model.plan import Plan
from sanitizers.model.release import Release
from sanitizers.tables import PrivateTable


def stored_profile(inputs: Inputs) -> Release | None:
    """The most precise profile of the table as it is now, if its own dataset has one.

    The rows are read, for their fingerprint, only if that dataset has spent something. That a
    release is found says what a rerun's "reused" would: the table has not changed.
    """
    table, ledger = inputs.audited, open_ledger(inputs.settings.get("ledger"))
    if ledger is None or not isinstance(table, PrivateTable):
        return None
    account = next((each for each in ledger.accounts() if each.dataset == table.dataset), None)
    if account is None or not account.spends:
        return None
    plan = plan_audited(bind(select_checks(inputs), inputs))
    log.info("Reading %s", table.source)
    table.scan(plan)
    with ledger.transaction() as book:
        stored = (table.stored_release(paid, book) for paid in _paid_plans(plan, account))
        return next(filter(None, stored), None)


def _paid_plans(plan: Plan, account: Account) -> Iterator[Plan]:
    """`plan` at each price that the account has paid, the highest first."""
    for epsilon, delta in sorted({(s.epsilon, s.delta) for s in account.spends}, reverse=True):
        priced = replace(plan, epsilon=epsilon, delta=delta)
        yield from (priced, priced.in_format_1())
