"""The policy that travels inside a release, and what to say when a release is the input."""

from collections.abc import Mapping, Sequence
from typing import Any

from audit.checks.identity import REFERENCE_WORDS
from audit.policy.model import Policy
from sanitizers.errors import InputError
from sanitizers.model.release import Release
from sanitizers.tables import PrivateTable


def travelling_policy(policy: Policy) -> dict[str, Any]:
    """The checks and columns of a policy as it was run, with no path or address."""
    checks = [
        check.model_dump(mode="json", exclude_defaults=True, exclude={"against"})
        for check in policy.checks
    ]
    columns = policy.model_dump(mode="json", exclude_defaults=True).get("columns", {})
    privacy = {"confidence": policy.privacy.confidence}
    return {"format": policy.format, "privacy": privacy, "columns": columns, "checks": checks}


def curators_policy(release: Release) -> dict[str, Any] | None:
    """A release comes from someone else, so its policy may open no file and set no spend."""
    if (policy := release.policy) is None:
        return None
    privacy, checks = policy.get("privacy"), policy.get("checks")
    if not (
        policy.keys() <= {"format", "privacy", "columns", "checks"}
        and isinstance(privacy, dict)
        and privacy.keys() <= {"confidence"}
        and isinstance(checks, list)
        and all(map(_names_no_table, checks))
    ):
        raise InputError(
            f"The policy inside the release of {release.source} names another file or sets a "
            "budget, which `audit release` never writes. Give your own with --policy."
        )
    return policy


def _names_no_table(check: object) -> bool:
    if not isinstance(check, dict) or "against" in check:
        return False
    reference = check.get("reference")
    return not isinstance(reference, str) or reference in REFERENCE_WORDS


def privacy_notes(
    audited: PrivateTable | Release,
    others: Sequence[PrivateTable | Release],
    policy: Policy,
    settings: Mapping[str, Any],
) -> list[str]:
    """Refuse a release whose unit is not the one that the verdicts would be about."""
    asked = policy.privacy.unit, policy.privacy.max_rows
    releases = [side for side in (audited, *others) if isinstance(side, Release)]
    if isinstance(audited, Release) and asked[0] is None:
        asked = audited.guarantee.unit, audited.guarantee.max_rows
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
