"""One check, tested on its releases' oracles, to its line of the report."""

import math
from dataclasses import asdict, astuple, dataclass, replace

import numpy as np

from audit.bounds.interval import Interval
from audit.checks.base import Check, CheckContext
from audit.estimators import ranges
from audit.oracles.certificate import Certified
from audit.oracles.labels import is_binned
from audit.oracles.release import ReleaseOracle, as_cells, count_at, required
from audit.pipeline.advice import explain_inconclusive
from audit.pipeline.bind import BoundCheck
from audit.testers.decision import SEVERITY
from audit.testers.run import Run
from audit.testers.statistic import Result, Statistic, test
from audit.wording import in_words
from reports import model
from sanitizers.model.release import Release

# A verdict can be plain after a few dozen samples, but its estimate would be of no use to a reader.
_LEAST_SAMPLES = 10_000


@dataclass(frozen=True)
class TestedGroup:
    """A check in one group, or in the whole table."""

    context: CheckContext
    statistic: Statistic
    run: Run
    result: Result


@dataclass(frozen=True)
class TestedCheck:
    """A check in each of its groups. `spare_probability` is left for the rows in no group."""

    bound: BoundCheck
    groups: tuple[TestedGroup, ...]
    spare_probability: float


def evaluate(
    bound: BoundCheck,
    release: Release,
    other: Release | None,
    failure_probability: float,
    sampling: np.random.Generator | None,
    exact: frozenset[str],
    has_chosen_bins: bool,
) -> TestedCheck:
    """All intervals in the result hold together, but for `failure_probability`.

    `sampling` is the randomness of `--method sample`. `exact` names the columns, in lower case,
    whose texts are taken as written.
    """
    check, by = bound.check, bound.view.by
    sides = [
        ReleaseOracle(side, required(side.find(bound.view)), exact=exact)
        for side in (release, other)
        if side
    ]
    groups = len(by.values) if by else 1
    each = failure_probability / (groups + bool(by))
    tested = []
    for group in range(groups):
        context = CheckContext(
            replace(sides[0], group=group),
            replace(sides[1], group=group) if other else None,
            bound.reference,
            has_chosen_bins,
        )
        run = Run(
            each,
            sampling,
            method="sample" if sampling else "exact",
            least_samples=_LEAST_SAMPLES // groups,
        )
        statistic = check.statistic(context)
        tested.append(TestedGroup(context, statistic, run, test(statistic, check.limits, run)))
    return TestedCheck(bound, tuple(tested), each)


def report_line(checked: TestedCheck) -> model.Check:
    """The check as the report gives it. With `by`, the worst group speaks for it."""
    bound, tested, spare_probability = checked.bound, checked.groups, checked.spare_probability
    check, by, results = bound.check, bound.view.by, [each.result for each in tested]
    worst = max(tested, key=lambda each: _urgency(each.result, check))
    verdict, interval = worst.result.verdict, worst.result.interval
    failed = [result.interval for result in results if result.verdict == "fail"]
    is_sampled = worst.run.samples and worst.statistic.can_sample
    reason = advice = None
    if verdict == "inconclusive":
        reason, advice = explain_inconclusive(check, worst.statistic, worst.result, is_sampled)
    is_too_far = verdict == "fail" and check.max is not None and interval.high > check.max
    description = check.describe(in_words(bound.view.columns))
    line = model.Check(
        **asdict(_extreme([result.interval for result in results], interval, check)),
        name=check.name or description + (f" by {by.column}" if by else ""),
        kind=check.kind,
        columns=bound.view.columns,
        cells="bins" if any(map(is_binned, bound.view.axes)) else "values",
        verdict=verdict,
        gate=check.gate,
        method="sample" if is_sampled else "exact",
        oracle=_oracle_use([each.run for each in tested]),
        second_look=any(result.has_second_look for result in results),
        statistic=description,
        measure=check.measure,
        metric=getattr(check, "metric", None),
        min=check.min,
        max=check.max,
        tolerance=check.tolerance,
        within_tolerance=bool(failed) and not any(map(check.limits.are_broken_by, failed)),
        reason=reason,
        advice=advice,
        movers=check.movers(worst.context) if is_too_far else (),
    )
    if by is None:
        return line
    grouping = {
        "by": by.column,
        "groups": tuple(map(_group, by.values, results)),
        "worst_group": by.values[worst.context.oracle.group],
        "ungrouped_share": _ungrouped_share(worst.context.oracle, len(tested), spare_probability),
    }
    return line.model_copy(update=grouping)


def _group(name: str, result: Result) -> model.Group:
    rows = round(result.rows[0].estimate)
    return model.Group(group=name, verdict=result.verdict, rows=rows, **asdict(result.interval))


def _urgency(result: Result, check: Check) -> tuple[int, float]:
    """The worse verdict first, and then the estimate that is further past a limit."""
    estimate = result.interval.estimate
    over = -math.inf if check.max is None else estimate - check.max
    under = -math.inf if check.min is None else check.min - estimate
    return SEVERITY[result.verdict], max(over, under)


def _extreme(intervals: list[Interval], worst: Interval, check: Check) -> Interval:
    """An interval for the largest (or smallest) of the groups' values, whichever group has it."""
    if check.min is not None and check.max is not None:
        return worst
    pick = max if check.min is None else min
    return Interval(*map(pick, zip(*map(astuple, intervals), strict=True)))


def _oracle_use(runs: list[Run]) -> model.OracleUse:
    """What the runs counted as they asked."""
    queries, certified = [run.queries for run in runs], Certified.worst(r.certified for r in runs)
    return model.OracleUse(
        model="cumulative-dual" if any(asked.cumulative for asked in queries) else "dual",
        gamma=certified.gamma,
        uncertified_mass=certified.uncertified_mass,
        samples=sum(asked.samples for asked in queries),
        evaluations=sum(asked.evaluations + asked.cumulative for asked in queries),
    )


def _ungrouped_share(oracle: ReleaseOracle, declared: int, failure: float) -> model.Figure:
    rows = required(oracle.released.group_rows)
    groups = as_cells(rows, count_at(oracle.release.rows))
    return model.Figure(**asdict(ranges.range_share(groups, declared, len(rows.counts), failure)))
