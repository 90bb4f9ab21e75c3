"""A tested check, as its line of the report."""

import math
from collections.abc import Sequence
from dataclasses import asdict, astuple, replace

from audit.bounds.interval import Interval
from audit.checks.base import Check
from audit.checks.where import rows_where
from audit.doubts import Caveat
from audit.estimators import ranges
from audit.oracles.certificate import Certified
from audit.oracles.labels import is_binned
from audit.oracles.release import ReleaseOracle, WholeTable, as_cells, count_at, required
from audit.pipeline.advice import explain_inconclusive
from audit.pipeline.evaluate import TestedCheck
from audit.testers.decision import SEVERITY
from audit.testers.run import Run
from audit.testers.statistic import Result
from audit.wording import in_words
from reports import model
from sanitizers.model.axes import OrderedAxis
from sanitizers.model.release import Release

_MOST_NAMED, _MOST_PAIRS = 3, 5
_LOOK_IS_USED = (
    "A release has one second look, which is far more precise. If an earlier run used it, a "
    "slightly different epsilon makes a new release, with a new look."
)


def report_line(checked: TestedCheck) -> model.Check:
    """The check as the report gives it. With `by`, the worst group speaks for it."""
    bound, tested, spare_probability = checked.bound, checked.groups, checked.spare_probability
    check, view, results = bound.check, bound.view, [each.result for each in tested]
    by = view.by if view.group_axes else None
    # A month that is yet to come has no estimate, so it speaks only if nothing else is amiss.
    filled = [each for each in tested if not (view.grouping and each.result.may_be_empty)]
    amiss = [each for each in filled if each.result.verdict != "pass"]
    worst = max(amiss or tested, key=lambda each: _urgency(each.result, check))
    verdict, interval = worst.result.verdict, worst.result.interval
    failed = [result.interval for result in results if result.verdict == "fail"]
    is_sampled = worst.run.samples and worst.statistic.can_sample
    reason = advice = None
    is_whole_table = isinstance(worst.statistic.oracle, WholeTable) and not view.where
    if view.grouping and worst.result.may_be_empty and not is_whole_table:
        reason, advice = _explain_empty(checked)
    elif verdict == "inconclusive":
        reason, advice = explain_inconclusive(check, worst.statistic, worst.result, is_sampled)
        if checked.parts and isinstance(bound.against, Release):
            advice = f"Compare two tables, not release files: that is far more precise. {advice}"
        elif checked.parts and _may_have_used_its_look(worst.context.oracle.release, worst.result):
            advice = f"{_LOOK_IS_USED} {advice}"
    is_too_far = verdict == "fail" and check.max is not None and interval.high > check.max
    description = check.describe(in_words(bound.view.columns))
    description += f" among {rows_where(check.where)}" if check.where else ""
    figure = _extreme([result.interval for result in results], interval, check)
    if 0 < len(filled) < len(tested) and (check.min is None or check.max is None):
        known = _extreme([each.result.interval for each in filled], interval, check)
        figure = replace(figure, estimate=known.estimate).clipped(figure.low, figure.high)
    parts = checked.parts or (checked,)
    axes = [axis for part in parts for axis in part.bound.view.axes]
    line = model.Check(
        **asdict(figure),
        name=check.name or description + (f" by {by.column}" if by else ""),
        kind=check.kind,
        columns=tuple(dict.fromkeys(axis.column for axis in axes)),
        cells="bins" if any(map(is_binned, axes)) else "values",
        verdict=verdict,
        gate=check.gate,
        method="sample" if is_sampled else "exact",
        oracle=_oracle_use([each.run for part in parts for each in part.groups]),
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
        pairs=_furthest_pairs(checked.parts),
    )
    own_fields = check.report_fields(worst.statistic, interval)
    if by is None:
        return line.model_copy(update=own_fields)
    labels = by.values
    grouping = {
        "by": by.column,
        "ordered_groups": len(view.group_axes) == 1 and isinstance(view.group_axes[0], OrderedAxis),
        "groups": tuple(_group(labels[each.context.oracle.group], each.result) for each in tested),
        "worst_group": labels[worst.context.oracle.group],
        "ungrouped_share": _ungrouped_share(worst.context.oracle, len(labels), spare_probability),
    }
    return line.model_copy(update=grouping | own_fields)


def _may_have_used_its_look(release: Release, result: Result) -> bool:
    """Not for a scheduled run, which takes no epsilon."""
    return bool(release.reserve) and not (release.guarantee.rho or result.has_second_look)


def _furthest_pairs(parts: Sequence[TestedCheck]) -> tuple[model.Pair, ...]:
    """Where a second look named some, the others count only if they are surely as far apart.

    Their estimates are far rougher.
    """
    results = [(part.bound.view.columns, part.groups[0].result) for part in parts]
    least = min((r.interval.estimate for _, r in results if r.has_second_look), default=0.0)
    found = [(n, r.interval) for n, r in results if r.has_second_look or r.interval.low >= least]
    found.sort(key=lambda pair: -pair[1].estimate)
    return tuple(model.Pair(columns=names, **asdict(i)) for names, i in found[:_MOST_PAIRS])


def _explain_empty(checked: TestedCheck) -> Caveat:
    """Names the groups that may have no rows, unless rows in doubt may be what they lack."""
    empty = [
        (oracle, rows)
        for each in checked.groups
        for oracle, rows in zip(each.statistic.oracles, each.result.rows, strict=True)
        if rows.low <= 0
    ]
    view, first = checked.bound.view, empty[0][0]
    table = f" in {first.release.source}" if checked.bound.against else ""
    numbers = sorted({oracle.group for oracle, _ in empty if oracle.release is first.release})
    unread = next(filter(None, (rows.caveat for rows in checked.undecided)), None)
    enough = f"well over {max(max(rows.high for _, rows in empty), 1):,.0f} rows"
    keeps_nothing = view.where and len(numbers) >= len(checked.groups)
    if view.group_axes and not (isinstance(first, WholeTable) or keeps_nothing):
        labels = required(view.by).values
        named = [repr(labels[number]) for number in numbers[:_MOST_NAMED]]
        named += [f"{len(numbers) - _MOST_NAMED:,} more"] * (len(numbers) > _MOST_NAMED)
        subject = f"{in_words(named)} {'has' if len(numbers) == 1 else 'have'} no rows{table}"
        reason = f"Of the groups, {subject}, or too few to tell from none at this epsilon."
        advice = (
            "If they are empty or yet to come, leave them out with `where`, or with a narrower "
            f"`range` or fewer `values`. Otherwise each needs {enough}: use wider groups."
        )
    else:
        reason = f"`where` selects no rows{table}, or too few to tell from none at this epsilon."
        advice = f"Check its values against how the table writes them. It needs {enough}."
    return Caveat(f"{reason} {unread.reason}", unread.advice) if unread else Caveat(reason, advice)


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
    # With `where`, the share is of the rows that it keeps, which the table's total does not count.
    groups = as_cells(rows, None if oracle.view.where else count_at(oracle.release.rows))
    return model.Figure(**asdict(ranges.range_share(groups, declared, len(rows.counts), failure)))
