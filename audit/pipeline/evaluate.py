"""Testing one check on its releases' oracles, group by group."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from statistics import fmean

import numpy as np

from audit.bounds.interval import Interval
from audit.checks.base import Check, CheckContext
from audit.doubts.membership import Undecided, doubtful_axes
from audit.oracles.release import ReleaseOracle, required
from audit.pipeline.bind import BoundCheck
from audit.testers.membership import WithUndecidedRows
from audit.testers.run import Run
from audit.testers.statistic import Result, Statistic, test
from sanitizers.model.release import Release

# A verdict can be plain after a few dozen samples, but its estimate would be of no use to a reader.
_LEAST_SAMPLES = 10_000
# Of a check's failure probability: the part for the number of rows whose group is not known.
_FOR_UNDECIDED_ROWS = 0.05
_SPARE_OF_ONE = 0.1


@dataclass(frozen=True)
class TestedGroup:
    """A check in one group, or in the whole table."""

    context: CheckContext
    statistic: Statistic
    run: Run
    result: Result


@dataclass(frozen=True)
class TestedCheck:
    """A check in each of its groups. `spare_probability` is left for the rows in no group.

    `undecided` has each table's rows whose group is not known, if the view can have any. A check
    that is a mean has its tested `parts`, and the first of them lends it its view and its oracles.
    """

    bound: BoundCheck
    groups: tuple[TestedGroup, ...]
    spare_probability: float
    undecided: tuple[Undecided, ...] = ()
    parts: tuple["TestedCheck", ...] = ()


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
    check, view = bound.check, bound.view
    sides = [
        ReleaseOracle(side, required(side.find(view)), exact=exact)
        for side in (release, other)
        if side
    ]
    undecided = []
    if doubtful_axes(view):
        for_undecided = _FOR_UNDECIDED_ROWS * failure_probability
        undecided = [Undecided(side.released, for_undecided / len(sides)) for side in sides]
        failure_probability -= for_undecided
    comparisons = check.comparisons(view)
    # The share of rows in no group counts as one more group, but takes little from a lone one.
    spare = bool(view.group_axes) * (1 if len(comparisons) > 1 else _SPARE_OF_ONE)
    each = failure_probability / (len(comparisons) + spare)
    tested, rng = [], np.random.default_rng(sampling)
    for group, earlier in comparisons.items():
        compared = replace(sides[1], group=group) if other else None
        if earlier is not None:
            compared = replace(sides[0], group=earlier)
        context = CheckContext(
            replace(sides[0], group=group),
            compared,
            bound.reference,
            has_chosen_bins,
            (*undecided,),
        )
        run = Run(
            each,
            rng,
            method="sample" if sampling else "exact",
            least_samples=_LEAST_SAMPLES // len(comparisons),
        )
        statistic = check.statistic(context)
        needs_doubt = undecided and not statistic.allows_for_undecided_rows
        doubted = WithUndecidedRows(statistic, undecided) if needs_doubt else statistic
        tested.append(TestedGroup(context, statistic, run, test(doubted, check.limits, run)))
    return TestedCheck(bound, tuple(tested), spare * each, tuple(undecided))


def mean_of(whole: Check, parts: Sequence[TestedCheck]) -> TestedCheck:
    """The mean of intervals that hold together holds too, and so does that of their doubts."""
    first, results = parts[0], [part.groups[0].result for part in parts]

    def mean(intervals: Iterable[Interval]) -> Interval:
        return Interval(*map(fmean, zip(*map(astuple, intervals), strict=True)))

    doubts = [
        replace(doubt, below=doubt.below / len(parts), above=doubt.above / len(parts), floor=0)
        for result in results
        for doubt in result.doubts
    ]
    result = Result(
        whole.limits,
        mean(result.of_cells for result in results),
        mean(result.of_values for result in results),
        doubts,
        results[0].rows,
        next(filter(None, (result.reason_not_to_pass for result in results)), None),
    )
    group, bound = replace(first.groups[0], result=result), replace(first.bound, check=whole)
    return replace(first, bound=bound, groups=(group,), parts=tuple(parts))
