"""Each check's expected width, and the epsilon that would make it narrow enough."""

import math
import statistics
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit.checks.base import Check
from audit.checks.distance import DistanceCheck
from audit.checks.parity import Parity
from audit.checks.reference import uniform
from audit.pipeline.advice import rounded_up
from audit.pipeline.bind import BoundAudit, bind
from audit.pipeline.findings import assemble_findings
from audit.pipeline.inputs import AuditInput, InputOpener, Inputs
from audit.pipeline.releases import obtain_releases, scan_tables
from audit.pipeline.select_checks import select_checks, uses_against
from audit.pipeline.verdicts import decide
from audit.policy.loading import PolicyLike, load_policy
from audit.policy.model import Policy
from audit.queries.contents import is_outcome_axis
from reports.model import Findings, Measure
from sanitizers.errors import InputError
from sanitizers.model.axes import BELOW, OTHER, DeclaredAxis, OrderedAxis
from sanitizers.model.view import View
from sanitizers.tables import ImaginedTable, PublicTable

_DRAWS = 3
_STEP, _MOST_STEPS = 4, 5
_TYPICAL_RATE = 0.2  # Of a parity check's outcome, in every group.


@dataclass(frozen=True)
class CheckForecast:
    name: str
    kind: str
    columns: tuple[str, ...]
    measure: Measure
    width: float
    wanted_width: float
    epsilon_needed: float | None


@dataclass(frozen=True)
class Forecast:
    """With `runs`, each epsilon but `run_epsilon` is a `budget`: the total of all the runs."""

    rows: int
    epsilon: float
    mechanism: str
    checks: list[CheckForecast]
    runs: int | None
    run_epsilon: float


@dataclass(frozen=True)
class _ImaginedOpener(InputOpener):
    """Opens `other` in place of any table that the policy names, so that no file is read."""

    other: ImaginedTable

    def compared(self, source: object) -> AuditInput:
        return super().compared(self.other)

    def public(self, source: object) -> PublicTable:
        return super().public(replace(self.other, identity="the imagined reference"))


def forecast(policy_like: PolicyLike, rows: int, settings: Mapping[str, Any]) -> Forecast:
    policy, folder = load_policy(policy_like, settings)
    if not (policy.checks or policy.columns):
        raise InputError("The policy has no checks and no columns, so there is nothing to plan.")
    other = ImaginedTable(_header(policy), rows, {}, {})
    bound = _bind(other, _ImaginedOpener(policy, folder, other))
    references, drift = {}, {}
    for each in bound.checks:
        view = each.view.without_spelling()
        if isinstance(each.check, DistanceCheck):
            drift[view] = each.check.drift_at_limit(view)
        reference = uniform(view) if each.check.kind == "uniformity" else each.reference
        if reference is not None:
            references[view] = reference
        elif isinstance(each.check, Parity):
            references.setdefault(view, _with_typical_rate(each.check, view))
    table = replace(other, references=references, drift=drift)

    key = "budget" if policy.privacy.runs else "epsilon"
    epsilon: float = getattr(policy.privacy, key)

    @cache
    def reports_at(step: int) -> list[Findings]:
        privacy = policy.privacy.model_copy(update={key: epsilon * float(_STEP) ** step})
        opener = _ImaginedOpener(policy.model_copy(update={"privacy": privacy}), folder, other)
        return [_simulate(_bind(table, opener)) for _ in range(_DRAWS)]

    checks = []
    for number, (check, line) in enumerate(
        zip(bound.policy_as_run.checks, reports_at(0)[0].checks, strict=True)
    ):

        def width(step: int, number: int = number) -> float:
            results = (report.checks[number] for report in reports_at(step))
            return statistics.median(result.high - result.low for result in results)

        wanted = _wanted_width(check)
        steps = _steps_to_reach(wanted, width)
        needed = None if steps is None else rounded_up(epsilon * _STEP**steps)
        checks.append(
            CheckForecast(
                line.name, line.kind, line.columns, line.measure, width(0), wanted, needed
            )
        )
    one_run = reports_at(0)[0].privacy
    return Forecast(rows, epsilon, one_run.mechanism, checks, policy.privacy.runs, one_run.epsilon)


def _with_typical_rate(check: Parity, view: View) -> NDArray[np.float64]:
    """Each cell's share. The rows without the outcome go to a cell that leaves no doubt of it."""
    (axis,) = view.axes
    assert isinstance(axis, DeclaredAxis)
    selected = check.selection.cells(axis).inner
    others = [cell for cell in range(axis.size)[axis.declared] if cell not in selected]
    if not others or is_outcome_axis(axis):
        others = [axis.position(BELOW if isinstance(axis, OrderedAxis) else OTHER)]
    shares = np.zeros(axis.size)
    shares[selected] = _TYPICAL_RATE / max(len(selected), 1)
    shares[others[0]] += 1 - shares.sum()
    return shares


def _bind(table: ImaginedTable, opener: _ImaginedOpener) -> BoundAudit:
    compares = any(map(uses_against, opener.policy.checks))
    against = opener.compared(opener.other) if compares else None
    inputs = Inputs(opener.audited(table), against, opener, {"ledger": False})
    return bind(select_checks(inputs), inputs)


def _simulate(bound: BoundAudit) -> Findings:
    scanned = scan_tables(bound, bound.others)
    bound, releases = obtain_releases(scanned, ledger=None)
    return assemble_findings(bound, *decide(scanned, bound, releases))


def _header(policy: Policy) -> tuple[str, ...]:
    named = [name for check in policy.checks for name in check.all_names]
    names = [name for name in (*named, policy.privacy.unit, *policy.columns) if name]
    return tuple({name.lower(): name for name in names}.values())


def _wanted_width(check: Check) -> float:
    if check.tolerance:
        return check.tolerance
    limits = [limit for limit in (check.min, check.max) if limit] or [1.0]
    if check.measure == "bits":
        return min(0.25, min(limits) / 2)
    if check.measure == "count":
        return max(min(limits) / 5, 1)
    if not check.is_at_most_one:
        return min(limits) / 2
    return min(min(limit, 1 - limit) or 1 for limit in limits) / 2


def _steps_to_reach(wanted: float, width: Callable[[int], float]) -> float | None:
    """The power of `_STEP` by which to multiply epsilon, interpolated between two whole ones."""
    step = 0
    while width(step) > wanted:
        if (step := step + 1) > _MOST_STEPS:
            return None
    while width(step - 1) <= wanted:
        if (step := step - 1) < -_MOST_STEPS:
            return step
    narrow, wide = max(width(step), wanted / _STEP**2), width(step - 1)
    return step - math.log(wanted / narrow) / math.log(wide / narrow)
