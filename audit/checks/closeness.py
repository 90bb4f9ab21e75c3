"""Has the table drifted from another private table, or from an earlier release?"""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from audit.bounds.interval import Interval
from audit.checks.base import Trial, with_usage
from audit.checks.distance import DistanceCheck
from audit.checks.movers import Side
from audit.doubts import Doubt, distance, lookalikes
from audit.estimators import ks
from audit.estimators.sampling import Measured
from audit.estimators.tv import declared as declared_tv
from audit.estimators.tv import open as open_tv
from audit.estimators.tv import sampled as sampled_tv
from audit.oracles.release import required


def _path_as_text(path: object) -> object:
    return str(path) if hasattr(path, "__fspath__") else path


class Closeness(DistanceCheck):
    """The distance from a second private table or release."""

    compares_tables = True

    kind: Literal["closeness"]
    against: Annotated[str | None, BeforeValidator(_path_as_text)] = Field(
        default=None, description="A table or a release file. Unset: --against."
    )

    @property
    def other_table(self) -> str | None:
        return self.against or None

    def statistic(self, subject: str) -> str:
        return f"{self.distance} of {subject} between the two tables"

    def measured(self, trial: Trial) -> Measured:
        first, second = trial.oracle, required(trial.other)
        failure, cumulative = trial.failure_probability, self.metric == "ks"
        if first.release.digest == second.release.digest:
            # One draw of the noise, hence one table: the bounds for independent noise do not
            # apply, and none is needed.
            return with_usage(Interval(0.0, 0.0, 0.0), trial, cumulative=cumulative)
        if trial.sampling:
            return sampled_tv.distance_between(
                first.listing, second.listing, failure, trial.sampling
            )
        if first.keys and second.keys:
            return with_usage(open_tv.distance_between(first.keys, second.keys, failure), trial)
        estimate = ks.ks_between if cumulative else declared_tv.distance_between
        interval = estimate(required(first.cells), required(second.cells), failure)
        return with_usage(interval, trial, cumulative=cumulative)

    def doubts(self, trial: Trial, interval: Interval) -> list[Doubt]:
        first, second = trial.oracle, required(trial.other)
        if first.release.digest == second.release.digest:
            return []
        each = trial.doubt_probability / 8
        doubts = [
            distance.between_chosen_bins(*trial.unplaced)
            if trial.has_chosen_bins
            else distance.between(*trial.unplaced, cumulative=self.metric == "ks"),
            distance.of_spellings(first, second),
            distance.of_kept_rows(first, second, 2 * each, cumulative=self.metric == "ks"),
        ]
        if first.keys and second.keys:
            shares = (lookalikes.Shares.of(keys, each) for keys in (first.keys, second.keys))
            doubts.append(lookalikes.between_sides(first, *shares))
        return doubts

    def compared_with(self, trial: Trial) -> Side:
        return required(trial.other).listing
