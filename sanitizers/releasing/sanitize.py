"""From true counts and a plan to a release."""

import secrets
from collections import defaultdict
from collections.abc import Hashable
from fractions import Fraction

from sanitizers.model.axes import Axis
from sanitizers.model.plan import MeasurementRequest, Plan
from sanitizers.model.release import Guarantee, Release, ReleasedView
from sanitizers.model.source import Counts, Source
from sanitizers.noise.buffer import NoiseBuffer
from sanitizers.releasing.auto_bins import choose_cells
from sanitizers.releasing.budget_split import cost, plan_costs, split
from sanitizers.releasing.measurer import Measurer
from sanitizers.releasing.reserve import set_aside


def sanitize(
    counts: Counts, plan: Plan, table: Source, missing: tuple[str, ...], stock: NoiseBuffer
) -> Release:
    """The reported guarantee is the plan's whole budget: the accountant holds any path to it."""
    rho = float(plan.run.rho) if plan.run else None
    epsilon, (plan, reserve) = plan.epsilon, set_aside(plan, counts)
    measurer = Measurer(counts, plan, stock, table.hints_decimal_comma)
    trimming = measurer.trimming(plan.unit) if plan.unit else None
    views = _measure_views(measurer, plan)
    guarantee = Guarantee(
        epsilon=float(epsilon),
        delta=float(measurer.accountant.delta),
        mechanism=measurer.accountant.mechanism,
        unit=plan.unit.column if plan.unit else None,
        max_rows=plan.unit.max_rows if plan.unit else None,
        rho=rho,
    )
    return Release(
        id=secrets.token_hex(16),
        source=table.label,
        guarantee=guarantee,
        rows=measurer.rows,
        trimming=trimming,
        missing=missing,
        views=views,
        reserve=reserve,
    )


def _measure_views(measurer: Measurer, plan: Plan) -> tuple[ReleasedView, ...]:
    mechanism = measurer.accountant.mechanism
    costs = plan_costs(plan, mechanism)
    needs = dict(plan.needs)

    # Exploring releases the frequent values early, since the choice of cells depends on them.
    frequent, chosen = choose_cells(measurer, plan.explore, costs)
    for view in frequent:
        del costs[view, "cells"]
    for view, weight in chosen.items():
        needs[view] = MeasurementRequest(histogram=weight)
        costs[view, "cells"] = cost(weight, mechanism)

    shares: dict[Hashable, dict[str, Fraction]] = defaultdict(dict)
    for (owner, name), share in split(measurer.accountant.share_left, costs).items():
        shares[owner][name] = share
    spelt: dict[Axis, Axis] = {
        axis: measurer.vote(axis, shares[axis]["vote"]) for axis in plan.voters
    }
    released = []
    for view, need in needs.items():
        as_read = view.with_axes(lambda axis: spelt.get(axis, axis))
        measured = measurer.measure(as_read, need, shares[view])
        if view in frequent:
            measured = measured.model_copy(update={"frequent": frequent[view]})
        released.append(measured)
    return tuple(released)
