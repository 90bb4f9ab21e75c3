"""How spends on one unit add up, and what the next run of a schedule may take.

Ordinary spends add their epsilons and their deltas.

The runs of a schedule add their rhos, and the deltas of their thresholds. Each run is
threshold_delta-approximately rho-zCDP. The sums are held to bounds that are fixed at the first run,
so the runs together are approximately zCDP at those bounds, even if each was chosen after seeing
the earlier ones (Whitehouse, Ramdas, Rogers and Wu, 2023). Nine tenths of the schedule's delta turn
that rho into an epsilon, and the thresholds share the rest.

Claim: while its cap stays as it is, a dataset is (cap, total delta)-DP. A schedule takes all that
earlier spends have left of the cap, and so counts as one last ordinary spend. No ordinary spend may
come out of that afterwards: a bound on rho that moves with the results would not be a valid filter.
If the curator changes the cap or lowers delta, the claim is for the new figures, provided that the
change did not depend on the results, nor did the size of any ordinary spend that it made room for.
So is any total below the cap, provided that stopping did not.

Batches assume, on the curator's word, that a unit has rows in one batch only. The other batches'
releases then do not depend on that unit. So the claim is kept for each batch together with the
spends that have no batch, and the dataset's total is the largest of those.
"""

import datetime as dt
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from sanitizers.model.schedule import Run, Schedule
from sanitizers.noise.zcdp import epsilon_of, largest_rho

_FOR_CONVERSION = Fraction(9, 10)
# Less than this is left over from rounding, and would buy nothing but noise.
_CRUMB = Fraction(1, 10**6)

# Why a release was made: for its own table's checks, for a file that may become a baseline, or as
# the other side of a comparison. It affects no total.
Role = Literal["audited", "exported", "compared"]


@dataclass(frozen=True)
class Spend:
    """The guarantee of one release alone, its time in UTC, and its unit column or None for rows."""

    epsilon: Fraction
    delta: Fraction
    time: dt.datetime
    unit: str | None = None
    is_second_look: bool = False  # Free if its release had a reserve for it.
    batch: str | None = None
    run: Run | None = None
    role: Role | None = None  # Format 1 did not record it.

    @property
    def rho(self) -> Fraction:
        """0 unless it adds up in zCDP."""
        return self.run.rho if self.run else Fraction(0)

    def protects(self, unit: str | None) -> bool:
        """Column names match in any letter case, as they do everywhere."""
        if self.unit is None or unit is None:
            return self.unit is unit
        return self.unit.lower() == unit.lower()

    def for_a_row(self) -> "Spend":
        """An ordinary spend that bounds what one row has lost; see `account`."""
        if self.unit is None:
            return self
        delta = Fraction(self.delta > 0)  # A delta of 1 always holds.
        if self.epsilon < 700:
            growth = 1 + Fraction(math.exp(self.epsilon) * (1 + 1e-12))  # Rounded up.
            delta = min(self.delta * growth, delta)
        return replace(self, epsilon=2 * self.epsilon, delta=delta, unit=None, run=None)


@dataclass(frozen=True)
class Total:
    """The sums over some spends that may all hold the same person."""

    ordinary_epsilon: Fraction = Fraction(0)
    ordinary_delta: Fraction = Fraction(0)
    rho: Fraction = Fraction(0)
    threshold_delta: Fraction = Fraction(0)
    schedule_delta: Fraction = Fraction(0)  # That of the latest run with a rho.
    runs: int = 0

    @classmethod
    def of(cls, spends: Sequence[Spend]) -> "Total":
        """`spends` are oldest first."""
        runs = [spend.run for spend in spends if spend.run and spend.rho]
        ordinary = [spend for spend in spends if not spend.rho]
        return cls(
            ordinary_epsilon=_sum(spend.epsilon for spend in ordinary),
            ordinary_delta=_sum(spend.delta for spend in ordinary),
            rho=_sum(run.rho for run in runs),
            threshold_delta=_sum(run.threshold_delta for run in runs),
            schedule_delta=runs[-1].schedule.delta if runs else Fraction(0),
            runs=sum(spend.run is not None for spend in spends),
        )

    @property
    def epsilon(self) -> Fraction:
        if not self.rho:
            return self.ordinary_epsilon
        return self.ordinary_epsilon + epsilon_of(self.rho, _FOR_CONVERSION * self.schedule_delta)

    @property
    def delta(self) -> Fraction:
        # The thresholds pass their tenth only where the runs of several batches are summed.
        used = _FOR_CONVERSION * self.schedule_delta + self.threshold_delta
        return self.ordinary_delta + max(self.schedule_delta, used)

    def next_run(self, schedule: Schedule) -> Run | None:
        """An equal part of what is left, for each run that is left. None if either is used up."""
        runs, room = schedule.runs - self.runs, schedule.cap - self.ordinary_epsilon
        if runs < 1 or room < _CRUMB:
            return None
        if not schedule.delta:
            return None if self.rho else Run(schedule, room / runs)
        for_conversion = _FOR_CONVERSION * schedule.delta
        most = largest_rho(room, for_conversion)
        for_thresholds = schedule.delta - for_conversion - self.threshold_delta
        if most - self.rho < _CRUMB * most / 2 or for_thresholds <= 0:
            return None
        rho = (most - self.rho) / runs
        return Run(schedule, epsilon_of(rho, for_conversion), rho, for_thresholds / runs)


def _sum(amounts: Iterable[Fraction]) -> Fraction:
    """Exact, and quick where most amounts are equal, as those of a nightly job are."""
    times = Counter(amount.as_integer_ratio() for amount in amounts)
    return sum((Fraction(*ratio) * count for ratio, count in times.items()), Fraction(0))


def totals_by_batch(spends: Sequence[Spend]) -> dict[str | None, Total]:
    """What a person in each batch has borne. Under None: a person who is in none of them."""
    own: defaultdict[str | None, list[Spend]] = defaultdict(list, {None: []})
    latest_run: defaultdict[str | None, int] = defaultdict(int)
    for number, spend in enumerate(spends, start=1):
        own[spend.batch].append(spend)
        if spend.rho:
            latest_run[spend.batch] = number
    totals: dict[str | None, Total] = {None: (shared := Total.of(own.pop(None)))}
    for batch, total in zip(own, map(Total.of, own.values()), strict=True):
        later = total if latest_run[batch] > latest_run[None] else shared
        totals[batch] = Total(
            shared.ordinary_epsilon + total.ordinary_epsilon,
            shared.ordinary_delta + total.ordinary_delta,
            shared.rho + total.rho,
            shared.threshold_delta + total.threshold_delta,
            later.schedule_delta,
            shared.runs + total.runs,
        )
    return totals


def as_first_spelt(batch: str | None, spends: Sequence[Spend]) -> str | None:
    """A slip in a key must not open a new budget. To join two batches can only overstate."""
    if batch is None:
        return None
    words, known = _words(batch), dict.fromkeys(spend.batch for spend in spends)
    return next((key for key in known if key is not None and _words(key) == words), batch)


def _words(key: str) -> list[str]:
    """Without letter case, punctuation, spaces or leading zeros."""
    return [word.lstrip("0") for word in re.findall(r"\d+|[^\W\d_]+", key.casefold())]


def totals_raised_by(batch: str | None, spends: Sequence[Spend]) -> list[Total]:
    """Those that a new spend in `batch` adds to. With no batch, that is all of them."""
    totals, batch = totals_by_batch(spends), as_first_spelt(batch, spends)
    return list(totals.values()) if batch is None else [totals.get(batch, totals[None])]


def held_for_schedule(spends: Sequence[Spend]) -> Fraction:
    """The cap that the latest scheduled run was a part of, plus all spends since. Else 0."""
    since = Fraction(0)
    for spend in reversed(spends):
        if spend.run:
            return spend.run.schedule.cap + since
        since += spend.epsilon
    return Fraction(0)


def in_force(asked: Schedule, cap: Fraction | None, spends: Sequence[Spend]) -> Schedule:
    """A policy cannot raise the cap. Nor can it raise delta, until the cap has been raised."""
    schedule = replace(asked, cap=asked.cap if cap is None else min(cap, asked.cap))
    latest = next((s.run.schedule for s in reversed(spends) if s.run and s.rho), None)
    if latest and schedule.cap <= latest.cap:
        return replace(schedule, delta=min(schedule.delta, latest.delta))
    return schedule
