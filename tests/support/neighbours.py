"""Pairs of tables that differ by one protected unit, in the ways that are hardest to hide."""

from tests.support.privacy_loss import Side
from tests.support.runs import category, policy, table

ENTROPY = {"kind": "entropy", "column": "x", "min": 0.5}
PEOPLE = {"unit": "person", "max_rows": 8}


def pair(rules, added, **settings):
    """`added` are the cells of one more person, in a table where everyone else has one row."""
    cells = ["a"] * 1500 + ["b"] * 1500
    people = [str(i) for i in range(len(cells))]
    smaller = table(x=cells, person=people)
    larger = table(x=cells + added, person=people + ["new"] * len(added))
    return Side(larger, rules, **settings), Side(smaller, rules, **settings)


CASES = {
    "a policy": lambda: pair(policy(ENTROPY, x=category("a", "b")), ["a"]),
    "no policy": lambda: pair(None, ["a"], columns=["x"]),
    "no policy, a new value": lambda: pair(None, ["unheard of"], columns=["x"]),
    "a policy and a unit": lambda: pair(
        policy(ENTROPY, x=category("a", "b")), ["a"] * 50, **PEOPLE
    ),
    "no policy and a unit": lambda: pair(None, ["a"] * 50, **PEOPLE),
}
