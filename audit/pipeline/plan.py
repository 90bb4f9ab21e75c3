"""What to release of each table. Checks on the same cells share one measurement."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import get_args

from audit.checks.distance import DistanceCheck
from audit.doubts.membership import doubtful_axes
from audit.doubts.unplaced import labelled, rows_of_column
from audit.pipeline.bind import BoundAudit, BoundCheck
from audit.pipeline.inputs import AuditInput
from audit.policy.model import Privacy, exact
from sanitizers.errors import InputError
from sanitizers.model.axes import (
    MOST_CELLS,
    OTHER,
    Axis,
    ChosenAxis,
    DeclaredAxis,
    DigitAxis,
    OpenAxis,
    OrderedAxis,
    VotingAxis,
)
from sanitizers.model.names import find_column, matches
from sanitizers.model.plan import MeasurementRequest, Plan, open_view
from sanitizers.model.release import Release
from sanitizers.model.second_look import LookMetric
from sanitizers.model.source import Unit
from sanitizers.model.view import View
from sanitizers.tables import PrivateTable

# Declared columns that no check reads on their own are still released, for the report's bars and
# for queries. They share a tenth of the weight.
_UNCHECKED_PART = 1 / 9
_WATCH_WEIGHT = 0.1
_WORDS_WEIGHT = 1.0
_SHARPER_FOR_A_MEAN = 10


def plan_audited(bound: BoundAudit) -> Plan:
    """What to release of the audited table."""
    plan = _plan_all_checks(bound)
    unit = _unit(bound, plan, bound.audited, bound.others)
    spellings = _spellings(bound.others)
    return replace(plan, spellings=spellings, unit=unit, relies_on_a_look=_relies_on_a_look(bound))


def plan_if_audited(bound: BoundAudit, table: PrivateTable, compared: Plan) -> Plan | None:
    """The plan that a compared table has when it is the audited one, as it was last night.

    None if a release of that plan could not stand in for one of `compared`: if it chooses its own
    bins, lacks a view, or keeps other rows of a unit.
    """
    try:
        plan = replace(_plan_all_checks(bound), unit=compared.unit)
    except InputError:  # No table can be released so, though the audited side, a release, was.
        return None
    columns = (axis.column for view in plan.needs for axis in view.all_axes)
    fits = all(matches(name, table.columns) for name in columns)
    has_views = compared.needs.keys() <= plan.needs.keys() and not plan.explore
    keeps_same_rows = plan.unit is None or plan.unit.ranked_by is not None
    return plan if fits and has_views and keeps_same_rows else None


def _plan_all_checks(bound: BoundAudit) -> Plan:
    declared = bound.columns.declared
    binned = {each.view.columns[0].lower() for each in bound.checks if not each.view.is_open}
    explore = [
        column
        for column in bound.covered
        if bound.is_profile and column not in declared and column.lower() not in binned
    ]
    return _make_plan(
        bound.policy.privacy,
        bound.checks,
        declared=[declared[name] for name in bound.covered if name in declared],
        queryable=bound.is_profile and not bound.others,
        explore=explore,
    )


def plan_compared(bound: BoundAudit, table: PrivateTable) -> Plan:
    """What to release of a table that the audited one is compared with.

    Once `bound` has the audited table's release, this depends on that release's noise.
    """
    privacy, release = bound.policy.privacy, bound.release
    checks = [each for each in bound.checks if each.against is table]
    words = {
        open_view(each.view.columns[0]): MeasurementRequest(histogram=_WORDS_WEIGHT)
        for each in checks
        if release and bound.has_chosen_bins(each) and _needs_values(release, each.view)
    }
    plan = _make_plan(privacy, checks, extra=words if privacy.delta else None)
    unit = _unit(bound, plan, table, [bound.audited])
    limits = plan.limits if isinstance(bound.audited, PrivateTable) else {}
    spellings = _spellings([release or bound.audited])
    return replace(
        plan,
        spellings=spellings,
        unit=unit,
        limits=limits,
        relies_on_a_look=_relies_on_a_look(bound),
    )


def second_look_limit(each: BoundCheck) -> float | None:
    """The limit of a distance that a second look could measure, or else None.

    A group against the whole, or against another group, has one table on both sides.
    """
    check, view = each.check, each.view
    if not isinstance(check, DistanceCheck) or check.metric not in get_args(LookMetric):
        return None
    has_plain_groups = not doubtful_axes(view)
    is_public = each.reference is not None or check.kind == "uniformity"
    has_other_side = isinstance(each.against, PrivateTable) if check.compares_tables else is_public
    is_benford = isinstance(view.axes[0], DigitAxis)
    return check.max if has_plain_groups and has_other_side and not is_benford else None


def _relies_on_a_look(bound: BoundAudit) -> bool:
    """A profile, and a mean of many distances, have too many histograms for each to say much."""
    return bound.is_profile or any(each.whole for each in bound.checks)


def _second_look_limits(checks: Iterable[BoundCheck]) -> dict[View, float]:
    limits: dict[View, float] = {}
    for each in checks:
        if limit := second_look_limit(each):
            limit /= _SHARPER_FOR_A_MEAN if each.whole else 1
            limits[each.view] = min(limits.get(each.view, limit), limit)
    return limits


def _spellings(others: Sequence[AuditInput]) -> dict[str, str]:
    """How the releases among `others` read numbers and dates, so that both sides read alike."""
    return {
        axis.column.lower(): axis.spelling
        for other in others
        if isinstance(other, Release)
        for axis in other.axes
        if isinstance(axis, VotingAxis) and axis.spelling
    }


def _unit(
    bound: BoundAudit, plan: Plan, table: AuditInput, others: Sequence[AuditInput]
) -> Unit | None:
    privacy, header = bound.policy.privacy, table.columns
    if privacy.unit is None or privacy.max_rows is None:
        return None
    column = header[find_column(privacy.unit, header, table.source)]
    ranked_by = _ranking_columns(bound, plan, table, others)
    if ranked_by is not None:
        found = (matches(name, header) for name in ranked_by)
        ranked_by = tuple(sorted({header[at[0]] for at in found if len(at) == 1} - {column}))
    return Unit(column, privacy.max_rows, ranked_by, column.lower() in bound.columns.rule.exact)


def _ranking_columns(
    bound: BoundAudit, plan: Plan, table: AuditInput, others: Sequence[AuditInput]
) -> tuple[str, ...] | None:
    """The columns that choose a unit's rows: a release's, or those that all tables share."""
    for other in others:
        if isinstance(other, Release) and other.trimming:
            return other.trimming.ranked_by
    if table is not bound.audited:
        unit = plan_audited(bound).unit
        return unit.ranked_by if unit else None
    scanned = (axis.column for view in plan.needs for axis in view.all_axes)
    return tuple(name for name in scanned if all(matches(name, o.columns) for o in others))


def _needs_values(release: Release, view: View) -> bool:
    """Whether the other table's frequent values are needed, to see into the pooled cells."""
    (axis,) = view.axes
    if isinstance(axis, ChosenAxis):
        return True
    assert isinstance(axis, DeclaredAxis)
    rows = rows_of_column(axis, release, labelled(OTHER))
    return rows is not None and rows.is_visible


def _make_plan(
    privacy: Privacy,
    checks: Iterable[BoundCheck],
    *,
    declared: Sequence[Axis] = (),
    queryable: bool = False,
    explore: Sequence[str] = (),
    extra: Mapping[View, MeasurementRequest] | None = None,
) -> Plan:
    """With `queryable`, ordered columns also get what range queries need."""
    needs, checks = dict(extra or {}), list(checks)
    for each in checks:
        needs[each.view] = needs.get(each.view, MeasurementRequest()) | each.check.need(each.view)
    spare = _UNCHECKED_PART * sum(need.cells + need.layers for need in needs.values())
    lone = (View(axes=(axis,)) for axis in declared)
    unread = [view for view in lone if not needs.get(view, MeasurementRequest()).cells]
    for view in unread:
        needs[view] = needs.get(view, MeasurementRequest()) | _for_queries(
            view.axes[0], spare / len(unread)
        )
    for view, need in needs.items():
        if queryable and isinstance(view.axes[0], OrderedAxis):
            needs[view] = need | MeasurementRequest(ranges=need.cells)
        _require_possible(view, need, privacy)
    _watch_doubtful_cells(needs)
    budget = exact(privacy.epsilon), exact(privacy.delta)
    limits = _second_look_limits(checks)
    return Plan(*budget, needs, tuple(explore), limits=limits, schedule=privacy.schedule)


def _for_queries(axis: Axis, weight: float) -> MeasurementRequest:
    return (
        MeasurementRequest(ranges=weight)
        if isinstance(axis, OrderedAxis)
        else MeasurementRequest(histogram=weight)
    )


def _watch_doubtful_cells(needs: dict[View, MeasurementRequest]) -> None:
    """Each axis that a vote may leave unsettled needs its (ambiguous) cell in some histogram."""
    listed = {axis for v, need in needs.items() if need.cells and not v.is_open for axis in v.axes}
    for view in list(needs):
        for axis in view.axes:
            if isinstance(axis, VotingAxis) and axis.spelling is None and axis not in listed:
                lone = View(axes=(axis,))
                needs[lone] = needs.get(lone, MeasurementRequest()) | MeasurementRequest(
                    histogram=_WATCH_WEIGHT
                )


def _require_possible(view: View, need: MeasurementRequest, privacy: Privacy) -> None:
    undeclared = [axis.column for axis in view.axes if isinstance(axis, OpenAxis)]
    if undeclared and privacy.delta == 0:
        raise InputError(
            f"delta = 0 needs every domain declared, and that of {undeclared[0]!r} is not. "
            "Declare its `values` or `range` in the policy, or allow a delta such as 1e-6."
        )
    cells = view.groups * (view.size if need.cells and not undeclared else 100)
    if cells > MOST_CELLS:
        raise InputError(
            f"The counts of {', '.join(view.columns)} would have {cells:,} cells, and the limit "
            f"is {MOST_CELLS:,}. Declare fewer, wider cells, or take fewer columns together."
        )
