"""Ratios of counts that are known only through noise."""

from collections.abc import Callable

from audit.bounds.interval import Interval

_ROUNDS = 3


def ratio_interval(part: float, whole: float, radius: Callable[[float, float], float]) -> Interval:
    """For whole > 0. `radius(low, high)` bounds |part - t * whole| if t is between the two.

    This is Fieller's method. At the true ratio t, `part - t * whole` is a sum of noises with fixed
    weights. One bound on that sum is the only event needed: every t that breaks it is ruled out.
    """
    estimate = part / whole
    found = Interval(estimate, 0.0, 1.0)
    for _ in range(_ROUNDS):
        margin = radius(found.low, found.high) / whole
        found = Interval(estimate, estimate - margin, estimate + margin).clipped(
            found.low, found.high
        )
    return found


def times_share_of_rest(value: Interval, own: Interval, rest: Interval) -> Interval:
    """value * rest / (own + rest), wherever all three intervals hold. For own.low > 0."""
    return Interval(
        value.estimate * rest.estimate / (own.estimate + rest.estimate),
        value.low * rest.low / (own.high + rest.low),
        value.high * rest.high / (own.low + rest.high),
    )
