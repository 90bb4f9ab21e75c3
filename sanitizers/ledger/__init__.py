"""The privacy ledger: what each dataset has spent, its cap, and the releases that were paid for."""

from sanitizers.ledger.account import Account, units_in_words
from sanitizers.ledger.composition import Role, Spend
from sanitizers.ledger.footprint import Footprint
from sanitizers.ledger.ledger import Ledger, StoredRelease, default_path
from sanitizers.ledger.transaction import Transaction, first_run

__all__ = [
    "Account",
    "Footprint",
    "Ledger",
    "Role",
    "Spend",
    "StoredRelease",
    "Transaction",
    "default_path",
    "first_run",
    "units_in_words",
]
