"""How much of a release's epsilon is kept for a second look.

The amount follows a rough count of the rows, as a small table needs much and a large one little.
Claim: that count, the release and the look are together (epsilon, delta)-DP, by basic composition.
Their epsilons may depend on the count, as their sum is fixed in advance (Rogers, Roth, Ullman and
Vadhan, 2016).
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from sanitizers.mechanisms.histogram import noisy_vector
from sanitizers.model.plan import Plan
from sanitizers.model.source import Counts
from sanitizers.noise.accountant import Accountant
from sanitizers.releasing.budget_split import histogram_noise, open_accountant

_ROUGH_COUNT = Fraction(1, 200)
# Shares of epsilon. A policy's other checks need their precision, so it gives up less.
_LEAST, _MOST_OF_A_POLICY, _MOST_OF_A_PROFILE = 0.02, 0.3, 0.6
# A look's interval reaches about this many rows over its epsilon, and should reach a twentieth
# of the limit.
_REACH, _PART_OF_THE_LIMIT = 12, 20


def set_aside(plan: Plan, counts: Counts) -> tuple[Plan, float | None]:
    """The plan for the histograms, and the epsilon that it leaves for a second look."""
    if not _may_help(plan):
        return plan, None
    counter = Accountant(_ROUGH_COUNT * plan.epsilon, Fraction(0), "laplace", thresholds=0)
    (rows,) = noisy_vector(np.array([counts.rows]), counter, Fraction(1), plan.max_rows).counts
    return _split(plan, max(rows, 1))


def on_a_large_table(plan: Plan) -> Plan:
    """What `set_aside` leaves of the plan once the rows are so many that it no longer varies."""
    return _split(plan, math.inf)[0] if _may_help(plan) else plan


def wanted_epsilon(
    epsilon: float, limit_in_rows: float, max_rows: int, *, of_profile: bool
) -> float:
    """The epsilon for a second look at a distance, out of a release's `epsilon`."""
    share = _REACH * _PART_OF_THE_LIMIT * max_rows / max(limit_in_rows, 1) / epsilon
    most = _MOST_OF_A_PROFILE if of_profile else _MOST_OF_A_POLICY
    return round(min(max(share, _LEAST), most), 2) * epsilon


def _split(plan: Plan, rows: float) -> tuple[Plan, float | None]:
    # The mechanism decides whether delta is spent, so it must not follow the noisy count.
    plan = replace(plan, mechanism=open_accountant(plan).mechanism)
    left = plan.epsilon * (1 - _ROUGH_COUNT)
    limits = [limit for limit, reach in _reaches(plan) if reach >= limit * rows / 10]
    if not limits:
        return replace(plan, epsilon=left), None
    reserve = wanted_epsilon(
        float(plan.epsilon), min(limits) * rows, plan.max_rows, of_profile=plan.is_profile
    )
    return replace(plan, epsilon=left - Fraction(reserve)), reserve


def _may_help(plan: Plan) -> bool:
    return bool(_reaches(plan))


def _reaches(plan: Plan) -> list[tuple[float, float]]:
    """Each limit where a look would be the sharper, with the rows that its histogram may be off."""
    found, noises = [], histogram_noise(plan) if plan.limits else {}
    for view, limit in plan.limits.items():
        reach = math.inf
        if not (view.is_open or plan.is_profile):
            reach = (0.3 * view.size + 2 * math.sqrt(view.size)) * noises[view].sd
        if reach > 2 * _REACH * plan.max_rows / (_MOST_OF_A_POLICY * plan.epsilon):
            found.append((limit, reach))
    return found
