"""Where intervals and limits fall along an axis, as fractions of its length."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from math import ceil, floor

from reports.model import Check, Figure
from reports.outline.reading import bare, is_unbounded, limits, stated
from reports.text import as_typed

_MOST_STRETCH = 3  # How much longer an undecided range may make an axis.


@dataclass(frozen=True)
class Limit:
    """A limit's place, and whether each end of the interval is on its left."""

    key: str
    label: str
    at: float
    low_is_left: bool
    high_is_left: bool


@dataclass(frozen=True)
class Gauge:
    """One interval against its limits."""

    start: str
    end: str
    low: float
    estimate: float
    high: float
    limits: tuple[Limit, ...]

    @property
    def allowed(self) -> tuple[float, float]:
        places = {limit.key: limit.at for limit in self.limits}
        return places.get("min", 0.0), places.get("max", 1.0)


def gauges(figures: Sequence[Figure], check: Check, framed: Sequence[Figure] = ()) -> list[Gauge]:
    """One gauge a figure, all on the same axis and against the limits of `check`.

    If `framed` is given, the axis holds only those, and other figures stop at its ends.
    """
    ends = [end for figure in framed or figures for end in (figure.low, figure.high)]
    start, end = _axis([as_typed(value) for value in (*ends, *limits(check).values())], check)

    def place(value: float) -> float:
        return min(max(float((as_typed(value) - start) / (end - start)), 0.0), 1.0)

    def limit(key: str, value: float, figure: Figure) -> Limit:
        # A value equal to a limit meets it, so it is drawn on the allowed side.
        low, high = (x < value or (x == value and key == "max") for x in (figure.low, figure.high))
        return Limit(key, f"{key} {stated(value, check.measure)}", place(value), low, high)

    return [
        Gauge(
            start=bare(start.normalize(), check.measure),
            end=bare(end.normalize(), check.measure),
            low=place(figure.low),
            estimate=place(figure.estimate),
            high=place(figure.high),
            limits=tuple(limit(key, value, figure) for key, value in limits(check).items()),
        )
        for figure in figures
    ]


def worth_showing(toned: Sequence[tuple[str, Figure]], check: Check) -> list[Figure]:
    """The figures that an axis should hold. An empty month's range would flatten all others."""
    decided = [figure.high for tone, figure in toned if tone != "inconclusive"]
    reach = _MOST_STRETCH * max([*decided, *limits(check).values()], default=0)
    return [figure for _, figure in toned if not decided or figure.high <= reach]


def rate_gauges(rates: Sequence[Figure], check: Check) -> list[Gauge]:
    """The groups' rates on one axis. The limits are not about them, so none is drawn."""
    unlimited = {"min": None, "max": None, "measure": "fraction"}
    return gauges(rates, check.model_copy(update=unlimited))


def _axis(values: list[Decimal], check: Check) -> tuple[Decimal, Decimal]:
    """Round ends with a margin. It starts at zero unless that would crowd everything together."""
    least, most = min(values), max(values)
    crowded = 0 < most - least < most / 4
    left = max(least - (most - least) / 2, Decimal(0)) if crowded else min(least, Decimal(0))
    length = (most - left) or Decimal(1)
    step = Decimal(1).scaleb((length / 2).adjusted())
    if check.measure == "count":
        step = max(step, Decimal(1))
    end = ceil((most + length / (3 if crowded else 8)) / step) * step
    if check.measure in ("distance", "fraction", "ratio") and most <= 1 and not is_unbounded(check):
        end = min(end, Decimal(1))
    return floor(left / step) * step, end
