"""The policy that travels inside a release, and what to say when a release is the input."""

from collections.abc import Mapping, Sequence
from typing import Any

from audit.policy.model import Policy
from audit.run.subjects import Subject
from audit.run.tasks import Task
from sanitizers.errors import InputError
from sanitizers.release import Release


def travelling_policy(policy: Policy, tasks: Sequence[Task]) -> dict[str, Any] | None:
    """The checks and columns, with no path or address: public tables have become weights."""
    if not policy.checks:
        return None
    checks = [
        task.check.model_dump(mode="json", exclude_defaults=True, exclude={"against"})
        for task in tasks
    ]
    columns = policy.model_dump(mode="json", exclude_defaults=True).get("columns", {})
    privacy = {"confidence": policy.privacy.confidence}
    return {"format": policy.format, "privacy": privacy, "columns": columns, "checks": checks}


def curators_policy(release: Release) -> dict[str, Any] | None:
    """A release comes from someone else, so its policy may not make us open anything."""
    policy = release.policy
    checks = policy.get("checks") if policy else None
    for check in checks if isinstance(checks, list) else ():
        reference = check.get("reference") if isinstance(check, dict) else None
        names_a_table = isinstance(reference, str) and reference not in ("benford", "overall")
        if names_a_table or (isinstance(check, dict) and "against" in check):
            raise InputError(
                f"The policy inside the release of {release.source} names another file, which "
                "`audit release` never writes. Give your own with --policy."
            )
    return policy and {key: value for key, value in policy.items() if key != "input"}


def privacy_notes(
    subject: Subject, others: Sequence[Subject], policy: Policy, settings: Mapping[str, Any]
) -> list[str]:
    """Refuse a release whose unit is not the one that the verdicts would be about."""
    asked = policy.privacy.unit, policy.privacy.max_rows
    releases = [side for side in (subject, *others) if isinstance(side, Release)]
    if isinstance(subject, Release) and asked[0] is None:
        asked = subject.guarantee.unit, subject.guarantee.max_rows
        if len(releases) <= len(others):
            asked = None, None
    for release in releases:
        made = release.guarantee.unit, release.guarantee.max_rows
        if _described(*made).lower() != _described(*asked).lower():
            raise InputError(
                f"The release of {release.source} was made with {_described(*made)}, but this "
                f"run has {_described(*asked)}. Give the same --unit and --max-rows."
            )
    if len(releases) > len(others) and settings.keys() & {"epsilon", "delta"}:
        return ["A release's noise is fixed, so --epsilon and --delta had no effect."]
    return []


def _described(unit: str | None, max_rows: int | None) -> str:
    return "no unit" if unit is None else f"unit {unit!r} and max_rows {max_rows}"
