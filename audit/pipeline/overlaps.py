"""Noticing one table in two roles: private and a reference, or charged to two datasets.

Equal content depends on the rows, so all that is said here is for the curator, on stderr.
"""

import shlex
from collections.abc import Mapping, Sequence

from audit.pipeline.bind import BoundAudit
from audit.pipeline.inputs import log
from sanitizers.errors import InputError
from sanitizers.ledger import Footprint, Ledger, Transaction
from sanitizers.model.plan import Plan
from sanitizers.tables import PrivateTable, PublicTable

_MOST_NAMED = 3


def refuse_private_references(bound: BoundAudit, ledger: Ledger | None) -> None:
    """A reference is read without noise. Nothing of it has been shown or stored yet."""
    references = [each.public_table for each in bound.checks if each.public_table]
    private = [side for side in (bound.audited, *bound.others) if isinstance(side, PrivateTable)]
    if references:
        refuse_private_tables(references, private, ledger)


def refuse_private_tables(
    references: Sequence[PublicTable], private: Sequence[PrivateTable], ledger: Ledger | None
) -> None:
    """Refuse any of `references` that is one of `private`, or that the ledger knows as private."""
    known = ledger.footprints() if ledger else {}
    known = {dataset: seen.with_parts() for dataset, seen in known.items()}
    for table in references:
        mine = table.footprint.with_parts()
        for side in private:
            if table.identity == side.identity or mine.shares_a_path(side.footprint.with_parts()):
                raise _refusal(table, "is a private table of this run, or shares files with one")
        if ledger is None or ledger.is_declared_public(table.identity):
            continue
        way_out = (
            " If it really is public, say so with: "
            f"audit budget {shlex.quote(table.identity)} --declare-public"
        )
        for dataset, seen in known.items():
            if how := _likeness(mine, seen):
                raise _refusal(
                    table,
                    f"has the {how} of a table of the dataset {dataset!r}, which was audited as "
                    "private or has a cap in the ledger",
                    way_out,
                )
        if any(mine.shares_content(side.footprint) for side in private):
            raise _refusal(table, "has the content of a private table of this run", way_out)


def _likeness(table: Footprint, seen: Footprint) -> str | None:
    if table.shares_a_path(seen):
        return "path"
    if table.shares_content(seen):
        return "content"
    return "file name" if table.names & seen.names else None


def _refusal(table: PublicTable, reason: str, way_out: str = "") -> InputError:
    return InputError(
        f"A reference is public and is read without noise, but {table.label} {reason}. Nothing "
        f'was spent. Compare it with kind = "closeness".{way_out}'
    )


def warn_of_split_accounts(
    bound: BoundAudit, plans: Mapping[PrivateTable, Plan], ledger: Transaction
) -> None:
    """The same people in two datasets lose the sum of both, and neither total or cap shows it."""
    audited, privacy = bound.audited, bound.policy.privacy
    home = audited.dataset if isinstance(audited, PrivateTable) else privacy.dataset
    for table, plan in plans.items():
        flag = "--dataset" if table is audited else "--against-dataset"
        by_path, by_content = table.other_datasets(plan, ledger)
        for others, how in (
            (by_path, "was reached by the same path or link as"),
            (by_content, "has the same content, as far as it was read, as"),
        ):
            if others:
                log.warning(
                    "%s is charged to the dataset %r, but it %s a table of %s. Their totals and "
                    "caps do not count each other. If they hold the same people, keep to one "
                    "name, as with %s %s",
                    *(table.source, table.dataset, how, _listed(others), flag),
                    shlex.quote(max(others, key=lambda name: ledger.account(name).cap is not None)),
                )
        is_outside = home not in (None, table.dataset, *by_path, *by_content)
        is_unnamed = privacy.against_dataset is None
        if home and is_outside and is_unnamed and ledger.account(home).cap is not None:
            log.warning(
                "%s is charged to a dataset of its own, outside the cap of %r. If they hold the "
                "same people, give --against-dataset %s (`against_dataset` under [privacy]). If "
                "not, give it another name there.",
                *(table.source, home, shlex.quote(home)),
            )


def _listed(datasets: list[str]) -> str:
    more = len(datasets) - _MOST_NAMED
    return ", ".join(map(repr, datasets[:_MOST_NAMED])) + (f" and {more} more" if more > 0 else "")
