"""One task, on its releases, to its line of the report."""

import math
from dataclasses import asdict, astuple, dataclass, replace

import numpy as np

from audit.bounds.interval import Interval
from audit.checks.base import Check, Trial
from audit.doubts import Caveat, Doubt, widened
from audit.estimators import ranges
from audit.estimators.sampling import OracleUsage
from audit.oracles.labels import in_words, is_binned
from audit.oracles.release import ReleaseOracle, as_cells, count_at, required
from audit.pipeline.advice import explain_straddle
from audit.pipeline.bind import BoundCheck
from audit.testers.decision import SEVERITY, breaks_a_limit, judge
from reports import model
from sanitizers.model.release import Release


@dataclass(frozen=True)
class _Outcome:
    """A check in one group, or in the whole table."""

    trial: Trial
    interval: Interval
    usage: OracleUsage
    rows: float
    verdict: model.Verdict
    reason: str | None = None
    advice: str | None = None


def evaluate(
    task: BoundCheck,
    release: Release,
    other: Release | None,
    failure_probability: float,
    doubt_probability: float,
    sampling: np.random.Generator | None,
    exact: frozenset[str],
    has_chosen_bins: bool,
) -> model.Check:
    """All intervals in the result hold together, but for the sum of the two probabilities."""
    check, by = task.check, task.view.by
    sampling = sampling if check.can_sample(task.view) else None
    sides = [
        ReleaseOracle(r, required(r.find(task.view)), exact=exact) for r in (release, other) if r
    ]
    groups = by.values if by else ("",)
    each = failure_probability / (len(groups) + bool(by))
    outcomes = []
    for group in range(len(groups)):
        first, second, *_ = *(replace(side, group=group) for side in sides), None
        doubts = doubt_probability / len(groups), has_chosen_bins
        trial = Trial(required(first), second, task.reference, each, sampling, *doubts)
        outcomes.append(_decide(check, trial))
    worst = max(outcomes, key=lambda o: (SEVERITY[o.verdict], _overshoot(o.interval, check)))
    failed = [outcome.interval for outcome in outcomes if outcome.verdict == "fail"]
    subject = in_words(task.view.columns)
    result = model.Check(
        **asdict(_extreme([outcome.interval for outcome in outcomes], worst.interval, check)),
        name=check.name or check.statistic(subject) + (f" by {by.column}" if by else ""),
        kind=check.kind,
        columns=task.view.columns,
        cells="bins" if any(map(is_binned, task.view.axes)) else "values",
        verdict=worst.verdict,
        gate=check.gate,
        method="sample" if sampling else "exact",
        oracle=_oracle_use([outcome.usage for outcome in outcomes]),
        statistic=check.statistic(subject),
        measure=check.measure,
        metric=getattr(check, "metric", None),
        min=check.min,
        max=check.max,
        tolerance=check.tolerance,
        within_tolerance=bool(failed) and not any(breaks_a_limit(i, check) for i in failed),
        reason=worst.reason,
        advice=worst.advice,
        movers=check.movers(worst.trial) if _is_too_far(worst, check) else (),
    )
    if by is None:
        return result
    lines = (
        model.Group(group=name, verdict=o.verdict, rows=round(o.rows), **asdict(o.interval))
        for name, o in zip(groups, outcomes, strict=True)
    )
    grouping = {
        "by": by.column,
        "groups": tuple(lines),
        "worst_group": groups[worst.trial.oracle.group],
        "ungrouped_share": _ungrouped_share(sides[0], len(groups), each),
    }
    return result.model_copy(update=grouping)


def _decide(check: Check, trial: Trial) -> _Outcome:
    """The verdict is always that of the values. So is the interval, where that matters."""
    of_cells, usage = check.measured(trial)
    sides = [side for side in (trial.oracle, trial.other) if side]
    sizes = [side.rows(trial.failure_probability) for side in sides]
    doubts = check.doubts(trial, of_cells)
    of_values = widened(
        of_cells, doubts, 1 if check.measure in ("distance", "fraction") else math.inf
    )
    verdict = judge(of_values, check)
    matters = verdict != judge(of_cells, check) or any(doubt.visible for doubt in doubts)
    outcome = _Outcome(trial, of_values if matters else of_cells, usage, sizes[0].estimate, verdict)

    if (smallest := min(sizes, key=lambda size: size.low)).low <= 0:
        caveat = _unread_or(check, trial, _too_few_rows(check, len(sides), smallest))
    elif verdict == "fail" or (verdict == "pass" and not check.reason_not_to_pass(trial)):
        return outcome
    else:
        smallest, oracle = min(zip(sizes, sides, strict=True), key=lambda pair: pair[0].estimate)
        caveat = _unread_or(
            check,
            trial,
            _deciding_doubt(check, of_cells, doubts)
            or check.obstacle(trial, of_values)
            or explain_straddle(
                check, of_values, oracle, smallest.estimate, trial.sampling is not None
            ),
        )
    return replace(outcome, verdict="inconclusive", reason=caveat.reason, advice=caveat.advice)


def _unread_or(check: Check, trial: Trial, otherwise: Caveat) -> Caveat:
    return check.reason_not_to_pass(trial) or otherwise


def _too_few_rows(check: Check, tables: int, smallest: Interval) -> Caveat:
    holder = "A group" if check.by else "The table" if tables == 1 else "One of the tables"
    return Caveat(
        f"{holder} has too few rows to tell it from an empty one at this epsilon.",
        f"It needs well over {max(smallest.high, 1):,.0f} rows, or a larger epsilon."
        + (" Merge small groups, or leave them undeclared." if check.by else ""),
    )


def _deciding_doubt(check: Check, of_cells: Interval, doubts: list[Doubt]) -> Caveat | None:
    """The largest doubt, if it would leave the check open even with no noise on the cells."""
    named = [doubt for doubt in doubts if doubt.caveat and (doubt.below or doubt.above)]
    noiseless = Interval(of_cells.estimate, of_cells.estimate, of_cells.estimate)
    is_open = judge(widened(noiseless, named, math.inf), check) == "inconclusive"
    if not named or not (is_open or judge(of_cells, check) != "inconclusive"):
        return None
    return max(named, key=lambda doubt: doubt.below + doubt.above).caveat


def _overshoot(interval: Interval, check: Check) -> float:
    over = -math.inf if check.max is None else interval.estimate - check.max
    return max(over, -math.inf if check.min is None else check.min - interval.estimate)


def _is_too_far(outcome: _Outcome, check: Check) -> bool:
    return outcome.verdict == "fail" and check.max is not None and outcome.interval.high > check.max


def _extreme(intervals: list[Interval], worst: Interval, check: Check) -> Interval:
    """An interval for the largest (or smallest) of the groups' values, whichever group has it."""
    if check.min is not None and check.max is not None:
        return worst
    pick = max if check.min is None else min
    return Interval(*map(pick, zip(*map(astuple, intervals), strict=True)))


def _oracle_use(usages: list[OracleUsage]) -> model.OracleUse:
    return model.OracleUse(
        model=usages[0].model,
        gamma=max(usage.gamma for usage in usages),
        uncertified_mass=max(usage.uncertified_mass for usage in usages),
        samples=sum(usage.samples for usage in usages),
        evaluations=sum(usage.evaluations for usage in usages),
    )


def _ungrouped_share(oracle: ReleaseOracle, declared: int, failure: float) -> model.Figure:
    rows = required(oracle.released.group_rows)
    groups = as_cells(rows, count_at(oracle.release.rows))
    return model.Figure(**asdict(ranges.range_share(groups, declared, len(rows.counts), failure)))
