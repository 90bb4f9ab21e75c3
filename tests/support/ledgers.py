"""Shorthand for the ledger's tests."""

from fractions import Fraction

TENTH = Fraction(1, 10)


def spend(ledger, dataset="orders", epsilon=TENTH, plan="plan", text="release"):
    with ledger.transaction() as transaction:
        transaction.record(dataset, "fingerprint", plan, epsilon, Fraction(1, 10**6), text)


def stored(ledger, dataset="orders", plan="plan"):
    with ledger.transaction() as transaction:
        return transaction.stored(dataset, "fingerprint", plan)
