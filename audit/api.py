"""`audit.check` and `audit.release`."""

from typing import Unpack

from audit.policy.loading import PolicyLike
from audit.policy.settings import Settings, given
from audit.released import Release, unwrapped
from audit.report import Report
from audit.run.jobs import run_check, run_release


def check(
    source: object,
    policy: PolicyLike = None,
    *,
    against: object = None,
    **settings: Unpack[Settings],
) -> Report:
    """Release `source` (or reuse its stored release), test it, and report.

    `source` and `against` are each a path, a database URL, a pandas, Arrow or Spark table, or a
    release. `policy` is the path of a TOML file or a dict of the same shape. `settings` are the
    flags of `audit check`; `ledger=False` keeps no record, for simulations on public data.

    Raises `InputError` or `BudgetError`, in which case nothing was spent.
    """
    return Report(run_check(unwrapped(source), policy, unwrapped(against), given(settings)))


def release(
    source: object,
    policy: PolicyLike = None,
    *,
    against: object = None,
    **settings: Unpack[Settings],
) -> Release:
    """The release that `check` uses with the same arguments. `against` is not charged."""
    return Release(
        run_release(unwrapped(source), policy, unwrapped(against), given(settings)).release
    )
