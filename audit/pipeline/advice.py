"""What to do next: about an inconclusive check, and about the whole report.

These are forecasts, not guarantees.
"""

import math
import re
import shlex
from collections.abc import Sequence

from audit.bounds.interval import Interval
from audit.checks.base import Check
from audit.checks.distance import DistanceCheck
from audit.checks.metrics import METRICS
from audit.doubts import Caveat, widened
from audit.oracles.release import ReleaseOracle, WholeTable
from audit.pipeline.releases import WARNING_EPSILON
from audit.testers.statistic import Result, Statistic
from audit.wording import in_words, words_of
from reports import model
from sanitizers.model.axes import OTHER, UNBINNED

# A new release has new noise, so aim to clear the limit with room to spare.
_ROOM = 2.0
# A check that needs a range more than this many times narrower gets no forecast.
_HOPELESS = 50

# Two batches share few of their own dates or serial numbers, so such a column moves at least this.
_MOSTLY_MOVED = 0.5
_BATCH_WORD = re.compile(
    "date|datetime|day|week|month|quarter|year|period|time|timestamp|ts|dt|at|created|updated|"
    "loaded|id|key|serial|seq|sequence|index|idx|rowid|batch|run|snapshot|version"
)
_POOLS = (OTHER, UNBINNED)
_MOSTLY_UNIQUE = 0.9
_MOST_NAMED = 5


def rounded_up(value: float) -> float:
    """To two significant digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / step - 1e-9) * step:.2g}")


def explain_inconclusive(
    check: Check, statistic: Statistic, result: Result, is_sampled: bool
) -> Caveat:
    """The main cause of an open verdict, and what would decide it."""
    if result.reason_not_to_pass:
        return result.reason_not_to_pass
    sizes = zip(result.rows, statistic.oracles, strict=True)
    rows, oracle = min(sizes, key=lambda size: (size[0].low, size[0].estimate))
    if result.may_be_empty:
        return _too_few_rows(check, len(result.rows), rows)
    return (
        _deciding_doubt(result)
        or statistic.explain_wide_interval(result.of_values)
        or _explain_noise(check, result.of_values, oracle, rows.estimate, is_sampled)
    )


def _too_few_rows(check: Check, tables: int, smallest: Interval) -> Caveat:
    holder = "A group" if check.by else "The table" if tables == 1 else "One of the tables"
    return Caveat(
        f"{holder} has too few rows to tell it from an empty one at this epsilon.",
        f"It needs well over {max(smallest.high, 1):,.0f} rows, or a larger epsilon."
        + (" Merge small groups, or leave them undeclared." if check.by else ""),
    )


def _deciding_doubt(result: Result) -> Caveat | None:
    """The largest doubt, if it would leave the check open even with no noise on the cells."""
    named = [doubt for doubt in result.doubts if doubt.caveat and (doubt.below or doubt.above)]
    estimate, decide = result.of_cells.estimate, result.limits.decide
    noiseless = widened(Interval(estimate, estimate, estimate), named, math.inf)
    if named and (decide(noiseless) == "inconclusive" or decide(result.of_cells) != "inconclusive"):
        return max(named, key=lambda doubt: doubt.below + doubt.above).caveat
    return None


def _explain_noise(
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
        options.append(f"{rounded_up(rows * factor):,.0f} rows{_whose_rows(check, oracle)}")
    view = oracle.view
    metric = METRICS.get(check.metric) if isinstance(check, DistanceCheck) else None
    if metric and not (metric.needs_order or view.is_open):
        coarser = int(view.size / factor**2)
        if coarser >= 5:
            options.append(f"{coarser:,} coarser cells")
    if len(oracle.release.views) >= 3 * factor:
        options.append("fewer columns in one run")
    return ", or ".join(options)


def _whose_rows(check: Check, oracle: ReleaseOracle) -> str:
    if check.by and not isinstance(oracle, WholeTable):
        return " in each group (so use wider groups)"
    return " that `where` keeps" if check.where else ""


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
    if oracle.release.guarantee.rho:  # A scheduled run, which takes no --epsilon.
        return f"{rounded_up(factor):g} times the `budget` (or fewer `runs`)"
    epsilon = rounded_up(oracle.release.guarantee.epsilon * factor)
    return f"epsilon {epsilon:g}" + (" (too large to protect much)" * (epsilon > WARNING_EPSILON))


def next_step(
    checks: Sequence[model.Check],
    table: model.Table,
    is_profile: bool,
    compares_tables: bool = False,
) -> str:
    """The one thing that would help most."""
    failed = [check for check in checks if check.verdict == "fail"]
    is_release_file = table.privacy.origin == "release file"
    if gating := [check for check in failed if check.gate]:
        return _after_failures(gating, is_profile, is_free=is_release_file)
    undecided = [check for check in checks if check.verdict == "inconclusive" and check.gate]
    if undecided:
        advice = undecided[0].advice or ""
        price = " A larger --epsilon is less private, and is spent on top of this run's."
        if is_release_file:
            price = " A larger epsilon takes a new release, which only the curator can make."
        return f"Decide {undecided[0].name!r}. {advice}{price * ('epsilon' in advice)}"
    if table.rows.low <= 0:
        return "Check that this is the right table: it is too small to tell from an empty one."
    if singling := [check for check in failed if check.kind == "rarity"]:
        return _after_rare_values(singling, can_add_unit=not (table.bounding or is_release_file))
    if new := [check.columns[0] for check in failed if check.kind == model.NEW_COLUMN]:
        return f"Nothing was compared with {_some(new)}. To have it checked, renew the baseline."
    if is_release_file:
        return "Ask this release more with `audit query`, or with your own --policy. Both are free."
    if is_profile:
        return (
            "Turn what you expect of this table into checks that pass or fail: `audit init` "
            "writes a policy to start from, filled in from this release, for free."
        )
    if table.privacy.cap is None:
        return "Limit what repeated runs can reveal: set `budget` under [privacy] in the policy."
    if any(check.second_look for check in checks) and compares_tables:
        return (
            "Hand over this report itself. A second look at two tables is in neither release, so "
            "an auditor who has only those may find these checks inconclusive."
        )
    return "Let an auditor confirm these verdicts: `audit release` writes this release, for free."


def _after_rare_values(flagged: Sequence[model.Check], *, can_add_unit: bool) -> str:
    names = [", ".join(check.columns) for check in flagged]
    step = (
        f"Do not share this table as it is: in {_some(names)}, many rows have a value that few or "
        f"no others have. Coarsen or drop {'that column' if len(names) == 1 else 'those columns'}, "
        "then check the columns together with `rarity`."
    )
    # An id that is not unique may name someone who has several rows.
    repeated = (check.columns[0] for check in flagged if check.high < _MOSTLY_UNIQUE)
    ids = [name for name in repeated if "id" in words_of(name)]
    if ids and can_add_unit:
        step += f" If {ids[0]!r} names a person, protect all their rows with --unit."
    return step


def _after_failures(failed: Sequence[model.Check], is_profile: bool, *, is_free: bool) -> str:
    own = [check.columns[0] for check in failed if check.batch_marker]
    rest = [check for check in failed if check.columns[0] not in own]
    # A lost column first, then what chance cannot explain, and in a profile the largest drift.
    rest.sort(
        key=lambda check: (
            check.kind != model.LOST_COLUMN,
            check.chance is not None,
            -check.estimate if is_profile and check.kind == "closeness" else 0,
        )
    )
    steps = [_look_into(rest, is_profile)] if rest else []
    if own:
        price = "" if is_free else " (a run without it spends again)"
        looks = "looks like the batch's own date or serial number"
        subject = f"{'Each of ' * (len(own) > 1)}{_some(own)} {looks}"
        steps.append(f"{subject}, which always differs{price}. If so, add {_ignore_flags(own)}")
    return " ".join(steps)


def _look_into(failed: Sequence[model.Check], is_profile: bool) -> str:
    first = failed[0]
    if first.is_of_headers:
        names = [check.columns[0] for check in failed if check.kind == first.kind]
        event = "went missing" if first.kind == model.LOST_COLUMN else "appeared"
        flags = _ignore_flags(names) if len(names) <= _MOST_NAMED else "--ignore for each"
        return f"Find out why {_some(names)} {event}. If that is intended, add {flags} to the run."
    if first.chance is not None:
        limit = f"{rounded_up(first.chance):g}"
        flag = f"--max-distance {limit}" if is_profile else f"`max = {limit}`"
        return (
            f"{first.name!r} failed, but samples this small can differ as much by chance. "
            f"Compare more rows, or allow for chance with {flag}."
        )
    where = _where_to_start(first)
    if first.worst_group:
        where = f" The worst group of {first.by} is {first.worst_group!r}.{where}"
    if is_profile and first.kind == "closeness":
        return f"Look into {first.columns[0]!r}, which drifted.{where}"
    return f"Look into {first.name!r}, which failed.{where}"


def _where_to_start(check: model.Check) -> str:
    if check.pairs:
        return f" Start with {_some(check.pairs[0].columns)}, the pair that differs most."
    if not check.movers:
        return ""
    cell = check.movers[0].cell
    gloss = " It holds the values that have no cell of their own." * (cell in _POOLS)
    return f" Start with {cell!r}, which differs most.{gloss}"


def with_batch_markers(
    checks: Sequence[model.Check], histograms: Sequence[model.Histogram]
) -> tuple[model.Check, ...]:
    """Mark the columns that mostly moved, and are dates, unique integers, or named like either."""
    failed = [check for check in checks if check.verdict == "fail"]
    types = {histogram.columns: histogram.type for histogram in histograms}
    unique = {check.columns for check in failed if check.kind == "rarity" and check.low > 0.5}

    def is_own(check: model.Check) -> bool:
        if check.kind != "closeness" or check.verdict != "fail" or check.estimate < _MOSTLY_MOVED:
            return False
        kind = types.get(check.columns)
        return (
            kind == "date"
            or (kind == "integer" and check.columns in unique)
            or any(map(_BATCH_WORD.fullmatch, words_of(check.columns[0])))
        )

    return tuple(c.model_copy(update={"batch_marker": True}) if is_own(c) else c for c in checks)


def _ignore_flags(columns: Sequence[str]) -> str:
    """As they are typed into a shell."""
    return " ".join(f"--ignore {shlex.quote(column)}" for column in columns)


def _some(names: Sequence[str]) -> str:
    quoted, more = [repr(name) for name in names[:_MOST_NAMED]], len(names) - _MOST_NAMED
    return in_words([*quoted, f"{more:,} more"] if more > 0 else quoted)
