"""Why a check is inconclusive, and what would decide it. Forecasts, not guarantees."""

import math

from audit.bounds.interval import Interval
from audit.checks.base import Check
from audit.checks.distance import DistanceCheck
from audit.doubts import Caveat
from audit.evidence import Evidence
from audit.run.spending import WARNING_EPSILON

# A new release has new noise, so aim to clear the limit with room to spare.
_ROOM = 2.0
_HOPELESS = 50


def rounded_up(value: float) -> float:
    """To two significant digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / step - 1e-9) * step:.2g}")


def explain_straddle(
    check: Check, interval: Interval, evidence: Evidence, rows: float, sampled: bool
) -> Caveat:
    """Widths fall about as 1 / (epsilon * rows), and grow about as the root of the cells."""
    limits = [limit for limit in (check.min, check.max) if limit is not None]
    crossed = [limit for limit in limits if interval.low <= limit <= interval.high] or limits
    limit = min(crossed, key=lambda limit: abs(limit - interval.estimate))
    reason = "The noise is wider than the gap between the estimate and the limit."
    if sampled:
        return Caveat(reason, "Use --method exact: it is narrower, and reuses this release.")
    gap = abs(limit - interval.estimate)
    reach = max(interval.high - interval.estimate, interval.estimate - interval.low)
    factor = _ROOM * reach / gap if gap else math.inf
    if check.tolerance:
        factor = min(factor, 1.2 * interval.width / check.tolerance)
    if factor > _HOPELESS:
        return Caveat(reason, _near_the_limit(check, interval, evidence))
    options = _options(check, evidence, rows, factor)
    return Caveat(reason, f"It would probably be decided with {options}.")


def _options(check: Check, evidence: Evidence, rows: float, factor: float) -> str:
    options = [_epsilon(evidence, factor)]
    if check.measure != "count":
        options.append(f"{rounded_up(rows * factor):,.0f} rows")
    view = evidence.view
    if isinstance(check, DistanceCheck) and check.metric == "tv" and not view.is_open:
        coarser = int(view.size / factor**2)
        if coarser >= 5:
            options.append(f"{coarser:,} coarser cells")
    if len(evidence.release.views) >= 3 * factor:
        options.append("fewer columns in one run")
    return ", or ".join(options)


def _near_the_limit(check: Check, interval: Interval, evidence: Evidence) -> str:
    advice = (
        "The estimate is too near the limit to forecast. The range would be about 4 times "
        f"narrower with {_epsilon(evidence, 4)}"
    )
    tolerance = rounded_up(interval.width * 1.2) if interval.width else 0
    if tolerance and (check.max is None or tolerance <= check.max):
        return f"{advice}; `tolerance = {tolerance:g}` would make so near a result a fail."
    return f"{advice}."


def _epsilon(evidence: Evidence, factor: float) -> str:
    epsilon = rounded_up(evidence.release.guarantee.epsilon * factor)
    return f"epsilon {epsilon:g}" + (" (too large to protect much)" * (epsilon > WARNING_EPSILON))
