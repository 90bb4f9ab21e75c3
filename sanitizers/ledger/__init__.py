"""The privacy ledger: what each dataset has spent, its cap, and the releases that were paid for."""

from sanitizers.ledger.account import Account, Spend, units_in_words
from sanitizers.ledger.footprint import Footprint
from sanitizers.ledger.ledger import Ledger, default_path
from sanitizers.ledger.transaction import Transaction

__all__ = [
    "Account",
    "Footprint",
    "Ledger",
    "Spend",
    "Transaction",
    "default_path",
    "units_in_words",
]
