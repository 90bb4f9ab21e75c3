"""Testing every check of a run on its releases, within one failure probability."""

from collections.abc import Sequence

import numpy as np

from audit.pipeline.bind import BoundAudit, BoundCheck
from audit.pipeline.evaluate import TestedCheck, evaluate
from sanitizers.model.release import Release
from sanitizers.tables import RecordedRelease

# All intervals hold together, so 1 - confidence is divided among them.
FOR_CHECKS, FOR_TOTALS, FOR_BARS = 0.92, 0.04, 0.04


def evaluate_checks(
    bound: BoundAudit, releases: Sequence[RecordedRelease]
) -> tuple[TestedCheck, ...]:
    """`releases` holds that of the audited table, then those of `bound.others`."""
    release, failure = releases[0].release, 1 - bound.policy.privacy.confidence
    others = {id(side): r.release for side, r in zip(bound.others, releases[1:], strict=True)}
    is_sampled = bound.inputs.settings.get("method") == "sample"
    return tuple(
        evaluate(
            each,
            release,
            others.get(id(each.against)),
            FOR_CHECKS * failure / len(bound.checks) / _possible_comparisons(each, bound),
            _sampling(release, number) if is_sampled else None,
            bound.columns.rule.exact,
            bound.has_chosen_bins(each),
        )
        for number, each in enumerate(bound.checks)
    )


def _possible_comparisons(check: BoundCheck, bound: BoundAudit) -> int:
    """How many comparisons the failure probability must cover.

    With no policy, noisy counts decide whether a column is compared by value or by bin. The
    interval has to hold in both cases, so each gets half.
    """
    return 2 if bound.is_profile and check.against else 1


def _sampling(release: Release, check_number: int) -> np.random.Generator:
    """Seeded by the release's random id, which is independent of its noise."""
    return np.random.default_rng([check_number, *release.id.encode()])
