"""Splitting a release's budget among its measurements, in exact fractions. Reads no data."""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

from sanitizers.model.noise import Mechanism, Noise
from sanitizers.model.plan import MeasurementRequest, Plan
from sanitizers.model.view import View
from sanitizers.noise.accountant import Accountant
from sanitizers.releasing.tree_shape import tree_widths

Part = TypeVar("Part", bound=Hashable)

# Fractions of the whole budget. A share of rho buys more than the same share of epsilon.
_ROW_TOTAL = {"laplace": Fraction(1, 10), "gaussian": Fraction(1, 20)}
ROUGH_TOTAL = {"laplace": Fraction(1, 40), "gaussian": Fraction(1, 100)}
TRIMMING = Fraction(1, 25)

# Costs, as fractions of the cost of the measurement that they serve.
VOTE = Fraction(35, 1000)
_GROUP_ROWS = Fraction(1, 9)

_RARE_ROWS_WEIGHT = 1.0


@lru_cache(maxsize=256)
def cost(weight: float, mechanism: Mechanism) -> Fraction:
    """Noise falls as 1 / epsilon for Laplace, and as 1 / sqrt(rho) for the Gaussian."""
    rounded = Fraction(max(round(weight * 10_000), 1), 10_000)
    return rounded if mechanism == "laplace" else rounded**2


def row_total_share(plan: Plan, mechanism: Mechanism) -> Fraction:
    """Distances, and small histograms, gain more from the budget than from a precise total."""
    matters = plan.adapts_to_size or any(need.total for need in plan.needs.values())
    # A second look counts distances in rows, and a run's total is otherwise too rough for that.
    matters = matters or bool(plan.run and plan.limits)
    return _ROW_TOTAL[mechanism] * (1 if matters else Fraction(2, 5))


def split(share: Fraction, costs: Mapping[Part, Fraction]) -> dict[Part, Fraction]:
    """Divide `share` in proportion to `costs`."""
    whole = sum(costs.values())
    return {part: share * part_cost / whole for part, part_cost in costs.items()}


def level_widths(view: View, need: MeasurementRequest, mechanism: Mechanism) -> tuple[int, ...]:
    return tree_widths(view.size, mechanism) if need.ranges and not view.is_open else ()


def view_costs(
    view: View, need: MeasurementRequest, plan: Plan, mechanism: Mechanism
) -> dict[str, Fraction]:
    """The relative cost of each measurement on one view, by name."""
    weights = {"cells": need.cells, "profile": need.layers}
    # A tree's levels give way to the cells when a check reads the cells themselves.
    level_weight = need.ranges / 2 if need.histogram else need.ranges
    weights |= {f"level {width}": level_weight for width in level_widths(view, need, mechanism)}
    if plan.unit:
        weights |= {f"rare {k}": _RARE_ROWS_WEIGHT for k in sorted(need.rarity)}
    if view.is_open or not need.cells:
        weights |= {"pooled": need.pooled, "null-like": need.null_like}
    costs = {name: cost(weight, mechanism) for name, weight in weights.items() if weight}
    if view.by:
        costs["groups"] = _GROUP_ROWS * sum(costs.values())
    return costs


def plan_costs(plan: Plan, mechanism: Mechanism) -> dict[tuple[Hashable, str], Fraction]:
    costs: dict[tuple[Hashable, str], Fraction] = {
        (view, name): part_cost
        for view, need in plan.needs.items()
        for name, part_cost in view_costs(view, need, plan, mechanism).items()
    }
    votes = {(axis, "vote"): VOTE * cost(weight, mechanism) for axis, weight in plan.voters.items()}
    return {**costs, **votes}  # type: ignore[dict-item]


def open_accountant(plan: Plan) -> Accountant:
    """An accountant with the mechanism that is less noisy for this plan."""
    if plan.schedule:
        raise RuntimeError("a scheduled plan has no budget until the ledger gives it a run")
    if plan.run:
        return Accountant(plan.epsilon, plan.delta, "gaussian", plan.thresholds, plan.run)

    def opened(mechanism: Mechanism) -> Accountant:
        return Accountant(plan.epsilon, plan.delta, mechanism, plan.thresholds)

    def noise_at_weight_one(accountant: Accountant) -> float:
        mechanism = accountant.mechanism
        costs = sum(plan_costs(plan, mechanism).values()) + len(plan.explore) * cost(0.7, mechanism)
        share = (1 - row_total_share(plan, mechanism)) / costs
        return accountant.noise_for(share, plan.max_rows).sd

    if plan.mechanism or plan.delta == 0:
        return opened(plan.mechanism or "laplace")
    return min(opened("laplace"), opened("gaussian"), key=noise_at_weight_one)


def foreseen_noise(plan: Plan) -> list[tuple[Noise, int]]:
    """The law and size of each declared histogram, where no noisy count will change them."""
    if plan.explore:
        return []
    return [(noise, view.groups * view.size) for view, noise in histogram_noise(plan).items()]


def histogram_noise(plan: Plan) -> dict[View, Noise]:
    """The noise on each cell of each declared view, if no column is explored."""
    accountant = open_accountant(plan)
    mechanism = accountant.mechanism
    left = 1 - row_total_share(plan, mechanism) - ROUGH_TOTAL[mechanism] * plan.adapts_to_size
    shares = split(left - TRIMMING * bool(plan.unit), plan_costs(plan, mechanism))
    return {
        view: accountant.noise_for(shares[view, "cells"], plan.max_rows)
        for view, need in plan.needs.items()
        if need.cells and not view.is_open
    }
