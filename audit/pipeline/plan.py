"""From tasks to a release plan. Checks on the same cells share one measurement."""

from collections.abc import Iterable, Mapping, Sequence

from audit.pipeline.bind import BoundCheck
from audit.policy.model import Privacy, exact
from sanitizers.errors import InputError
from sanitizers.model.axes import MOST_CELLS, Axis, OpenAxis, OrderedAxis, VotingAxis
from sanitizers.model.plan import MeasurementRequest, Plan
from sanitizers.model.view import View

# Declared columns that no check reads on their own are still released, for the report's bars and
# for queries. They share a tenth of the weight.
_UNCHECKED_PART = 1 / 9
_WATCH_WEIGHT = 0.1


def make_plan(
    privacy: Privacy,
    tasks: Iterable[BoundCheck],
    *,
    declared: Sequence[Axis] = (),
    queryable: bool = False,
    explore: Sequence[str] = (),
    extra: Mapping[View, MeasurementRequest] | None = None,
) -> Plan:
    """With `queryable`, ordered columns also get what range queries need."""
    needs = dict(extra or {})
    for task in tasks:
        needs[task.view] = needs.get(task.view, MeasurementRequest()) | task.check.need(task.view)
    spare = _UNCHECKED_PART * sum(need.cells + need.profile for need in needs.values())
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
    return Plan(exact(privacy.epsilon), exact(privacy.delta), needs, tuple(explore))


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
