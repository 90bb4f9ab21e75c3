"""Testing every check of a run on its releases, within one failure probability."""

from collections.abc import Sequence

import numpy as np

from audit.pipeline.bind import BoundAudit, BoundCheck
from audit.pipeline.evaluate import TestedCheck, evaluate, mean_of
from audit.pipeline.releases import ScannedTables
from audit.pipeline.second_look import look_again, may_look
from sanitizers.model.release import Release
from sanitizers.tables import RecordedRelease

# All intervals hold together, so 1 - confidence is divided among them.
FOR_CHECKS, FOR_TOTALS, FOR_BARS = 0.92, 0.04, 0.04
_FOR_A_SECOND_LOOK = 0.4  # Of the checks' part, in a run that can take one.


def decide(
    scanned: ScannedTables, bound: BoundAudit, releases: Sequence[RecordedRelease]
) -> tuple[list[RecordedRelease], list[TestedCheck]]:
    """Test each check, and take a second look at the distances that stay undecided.

    `releases` holds that of the audited table, then those of `bound.others`.
    """
    failure = FOR_CHECKS * (1 - bound.policy.privacy.confidence)
    if not may_look(bound, releases):
        return list(releases), test_each(bound, releases, failure)
    for_look = _FOR_A_SECOND_LOOK * failure
    tested = test_each(bound, releases, failure - for_look)
    with scanned.transaction() as ledger:
        return look_again(bound, releases, tested, ledger, for_look)


def test_each(
    bound: BoundAudit, releases: Sequence[RecordedRelease], failure: float
) -> list[TestedCheck]:
    """On the histograms alone. All intervals hold together, but for the probability `failure`."""
    release = releases[0].release
    others = {id(side): r.release for side, r in zip(bound.others, releases[1:], strict=True)}
    is_sampled = bound.inputs.settings.get("method") == "sample"
    lines = bound.by_line

    def tested(number: int, each: BoundCheck, parts: int) -> TestedCheck:
        return evaluate(
            each,
            release,
            others.get(id(each.against)),
            failure / len(lines) / parts / _possible_comparisons(each, bound),
            # A part has no verdict of its own at which sampling could stop.
            _sampling(release, number) if is_sampled and not each.whole else None,
            bound.columns.rule.exact,
            bound.has_chosen_bins(each),
        )

    results = ([tested(n, each, len(line)) for each in line] for n, line in enumerate(lines))
    return [mean_of(whole, r) if (whole := r[0].bound.whole) else r[0] for r in results]


def _possible_comparisons(check: BoundCheck, bound: BoundAudit) -> int:
    """How many comparisons the failure probability must cover.

    With no policy, noisy counts decide whether a column is compared by value or by bin. The
    interval has to hold in both cases, so each gets half.
    """
    return 2 if bound.is_profile and check.against else 1


def _sampling(release: Release, check_number: int) -> np.random.Generator:
    """Seeded by the release's random id, which is independent of its noise."""
    return np.random.default_rng([check_number, *release.id.encode()])
