"""An interval and its limits, rounded for display without changing what they say."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import count

from reports.model import Check, Count, Figure, Measure
from reports.text import as_typed, digits, rounded, unit, usual_places


@dataclass(frozen=True)
class Reading:
    """An estimate and an interval that contains the unrounded one."""

    estimate: Decimal
    low: Decimal
    high: Decimal
    measure: Measure
    is_ceiling: bool = False  # Only the high end was measured, so the estimate says little.
    is_unknown: bool = False  # So few rows that the figure could be anything.

    @property
    def about(self) -> str:
        if self.is_ceiling:
            return ""
        if self.is_unknown:
            return "unknown"
        return digits(self.estimate, self.measure) + unit(self.measure)

    @property
    def span(self) -> str:
        if self.is_ceiling:
            return f"at most {bare(self.high, self.measure)}"
        return " to ".join(bare(end, self.measure) for end in (self.low, self.high))

    def __str__(self) -> str:
        return self.span if self.is_ceiling else f"{self.about} ({self.span})"


def read(figure: Figure, measure: Measure, check: Check | None = None) -> Reading:
    """Round outward, to the fewest places that leave the verdict under `check` as it is."""
    exact = _standing(as_typed(figure.low), as_typed(figure.high), check)
    # This ends: with enough places nothing is rounded.
    for places in count(_least_places(figure, measure, check)):
        low = rounded(figure.low, places, ROUND_FLOOR)
        high = rounded(figure.high, places, ROUND_CEILING)
        if _standing(low, high, check) == exact:
            break
    is_ceiling = isinstance(figure, Check) and figure.second_look and figure.low <= 0
    # Where next to no rows leave a share wholly open, "50%" would read as a finding.
    is_share = measure not in ("bits", "count") and not (check and is_unbounded(check))
    is_unknown = is_share and low == 0 and high == 1
    return Reading(rounded(figure.estimate, places), low, high, measure, is_ceiling, is_unknown)


def is_unbounded(check: Check) -> bool:
    """Whether this is a distance that does not stop at 1."""
    return check.metric in ("psi", "wasserstein")


def _least_places(figure: Figure, measure: Measure, check: Check | None) -> int:
    """A distance with no scale of its own gets three digits, be it 12,400 or 0.0000124."""
    if check and is_unbounded(check):
        # Digits far below the limit would tell the reader nothing.
        scale = max(figure.high, min(limits(check).values(), default=0) / 100)
        return max(2 - as_typed(scale).adjusted(), 0) if scale > 0 else 0
    # Limits on dependence are hundredths of a bit.
    return usual_places(measure) + bool(check and check.kind == "dependence")


def read_count(whole: Count) -> Reading:
    """Whole numbers need no rounding."""
    return Reading(Decimal(whole.estimate), Decimal(whole.low), Decimal(whole.high), "count")


def _standing(low: Decimal, high: Decimal, check: Check | None) -> list[bool]:
    """Every comparison that a verdict rests on."""
    if check is None:
        return []
    facts = [check.within_tolerance and high - low < as_typed(check.tolerance)]
    if check.min is not None:
        facts += [end < as_typed(check.min) for end in (low, high)]
    if check.max is not None:
        facts += [end > as_typed(check.max) for end in (low, high)]
    return facts


def bare(value: Decimal, measure: Measure) -> str:
    """A number for a place where the unit is already known. A percent sign always stays."""
    return digits(value, measure) + (unit(measure) if measure == "fraction" else "")


def stated(limit: float, measure: Measure) -> str:
    """A limit or a tolerance, with all the digits that the policy gave it."""
    number = digits(as_typed(limit), measure)
    return "1 bit" if (number, measure) == ("1", "bits") else number + unit(measure)


def limits(check: Check) -> dict[str, float]:
    """The limits that a check has, under their keys in a policy."""
    both = {"min": check.min, "max": check.max}
    return {key: limit for key, limit in both.items() if limit is not None}
