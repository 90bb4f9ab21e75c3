"""The rules of spending. They hold because the caller has the ledger's write lock throughout."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from sanitizers.errors import BudgetError, InputError
from sanitizers.ledger.account import Account, units_in_words
from sanitizers.ledger.composition import (
    Role,
    Spend,
    Total,
    as_first_spelt,
    held_for_schedule,
    in_force,
    totals_raised_by,
)
from sanitizers.ledger.file import explained
from sanitizers.ledger.footprint import Footprint
from sanitizers.ledger.schema import LedgerTables
from sanitizers.model.schedule import Run, Schedule

# A large delta buys precision as epsilon does, so a cap on epsilon alone could be got round.
_CAPPED_DELTA = Fraction(1, 100)


class Transaction:
    """Made by `Ledger.transaction`. Show no noisy value until that block has ended cleanly."""

    def __init__(self, book: LedgerTables, path: Path) -> None:
        self._open_book: LedgerTables | None = book
        self._path = path
        self._lowered: set[str] = set()

    def account(self, dataset: str) -> Account:
        """The account with this transaction's changes; an empty one for an unknown name."""
        return self._book.account(dataset)

    def stored(self, dataset: str, fingerprint: str, plan_key: str) -> str | None:
        """The release that this dataset has already paid for, for this content and plan.

        Another dataset's release is never reused: equal noise would tell, with certainty, that
        two tables are equal, and so give away the one row by which they might have differed.
        """
        with explained(self._path):
            return self._book.release(dataset, fingerprint, plan_key)

    def remember(self, dataset: str, table: Footprint) -> None:
        """Note that this table is private, and belongs to the dataset."""
        self._book.remember(dataset, table)

    def footprints(self, besides: str) -> dict[str, Footprint]:
        """What is known of the tables of every other dataset."""
        return self._book.footprints(besides)

    def holders(self, fingerprint: str, plan_key: str) -> set[str]:
        """The datasets that have paid for this content and plan, in format 1 too."""
        return self._book.holders(fingerprint, plan_key)

    def lower_cap(self, dataset: str, cap: Fraction) -> None:
        """Set a first cap or lower one. Like all else, this is undone if the run is refused."""
        require_valid_cap(cap)
        current = self.account(dataset).cap
        if current is None or cap < current:
            self._book.set_cap(dataset, cap)
            self._lowered.add(dataset)

    def require_room(
        self,
        dataset: str,
        epsilon: Fraction,
        delta: Fraction = Fraction(0),
        unit: str | None = None,
        batch: str | None = None,
    ) -> None:
        """Raise `BudgetError` if this spend would pass the cap, or leave it meaningless."""
        _require_exact(epsilon)
        _require_exact(delta)
        account = self._account_for(dataset, unit)
        if account.cap is None:
            return
        totals = totals_raised_by(batch, account.spends)
        if delta:
            _require_small_delta(dataset, max(total.delta for total in totals) + delta)
        held, spent = held_for_schedule(account.spends), max(total.epsilon for total in totals)
        if held > spent and held + epsilon > account.cap:
            raise BudgetError(
                f"The dataset {dataset!r} has its cap of {_written(account.cap)} spread over "
                f"scheduled runs, and this run asks for epsilon {_written(epsilon)} besides. "
                "Nothing was spent. Give its policy the same `runs` and `budget`, so that it takes "
                f"one of those runs. Or raise the cap to {_written(held + epsilon)}, with `audit "
                "budget --set-cap` and in each policy's `budget`."
            )
        if spent + epsilon <= account.cap:
            return
        left = account.cap - spent
        mend = f"Ask for at most {_written(left)}, or raise" if left > 0 else "To go on, raise"
        raise BudgetError(
            f"The dataset {dataset!r} has spent epsilon {_written(spent)}{_in_batch(batch)} and "
            f"this run asks for {_written(epsilon)}, which would pass its cap of "
            f"{_written(account.cap)}. Nothing was spent. {mend} {self._cap_to_raise(dataset)}. "
            "Checking an existing release is free."
        )

    def next_run(
        self, dataset: str, asked: Schedule, unit: str | None = None, batch: str | None = None
    ) -> Run:
        """What the schedule's next release may spend, or else `BudgetError`. Charges nothing."""
        account = self._account_for(dataset, unit)
        if account.cap is None:
            raise RuntimeError("a schedule's cap must be set before its first run")
        schedule = in_force(asked, account.cap, account.spends)
        totals = totals_raised_by(batch, account.spends)
        if schedule.delta:
            _require_small_delta(dataset, max(t.ordinary_delta for t in totals) + schedule.delta)
        runs = [run for total in totals if (run := total.next_run(schedule))]
        if len(runs) < len(totals):
            raise BudgetError(self._no_run_left(dataset, schedule, totals, batch))
        least = min(runs, key=lambda run: (run.rho, run.epsilon))
        return replace(least, threshold_delta=min(run.threshold_delta for run in runs))

    def record(
        self,
        dataset: str,
        fingerprint: str,
        plan_key: str,
        epsilon: Fraction,
        delta: Fraction,
        release_text: str,
        unit: str | None = None,
        batch: str | None = None,
        role: Role | None = None,
    ) -> None:
        """Charge for a release and keep it. Every call is charged; the first is the one reused."""
        self.require_room(dataset, epsilon, delta, unit, batch)
        batch = as_first_spelt(batch, self.account(dataset).spends)
        spend = Spend(epsilon, delta, dt.datetime.now(dt.UTC), unit, batch=batch, role=role)
        self._book.add(dataset, fingerprint, plan_key, spend, release_text)

    def record_run(
        self,
        dataset: str,
        fingerprint: str,
        plan_key: str,
        run: Run,
        release_text: str,
        unit: str | None = None,
        batch: str | None = None,
        role: Role | None = None,
    ) -> None:
        """Like `record`, for what `next_run` gave. A run with no thresholds leaves their delta."""
        offered = self.next_run(dataset, run.schedule, unit, batch)
        if run not in (offered, replace(offered, threshold_delta=Fraction(0))):
            raise RuntimeError("a release is not the run that its schedule offers")
        now, batch = dt.datetime.now(dt.UTC), as_first_spelt(batch, self.account(dataset).spends)
        spend = Spend(run.epsilon, run.schedule.delta, now, unit, batch=batch, run=run, role=role)
        self._book.add(dataset, fingerprint, plan_key, spend, release_text)

    def record_repeat(self, dataset: str, fingerprint: str, plan_key: str) -> None:
        """Note that a stored release was audited again, and so is the latest. That is free."""
        self._book.add_repeat(dataset, fingerprint, plan_key, dt.datetime.now(dt.UTC))

    def record_second_look(
        self, dataset: str, release_id: str, key: str, charge: Fraction, text: str, unit: str | None
    ) -> None:
        """Keep a second look, for `stored` to find. `charge` is 0 if a reserve has paid for it."""
        if charge:
            self.require_room(dataset, charge, unit=unit)
        spend = Spend(charge, Fraction(0), dt.datetime.now(dt.UTC), unit, is_second_look=True)
        self._book.add(dataset, release_id, key, spend, text)

    def end(self) -> None:
        """For `Ledger`, as it gives up the lock. Any later use is an error."""
        self._open_book = None

    def _account_for(self, dataset: str, unit: str | None) -> Account:
        account = self.account(dataset)
        _require_same_unit(account, unit)
        return account.total_for(unit)

    def _cap_to_raise(self, dataset: str) -> str:
        if dataset in self._lowered:
            return "the policy's `budget`"
        return "the cap with `audit budget --set-cap` (and the policy's `budget`, if it has one)"

    def _no_run_left(
        self, dataset: str, schedule: Schedule, totals: Sequence[Total], batch: str | None
    ) -> str:
        made, spent = max(t.runs for t in totals), max(t.epsilon for t in totals)
        mend = f"raise {self._cap_to_raise(dataset)}"
        if made >= schedule.runs:
            cause = f"has had all {schedule.runs:,} of its `runs`{_in_batch(batch)}"
            mend = f"raise `runs`, and {mend}"
        else:
            cause = (
                f"has spent epsilon {float(spent):.4g}{_in_batch(batch)}, which leaves nothing "
                f"for a run within its cap of {_written(schedule.cap)} at a delta of "
                f"{float(schedule.delta):g}"
            )
        if any(t.threshold_delta or t.schedule_delta > schedule.delta for t in totals):
            mend += ". `delta` is a total too, and may need raising with it"
        return (
            f"The dataset {dataset!r} {cause}. Nothing was spent. To go on, {mend}. Checking an "
            "existing release is free."
        )

    @property
    def _book(self) -> LedgerTables:
        if self._open_book is None:
            raise RuntimeError("the ledger's transaction has ended")
        return self._open_book


def first_run(schedule: Schedule) -> Run:
    """A run's part of a cap of which nothing has been spent. For runs with no ledger."""
    if (run := Total().next_run(schedule)) is None:
        raise InputError("`budget` is too small to spread over `runs`. Raise it.")
    return run


def _in_batch(batch: str | None) -> str:
    return "" if batch is None else f" on the batch {batch!r}"


def _require_small_delta(dataset: str, total: Fraction) -> None:
    if total > _CAPPED_DELTA:
        raise BudgetError(
            f"The dataset {dataset!r} has a cap, so its deltas may add up to "
            f"{_written(_CAPPED_DELTA)} at most, and this run would pass that. Nothing was "
            "spent. Ask for a smaller delta, or declare every column and ask for none."
        )


def _require_same_unit(account: Account, unit: str | None) -> None:
    """A cap is about one unit. Once units are mixed, a row is all that it can still vouch for."""
    others, is_mixed = account.other_units(unit), len(account.units) > 1
    if account.cap is None or not others or (is_mixed and unit is None):
        return
    same = "with no --unit" if is_mixed or others == [None] else f"with --unit {others[0]!r}"
    raise BudgetError(
        f"The dataset {account.dataset!r} has a cap, and its earlier releases protect "
        f"{units_in_words(*others)}, while this run protects {units_in_words(unit)}. Such spends "
        f"do not add up, so the cap could not vouch for them. Nothing was spent. Run {same}. Or, "
        "if you accept that the earlier releases go uncounted, start a new account with --dataset."
    )


def require_valid_cap(cap: Fraction) -> None:
    if cap < 0:
        raise InputError("A cap cannot be negative. A cap of 0 stops all new releases.")
    _require_exact(cap)


def _require_exact(amount: Fraction) -> None:
    if not isinstance(amount, Fraction | int) or amount < 0:
        raise ValueError("a privacy amount must be a Fraction, and not negative")


def _written(amount: Fraction) -> str:
    """A decimal where that is exact, so that a refusal never seems to contradict itself."""
    decimal = Decimal(amount.numerator) / amount.denominator
    return f"{decimal:f}" if Fraction(decimal) == amount else str(amount)
