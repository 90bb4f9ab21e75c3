"""What the ledger shows of a dataset. Nothing here depends on a table's rows."""

import datetime as dt
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Spend:
    """The price of one release, and when it was recorded, in UTC."""

    epsilon: Fraction
    delta: Fraction
    time: dt.datetime


@dataclass(frozen=True)
class Account:
    """A dataset's spends, oldest first. Totals are sums, as basic composition allows."""

    dataset: str
    epsilon: Fraction
    delta: Fraction
    releases: int
    cap: Fraction | None
    spends: tuple[Spend, ...]
