"""The ratio of two noisy counts, by inverting a test (Fieller's method).

At the true ratio t, `part - t * whole` is a sum of noises with fixed weights. One bound on that
sum is the only event needed: every t that breaks it is ruled out.
"""

from collections.abc import Callable

from audit.bounds.interval import Interval

ANY_SHARE = Interval(0.5, 0.0, 1.0)
_ROUNDS = 3


def ratio_interval(part: float, whole: float, radius: Callable[[float, float], float]) -> Interval:
    """For whole > 0. `radius(low, high)` bounds |part - t * whole| if t is between the two."""
    estimate = part / whole
    found = Interval(estimate, 0.0, 1.0)
    for _ in range(_ROUNDS):
        margin = radius(found.low, found.high) / whole
        found = Interval(estimate, estimate - margin, estimate + margin).clipped(
            found.low, found.high
        )
    return found
