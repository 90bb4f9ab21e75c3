"""One task, on its releases, to its line of the report."""

import math
from dataclasses import asdict, astuple, dataclass, replace

import numpy as np

from audit import ranges
from audit.bounds.interval import Interval
from audit.checks.base import Check, Trial
from audit.doubts import doubt_about
from audit.evidence import Evidence, as_cells, count_at, present
from audit.labels import in_words, is_binned
from audit.run.advice import explain_straddle
from audit.run.tasks import Task
from audit.run.verdicts import SEVERITY, breaks_a_limit, judge
from audit.sampled import OracleUsage
from reports import model
from sanitizers.release import Release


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
    task: Task,
    release: Release,
    other: Release | None,
    failure_probability: float,
    sampling: np.random.Generator | None,
) -> model.Check:
    """All intervals in the result hold together, but for `failure_probability`."""
    check, by = task.check, task.view.by
    sampling = sampling if check.can_sample(task.view) else None
    sides = [Evidence(r, present(r.find(task.view))) for r in (release, other) if r]
    groups = by.values if by else ("",)
    each = failure_probability / (len(groups) + bool(by))
    outcomes = []
    for group in range(len(groups)):
        first, second, *_ = *(replace(side, group=group) for side in sides), None
        outcomes.append(
            _decide(check, Trial(present(first), second, task.reference, each, sampling))
        )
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
        "worst_group": groups[worst.trial.evidence.group],
        "ungrouped_share": _ungrouped_share(sides[0], len(groups), each),
    }
    return result.model_copy(update=grouping)


def _decide(check: Check, trial: Trial) -> _Outcome:
    interval, usage = check.measured(trial)
    sides = [side for side in (trial.evidence, trial.other) if side]
    sizes = [side.rows(trial.failure_probability) for side in sides]
    outcome = _Outcome(trial, interval, usage, sizes[0].estimate, "inconclusive")
    doubts = (doubt_about(axis, side.release) for side in sides for axis in side.view.axes)
    if doubt := next(filter(None, doubts), None):
        return replace(outcome, reason=doubt[0], advice=doubt[1])
    if (smallest := min(sizes, key=lambda size: size.low)).low <= 0:
        holder = "A group" if check.by else "The table" if len(sides) == 1 else "One of the tables"
        return replace(
            outcome,
            reason=f"{holder} has too few rows to tell it from an empty one at this epsilon.",
            advice=f"It needs well over {max(smallest.high, 1):,.0f} rows, or a larger epsilon."
            + (" Merge small groups, or leave them undeclared." if check.by else ""),
        )
    verdict = judge(interval, check)
    if verdict == "pass" and (doubt := check.doubt_about_passing(trial, interval)):
        return replace(outcome, reason=doubt[0], advice=doubt[1])
    if verdict != "inconclusive":
        return replace(outcome, verdict=verdict)
    if obstacle := check.obstacle(trial, interval):
        return replace(outcome, reason=obstacle[0], advice=obstacle[1])
    rows = min(size.estimate for size in sizes)
    evidence = sides[[size.estimate for size in sizes].index(rows)]
    reason, advice = explain_straddle(check, interval, evidence, rows, trial.sampling is not None)
    return replace(outcome, reason=reason, advice=advice)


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


def _ungrouped_share(evidence: Evidence, declared: int, failure: float) -> model.Figure:
    rows = present(evidence.released.group_rows)
    groups = as_cells(rows, count_at(evidence.release.rows))
    return model.Figure(**asdict(ranges.range_share(groups, declared, len(rows.counts), failure)))
