"""The two jobs that read a table: checking it, and releasing it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from audit.pipeline.findings import findings
from audit.pipeline.handover import travelling_policy
from audit.pipeline.inputs import log
from audit.pipeline.releases import Obtained, obtain_releases
from audit.pipeline.setup import Setup
from audit.policy.loading import PolicyLike
from reports.model import Findings
from sanitizers.errors import InputError
from sanitizers.model.release import Release


def run_check(
    source: object, policy: PolicyLike, against: object, settings: Mapping[str, Any]
) -> Findings:
    setup = Setup.open(source, policy, against, settings)
    setup.require_other_sides()
    obtained = obtain_releases(setup, setup.others)
    log.info("Testing")
    return findings(setup, obtained)


def run_release(
    source: object, policy: PolicyLike, against: object, settings: Mapping[str, Any]
) -> Obtained:
    setup = Setup.open(source, policy, against, settings)
    if isinstance(setup.subject, Release):
        raise InputError("That is a release already. Give a table, or use `audit check` on it.")
    (obtained,) = obtain_releases(setup, others=())
    for label in setup.public_tables.values():
        log.warning("The exact counts of the reference %s are in this release.", label)
    policy = None if setup.is_profile else travelling_policy(setup.policy_as_run)
    return replace(obtained, release=obtained.release.model_copy(update={"policy": policy}))
