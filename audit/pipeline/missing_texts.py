"""Keeping a run's `missing` texts in step with those that its releases were made with.

A release has been counted already, so no later list changes it.
"""

from collections.abc import Iterable, Sequence

from audit.policy.model import Policy
from audit.wording import in_words
from sanitizers.errors import InputError
from sanitizers.model.axes import ChosenBinsAxis, OrderedAxis
from sanitizers.model.release import Release
from sanitizers.parsing.lookup import parse_day, parse_number
from sanitizers.parsing.values import canonical
from sanitizers.tables import PrivateTable

_OR_DROP = "leave that out of `missing` and --missing"
_OR_SET_APART = (
    "if the tables differ in this, give the compared one its own `missing` under [input.against]"
)


def with_missing_texts_of(release: object, policy: Policy) -> Policy:
    """Tables are read as the release was, unless [input.against] says that the sides differ."""
    if not isinstance(release, Release) or _sides_differ(policy):
        return policy
    if not (added := _besides(release.missing or (), policy.input.missing)):
        return policy
    reading = policy.input.model_copy(update={"missing": (*policy.input.missing, *added)})
    return policy.model_copy(update={"input": reading})


def missing_text_notes(
    audited: PrivateTable | Release, others: Sequence[PrivateTable | Release], policy: Policy
) -> list[str]:
    """Refuse a release that counts as values what this run takes for missing."""
    compared = [side for side in others if isinstance(side, Release)]
    for release in compared:
        wanted = policy.input.options(compared=True).missing
        _refuse(release, _shown_as_values(release, wanted), _OR_SET_APART)
        if not _sides_differ(policy):
            _require_read_like(release, audited, policy.input.missing)
    releases = [side for side in (audited, *compared) if isinstance(side, Release)]
    notes = [
        f"The release of {release.source} counts {_listed(texts)} as missing."
        for release in releases
        if (texts := _besides(release.missing or (), ()))
    ]
    notes += [
        _unrecorded_note(release, texts)
        for release in compared
        if (texts := _may_be_in_bins(release, policy.input.options(compared=True).missing))
    ]
    if isinstance(audited, Release):
        alternative = _OR_SET_APART if others else _OR_DROP
        notes += _unheeded_notes(audited, policy.input.missing, alternative)
    return notes


def _require_read_like(
    release: Release, audited: PrivateTable | Release, missing: Sequence[str]
) -> None:
    if isinstance(audited, Release):
        _refuse(audited, _shown_as_values(audited, release.missing or ()), _OR_SET_APART)
    elif lacking := _besides(release.missing or (), missing):
        raise InputError(
            f"The release of {release.source} counts {_listed(lacking)} as missing, and this run "
            f"does not. Add that to `missing` under [input], or {_OR_SET_APART}."
        )


def _unheeded_notes(audited: Release, missing: Sequence[str], alternative: str) -> list[str]:
    """Only a release that does not record its list can get the benefit of the doubt."""
    unheeded = _besides(missing, audited.missing or ())
    is_recorded = audited.missing is not None
    _refuse(audited, unheeded if is_recorded else _shown_as_values(audited, missing), alternative)
    return [_unrecorded_note(audited, unheeded)] if unheeded else []


def _unrecorded_note(release: Release, texts: Sequence[str]) -> str:
    return (
        f"`missing` has no effect on a release. That of {release.source} does not record whether "
        f"it counts {_listed(texts)} as missing, so ask its curator."
    )


def _sides_differ(policy: Policy) -> bool:
    return policy.input.against is not None and "missing" in policy.input.against.model_fields_set


def _besides(texts: Iterable[str], known: Iterable[str]) -> list[str]:
    """The empty text is always missing."""
    values = {"", *map(canonical, known)}
    return [text for text in dict.fromkeys(texts) if canonical(text) not in values]


def _shown_as_values(release: Release, missing: Sequence[str]) -> list[str]:
    """Those of `missing` that are among the release's frequent values, or may be in its bins."""
    if not (texts := _besides(missing, release.missing or ())):
        return []
    keys = (value.key for view in release.views if view.frequent for value in view.frequent.values)
    values = {canonical(part) for key in keys for part in key if isinstance(part, str)}
    # A release that does not record its list may well have been made with these texts.
    binned = () if release.missing is None else _may_be_in_bins(release, texts)
    return [text for text in texts if canonical(text) in values or text in binned]


def _may_be_in_bins(release: Release, missing: Sequence[str]) -> list[str]:
    """Declared bins take a code such as -999 for a value, and show no sign of it."""
    ordered = (axis for axis in release.axes if isinstance(axis, OrderedAxis))
    if all(isinstance(axis, ChosenBinsAxis) for axis in ordered):
        return []
    texts = _besides(missing, release.missing or ())
    return [text for text in texts if (parse_number(text), parse_day(text)) != (None, None)]


def _refuse(release: Release, texts: Sequence[str], alternative: str) -> None:
    if texts:
        raise InputError(
            f"The release of {release.source} does not count {_listed(texts)} as missing, and "
            f"this run does. Have it made again with the same --missing, or {alternative}."
        )


def _listed(texts: Sequence[str]) -> str:
    return in_words(list(map(repr, texts)))
