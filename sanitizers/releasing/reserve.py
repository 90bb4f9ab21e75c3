"""How much of a release's epsilon is kept for a second look.

The amount follows a rough count of the rows, as a small table needs much and a large one little.
Claim: that count, the release and the look are together (epsilon, delta)-DP, by basic composition.
Their epsilons may depend on the count, as their sum is fixed in advance (Rogers, Roth, Ullman and
Vadhan, 2016).

A scheduled run divides its rho in the same way (Whitehouse, Ramdas, Rogers and Wu, 2023). A look is
pure epsilon-DP, so it costs a rho of epsilon^2 / 2 (Bun and Steinke, 2016). Someone who is in both
tables of a comparison bears 2 epsilon, a rho of 2 epsilon^2, so there each table pays epsilon^2.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from sanitizers.mechanisms.histogram import noisy_vector
from sanitizers.model.noise import Mechanism
from sanitizers.model.plan import Plan
from sanitizers.model.release import Release
from sanitizers.model.source import Counts
from sanitizers.noise.accountant import Accountant
from sanitizers.releasing.budget_split import histogram_noise, open_accountant

_ROUGH_COUNT = Fraction(1, 200)
# Shares of epsilon. A policy's other checks need their precision, so it gives up less.
_LEAST, _MOST_AS_A_RULE, _MOST_IF_RELIED_ON = 0.02, 0.3, 0.6
# A share of rho: the look then has 77% of the whole run's precision, and the counts have 63%.
_MOST_OF_A_RUN = 0.6
# A look's interval reaches about this many rows over its epsilon, and should reach a twentieth
# of the limit.
_REACH, _PART_OF_THE_LIMIT = 12, 20
_ROUND_DOWN = 1 - 1e-12


def set_aside(plan: Plan, counts: Counts) -> tuple[Plan, float | None]:
    """The plan for the histograms, and the epsilon that it leaves for a second look."""
    if not _may_help(plan):
        return plan, None
    part = _part(plan, _ROUGH_COUNT)
    mechanism: Mechanism = "gaussian" if part.run else "laplace"
    counter = Accountant(part.epsilon, Fraction(0), mechanism, thresholds=0, run=part.run)
    (rows,) = noisy_vector(np.array([counts.rows]), counter, Fraction(1), plan.max_rows).counts
    return _split(plan, max(rows, 1))


def on_a_large_table(plan: Plan) -> Plan:
    """What `set_aside` leaves of the plan once the rows are so many that it no longer varies."""
    return _split(plan, math.inf)[0] if _may_help(plan) else plan


def would_reserve(plan: Plan, rows: int) -> bool:
    """Whether `set_aside` would keep anything, on a table of about so many rows."""
    return _may_help(plan) and _split(plan, max(rows, 1))[1] is not None


def reserved_epsilon(release: Release, tables: int) -> float | None:
    """The epsilon that a release's reserve buys, in a look at so many tables."""
    if release.reserve and release.guarantee.rho and tables > 1:
        return release.reserve * math.sqrt(0.5) * _ROUND_DOWN
    return release.reserve


def wanted_epsilon(
    epsilon: float, limit_in_rows: float, max_rows: int, *, is_relied_on: bool
) -> float:
    """The epsilon for a second look at a distance, out of a release's `epsilon`."""
    share = _REACH * _PART_OF_THE_LIMIT * max_rows / max(limit_in_rows, 1) / epsilon
    most = _MOST_IF_RELIED_ON if is_relied_on else _MOST_AS_A_RULE
    return round(min(max(share, _LEAST), most), 2) * epsilon


def _split(plan: Plan, rows: float) -> tuple[Plan, float | None]:
    # The mechanism decides whether delta is spent, so it must not follow the noisy count.
    plan = replace(plan, mechanism=open_accountant(plan).mechanism)
    left = _part(plan, 1 - _ROUGH_COUNT)
    # A run's look pays off only where the histograms' noise comes near the limit.
    worry = 2 if plan.run else 10
    limits = [limit for limit, reach in _reaches(plan) if reach >= limit * rows / worry]
    if not limits:
        return left, None
    if plan.run:
        # A run has little to spare, so its look aims to reach half of the limit only.
        wanted = _REACH * 2 * plan.max_rows / max(min(limits) * rows, 1)
        least = math.sqrt(2 * _LEAST * plan.run.rho)
        reserve = min(max(wanted, least), _largest_reserve(plan))
        share = Fraction(reserve) ** 2 / 2 / plan.run.rho
    else:
        reserve = wanted_epsilon(
            float(plan.epsilon),
            min(limits) * rows,
            plan.max_rows,
            is_relied_on=plan.relies_on_a_look,
        )
        share = Fraction(reserve) / plan.epsilon
    return _part(plan, 1 - _ROUGH_COUNT - share), reserve


def _part(plan: Plan, share: Fraction) -> Plan:
    """The plan with `share` of its rho, if it has one, or else of its epsilon."""
    if plan.run:
        return replace(plan, run=replace(plan.run, rho=share * plan.run.rho))
    return replace(plan, epsilon=share * plan.epsilon)


def _largest_reserve(plan: Plan) -> float:
    if plan.run:
        return math.sqrt(2 * _MOST_OF_A_RUN * plan.run.rho)
    return _MOST_AS_A_RULE * plan.epsilon


def _may_help(plan: Plan) -> bool:
    return bool(_reaches(plan))


def _reaches(plan: Plan) -> list[tuple[float, float]]:
    """Each limit where a look would be the sharper, with the rows that its histogram may be off."""
    found, noises = [], histogram_noise(plan) if plan.limits else {}
    for view, limit in plan.limits.items():
        reach = math.inf
        if not (view.is_open or plan.relies_on_a_look):
            reach = (0.3 * view.size + 2 * math.sqrt(view.size)) * noises[view].sd
        if reach > (1 if plan.run else 2) * _REACH * plan.max_rows / _largest_reserve(plan):
            found.append((limit, reach))
    return found
