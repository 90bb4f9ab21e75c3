"""A run from start to end. Each step takes what the steps before it returned."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from audit.pipeline.bind import bind, require_other_tables
from audit.pipeline.findings import assemble_findings
from audit.pipeline.handover import travelling_policy
from audit.pipeline.inputs import log, open_inputs
from audit.pipeline.releases import obtain_releases, scan_tables, warn_of_large_totals
from audit.pipeline.select_checks import select_checks
from audit.pipeline.verdicts import decide
from audit.policy.loading import PolicyLike
from reports.model import Findings
from sanitizers.errors import InputError
from sanitizers.model.release import Release
from sanitizers.tables import RecordedRelease


def run_check(
    source: object, policy: PolicyLike, against: object, settings: Mapping[str, Any]
) -> Findings:
    """Release the tables, or reuse their stored releases, and test those."""
    inputs = open_inputs(source, policy, against, settings)
    bound = bind(select_checks(inputs), inputs)
    require_other_tables(bound)
    scanned = scan_tables(bound, bound.others)
    with scanned.transaction() as ledger:
        bound, releases = obtain_releases(scanned, ledger)
    log.info("Testing")
    releases, tested = decide(scanned, bound, releases)
    warn_of_large_totals(releases)
    return assemble_findings(bound, releases, tested)


def run_release(
    source: object, policy: PolicyLike, against: object, settings: Mapping[str, Any]
) -> RecordedRelease:
    """The release of `source` that `run_check` would use, with the policy's checks inside."""
    inputs = open_inputs(source, policy, against, settings)
    bound = bind(select_checks(inputs), inputs)
    if isinstance(bound.audited, Release):
        raise InputError("That is a release already. Give a table, or use `audit check` on it.")
    scanned = scan_tables(bound, others=())
    with scanned.transaction() as ledger:
        bound, (recorded,) = obtain_releases(scanned, ledger, role="exported")
    warn_of_large_totals([recorded])
    if recorded.release.reserve and not any(each.check.compares_tables for each in bound.checks):
        # Whoever receives the release cannot take a second look, so it is taken for them.
        (recorded,), _ = decide(scanned, bound, [recorded])
    for label in bound.public_labels:
        log.warning("The exact counts of the reference %s are in this release.", label)
    policy = None if bound.is_profile else travelling_policy(bound.policy_as_run)
    return replace(recorded, release=recorded.release.model_copy(update={"policy": policy}))
