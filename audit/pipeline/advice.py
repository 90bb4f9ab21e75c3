"""Why a check is inconclusive, and what would decide it. Forecasts, not guarantees.

The one next step that would help most.
"""

import math
from collections.abc import Sequence

from audit.bounds.interval import Interval
from audit.checks.base import Check
from audit.checks.distance import DistanceCheck
from audit.doubts import Caveat
from audit.oracles.release import ReleaseOracle
from audit.pipeline.releases import WARNING_EPSILON
from reports import model

# A new release has new noise, so aim to clear the limit with room to spare.
_ROOM = 2.0
_HOPELESS = 50


def rounded_up(value: float) -> float:
    """To two significant digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / step - 1e-9) * step:.2g}")


def explain_straddle(
    check: Check, interval: Interval, oracle: ReleaseOracle, rows: float, sampled: bool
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
        return Caveat(reason, _near_the_limit(check, interval, oracle))
    options = _options(check, oracle, rows, factor)
    return Caveat(reason, f"It would probably be decided with {options}.")


def _options(check: Check, oracle: ReleaseOracle, rows: float, factor: float) -> str:
    options = [_epsilon(oracle, factor)]
    if check.measure != "count":
        options.append(f"{rounded_up(rows * factor):,.0f} rows")
    view = oracle.view
    if isinstance(check, DistanceCheck) and check.metric == "tv" and not view.is_open:
        coarser = int(view.size / factor**2)
        if coarser >= 5:
            options.append(f"{coarser:,} coarser cells")
    if len(oracle.release.views) >= 3 * factor:
        options.append("fewer columns in one run")
    return ", or ".join(options)


def _near_the_limit(check: Check, interval: Interval, oracle: ReleaseOracle) -> str:
    advice = (
        "The estimate is too near the limit to forecast. The range would be about 4 times "
        f"narrower with {_epsilon(oracle, 4)}"
    )
    tolerance = rounded_up(interval.width * 1.2) if interval.width else 0
    if tolerance and (check.max is None or tolerance <= check.max):
        return f"{advice}; `tolerance = {tolerance:g}` would make so near a result a fail."
    return f"{advice}."


def _epsilon(oracle: ReleaseOracle, factor: float) -> str:
    epsilon = rounded_up(oracle.release.guarantee.epsilon * factor)
    return f"epsilon {epsilon:g}" + (" (too large to protect much)" * (epsilon > WARNING_EPSILON))


def next_step(checks: Sequence[model.Check], table: model.Table, is_profile: bool) -> str:
    failed = [check for check in checks if check.verdict == "fail"]
    if first := next((check for check in failed if check.gate), None):
        where = f" Start with {first.movers[0].cell!r}, which differs most." if first.movers else ""
        if is_profile and first.kind == "closeness":
            where += " To leave out ids and dates, name the other columns with --column."
        return f"Look into {first.name!r}, which failed.{where}"
    undecided = [check for check in checks if check.verdict == "inconclusive" and check.gate]
    if undecided:
        advice = undecided[0].advice or ""
        price = " A larger --epsilon is less private, and is spent on top of this run's."
        return f"Decide {undecided[0].name!r}. {advice}{price * ('epsilon' in advice)}"
    if table.rows.low <= 0:
        return "Check that this is the right table: it is too small to tell from an empty one."
    if singling := [check.columns[0] for check in failed if check.kind == "rarity"]:
        return (
            f"Do not share this table as it is: in {', '.join(singling)}, many rows have a value "
            "that no other row has. Coarsen those, then check the columns together with `rarity`."
        )
    if table.privacy.origin == "release file":
        return "Ask this release more with `audit query`, or with your own --policy. Both are free."
    if is_profile:
        return (
            "Turn what you expect of this table into checks that pass or fail: `audit init` "
            "writes a policy to start from."
        )
    if table.privacy.cap is None:
        return "Limit what repeated runs can reveal: set `budget` under [privacy] in the policy."
    return "Let an auditor confirm these verdicts: `audit release` writes this release, for free."
