"""A direct measurement of the distances that the histograms leave undecided.

The histograms pay for noise on every cell, though a check asks for one number. So a release keeps
a part of its epsilon in reserve, and that number is measured if need be.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import cast

from audit.bounds.interval import Interval
from audit.checks.distance import DistanceCheck
from audit.checks.drift import Drift
from audit.doubts.distance import of_spellings
from audit.doubts.unplaced import mostly_without_id
from audit.oracles.release import ReleaseOracle, required
from audit.pipeline.bind import BoundAudit, BoundCheck
from audit.pipeline.evaluate import TestedCheck, TestedGroup
from audit.pipeline.plan import second_look_limit
from audit.testers.comparison import Distance
from audit.testers.second_look import bounds_from, kept_rows_gap
from audit.testers.statistic import Result
from sanitizers.ledger import Transaction
from sanitizers.model.plan import open_view
from sanitizers.model.release import Release
from sanitizers.model.second_look import LookMetric, Question, SecondLook, Side
from sanitizers.tables import PrivateTable, RecordedRelease, stored_looks, take_second_look

# Parts of the look's failure probability.
_FOR_ANSWERS, _FOR_SIZES, _FOR_KEPT_ROWS = 0.8, 0.18, 0.02
# A look at an open column lists all its values. With more rows than this, histograms are as sharp.
_MOST_ROWS_TO_LIST = 3_000_000


def may_look(bound: BoundAudit, releases: Sequence[RecordedRelease]) -> bool:
    """Whether a look takes a part of the failure probability. No histogram's noise affects this."""
    return bool(releases[0].release.reserve) or _may_charge(bound, releases)


def look_again(
    bound: BoundAudit,
    releases: Sequence[RecordedRelease],
    tested: Sequence[TestedCheck],
    ledger: Transaction | None,
    failure_probability: float,
) -> tuple[list[RecordedRelease], list[TestedCheck]]:
    """The releases with the look that bears on them, and the checks as it leaves them."""
    each_size = _for_each_size(tested, failure_probability)
    questions = dict(_questions(bound, tested, each_size))
    look, is_new = _find_or_take(bound, releases, questions, ledger)
    if look is None:
        return list(releases), list(tested)
    groups = sum(len(each.groups) for check in tested for each in (check, *check.parts))

    def narrowed(check: TestedCheck) -> TestedCheck:
        found = tuple(narrowed_group(check, group) for group in check.groups)
        return replace(check, groups=found, parts=tuple(map(narrowed, check.parts)))

    def narrowed_group(check: TestedCheck, group: TestedGroup) -> TestedGroup:
        if (question := questions.get(id(group))) is None:
            return group
        fewest, for_answers = _fewest_rows(group, each_size), _FOR_ANSWERS * failure_probability
        low, high, estimate = bounds_from(look, question.key, fewest, for_answers)
        if len(question.sides) > 1:
            compared = [part.groups[0] for part in check.parts] or [group]
            high += fmean(of_spellings(*each.statistic.oracles).above for each in compared)
            if question.values or any(each.statistic.oracle.view.is_open for each in compared):
                # The histograms' own allowance for this covers the released cells only.
                other, each = group.statistic.oracles[1], _FOR_KEPT_ROWS * failure_probability
                low -= kept_rows_gap(other.release, question.metric, fewest, each / groups)
        return replace(group, result=_narrowed(group, question, low, high, estimate))

    with_looks = [_with_look(recorded, look, ledger, is_new=is_new) for recorded in releases]
    return with_looks, list(map(narrowed, tested))


def _may_charge(bound: BoundAudit, releases: Sequence[RecordedRelease]) -> bool:
    """With no policy, a release that was made for a profile or another partner has no reserve."""
    are_tables = all(isinstance(side, PrivateTable) for side in (bound.audited, *bound.others))
    are_current = all(recorded.release.format > 1 for recorded in releases)
    return bound.is_profile and len(releases) > 1 and are_tables and are_current


def _questions(
    bound: BoundAudit, tested: Sequence[TestedCheck], each_size: float
) -> Iterator[tuple[int, Question]]:
    """One for each undecided distance, each mean and its parts, by the id of its tested group."""
    for check in tested:
        each = check.bound
        if not _can_be_asked(check):
            continue
        if check.parts:
            yield from _mean_questions(check, int(_fewest_rows(check.groups[0], each_size)))
            continue
        is_drift = isinstance(each.check, Drift) and (
            each.view.is_open or bound.has_chosen_bins(each)
        )
        for group in check.groups:
            result, rows = group.result, int(_fewest_rows(group, each_size))
            is_open = result.verdict == "inconclusive" and not result.may_be_empty and rows > 0
            is_too_large = (is_drift or each.view.is_open) and rows > _MOST_ROWS_TO_LIST
            if is_open and not is_too_large and (is_drift or not result.reason_not_to_pass):
                yield id(group), _question(each, group, rows, is_drift=is_drift)


def _can_be_asked(check: TestedCheck) -> bool:
    return all(second_look_limit(each.bound) for each in check.parts or (check,))


def _mean_questions(check: TestedCheck, rows: int) -> Iterator[tuple[int, Question]]:
    """A mean is a score that users want whatever the verdict, so it is always measured."""
    has_open_views = any(part.bound.view.is_open for part in check.parts)
    if rows <= 0 or (has_open_views and rows > _MOST_ROWS_TO_LIST):
        return
    parts = [_question(part.bound, part.groups[0], rows, is_drift=False) for part in check.parts]
    yield id(check.groups[0]), replace(parts[0], parts=tuple(parts))
    yield from zip((id(part.groups[0]) for part in check.parts), parts, strict=True)


def _question(each: BoundCheck, group: TestedGroup, rows: int, *, is_drift: bool) -> Question:
    statistic = group.statistic
    assert isinstance(statistic, Distance)
    assert isinstance(each.check, DistanceCheck)
    metric = "tv" if isinstance(each.check, Drift) else cast("LookMetric", each.check.metric)
    table, other = _side(statistic.oracle), statistic.other
    other_side = _side(other) if isinstance(other, ReleaseOracle) else other
    question = Question(metric, table, other_side, required(each.check.max), rows)
    if not is_drift:
        return question
    lists = (side.frequent_values for side in statistic.oracles)
    listed = {key: None for values in lists if values for key in (*values.keys, values.missing_key)}
    values = table.view if table.view.is_open else open_view(table.view.columns[0])
    return replace(question, metric="drift", values=values, listed=tuple(listed))


def _side(oracle: ReleaseOracle) -> Side:
    return Side(oracle.release.id, oracle.released.view, oracle.group)


def _for_each_size(tested: Sequence[TestedCheck], failure_probability: float) -> float:
    """Checks without groups share one total for each table."""
    groups = [group for check in tested if _can_be_asked(check) for group in check.groups]
    totals = {_total(oracle) for group in groups for oracle in group.statistic.oracles}
    return _FOR_SIZES * failure_probability / max(len(totals), 1)


def _total(oracle: ReleaseOracle) -> tuple[object, ...]:
    return (oracle.release.id, *((oracle.view, oracle.group) if oracle.view.by else ()))


def _fewest_rows(group: TestedGroup, failure_probability: float) -> float:
    totals = (oracle.total for oracle in group.statistic.oracles)
    return min(total.value - total.noise.exceeded(failure_probability) for total in totals)


def _find_or_take(
    bound: BoundAudit,
    releases: Sequence[RecordedRelease],
    questions: Mapping[int, Question],
    ledger: Transaction | None,
) -> tuple[SecondLook | None, bool]:
    """The one look that bears on this run, and whether it was taken now."""
    audited, release = bound.audited, releases[0].release
    if isinstance(audited, Release):
        return release.second_look, False
    ids = {recorded.release.id for recorded in releases}
    for look in stored_looks(audited, release, ledger):
        if ids.issuperset(look.release_ids):
            return look, False
    sides = zip((audited, *bound.others), releases, strict=True)
    tables = {side: r.release for side, r in sides if isinstance(side, PrivateTable)}
    in_means = {part for question in questions.values() for part in question.parts}
    distinct = list({(q.key, q.limit): q for q in questions.values() if q not in in_means}.values())
    if not distinct:
        return None, False
    may_charge = _may_charge(bound, releases)
    return take_second_look(distinct, tables, ledger, may_charge=may_charge), True


def _with_look(
    recorded: RecordedRelease, look: SecondLook, ledger: Transaction | None, *, is_new: bool
) -> RecordedRelease:
    """A look at one table alone travels in its release."""
    release = recorded.release
    if ledger and recorded.account:
        account = ledger.account(recorded.account.dataset).total_for(release.guarantee.unit)
        recorded = replace(recorded, account=account)
    if release.id in look.paid_apart:
        return replace(recorded, extra_epsilon=look.epsilon, paid_extra=is_new)
    if look.release_ids == (release.id,):
        return replace(recorded, release=release.model_copy(update={"second_look": look}))
    return recorded


def _narrowed(
    group: TestedGroup, question: Question, low: float, high: float, estimate: float | None
) -> Result:
    result, oracles = group.result, group.statistic.oracles
    # The look allows for rows that it can tell are in doubt, but not for what the releases show.
    low -= sum(doubt.below for doubt in result.doubts if doubt.visible or doubt.caveat)
    known, reason = result.of_values, result.reason_not_to_pass
    if question.metric == "drift":
        # The histograms bound the drift from below only.
        known = Interval(known.estimate, known.low, 1.0)
        reason = next(filter(None, (mostly_without_id(oracle.release) for oracle in oracles)), None)
    if low <= known.low and high >= known.high:
        return result
    low, high = max(low, known.low), min(high, known.high)
    if low > high:  # One of the two has failed, and nothing says which.
        return result
    found = Interval(
        min(max(known.estimate if estimate is None else estimate, low), high), low, high
    )
    doubts = [doubt for doubt in result.doubts if doubt.caveat]
    return replace(
        result,
        of_cells=found,
        of_values=found,
        doubts=doubts,
        reason_not_to_pass=reason,
        has_second_look=True,
    )
