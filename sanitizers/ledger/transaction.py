"""The rules of spending. They hold because the caller has the ledger's write lock throughout."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from sanitizers.errors import BudgetError, InputError
from sanitizers.ledger.account import Account, Spend
from sanitizers.ledger.book import Book
from sanitizers.ledger.file import explained

# A large delta buys precision as epsilon does, so a cap on epsilon alone could be got round.
_CAPPED_DELTA = Fraction(1, 100)


class Transaction:
    """Made by `Ledger.transaction`. Show no noisy value until that block has ended cleanly."""

    def __init__(self, book: Book, path: Path) -> None:
        self._open_book: Book | None = book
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

    def lower_cap(self, dataset: str, cap: Fraction) -> None:
        """Set a first cap or lower one. Like all else, this is undone if the run is refused."""
        require_valid_cap(cap)
        current = self.account(dataset).cap
        if current is None or cap < current:
            self._book.set_cap(dataset, cap)
            self._lowered.add(dataset)

    def require_room(self, dataset: str, epsilon: Fraction, delta: Fraction = Fraction(0)) -> None:
        """Raise `BudgetError` if this spend would pass the cap."""
        _require_exact(epsilon)
        _require_exact(delta)
        account = self.account(dataset)
        if account.cap is not None and delta and account.delta + delta > _CAPPED_DELTA:
            raise BudgetError(
                f"The dataset {dataset!r} has a cap, so its deltas may add up to "
                f"{_written(_CAPPED_DELTA)} at most, and this run would pass that. Nothing was "
                "spent. Ask for a smaller delta, or declare every column and ask for none."
            )
        if account.cap is None or account.epsilon + epsilon <= account.cap:
            return
        left = account.cap - account.epsilon
        raising = (
            "the policy's `budget`"
            if dataset in self._lowered
            else "the cap with `audit budget --set-cap` (and the policy's `budget`, if it has one)"
        )
        mend = f"Ask for at most {_written(left)}, or raise" if left > 0 else "To go on, raise"
        raise BudgetError(
            f"The dataset {dataset!r} has spent epsilon {_written(account.epsilon)} and this run "
            f"asks for {_written(epsilon)}, which would pass its cap of {_written(account.cap)}. "
            f"Nothing was spent. {mend} {raising}. Checking an existing release is free."
        )

    def record(
        self,
        dataset: str,
        fingerprint: str,
        plan_key: str,
        epsilon: Fraction,
        delta: Fraction,
        release_text: str,
    ) -> None:
        """Charge for a release and keep it. Every call is charged; the first is the one reused."""
        self.require_room(dataset, epsilon, delta)
        spend = Spend(epsilon, delta, dt.datetime.now(dt.UTC))
        self._book.add(dataset, fingerprint, plan_key, spend, release_text)

    def end(self) -> None:
        """For `Ledger`, as it gives up the lock. Any later use is an error."""
        self._open_book = None

    @property
    def _book(self) -> Book:
        if self._open_book is None:
            raise RuntimeError("the ledger's transaction has ended")
        return self._open_book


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
