"""What the three distance checks share."""

from dataclasses import replace
from typing import Literal

import numpy as np

from audit.bounds.interval import Interval
from audit.checks.base import Check, Trial, histogram_weight, pooled_weight, with_usage
from audit.checks.movers import Side, moved_most
from audit.doubts import Caveat, Doubt, distance, lookalikes
from audit.estimators import ks
from audit.estimators.sampling import Measured
from audit.estimators.tv import declared as declared_tv
from audit.estimators.tv import open as open_tv
from audit.estimators.tv import sampled as sampled_tv
from audit.oracles.counts import NoisyCells
from audit.oracles.labels import in_words
from audit.oracles.release import required
from reports.model import Mover
from sanitizers.errors import InputError
from sanitizers.model.axes import DigitAxis, OrderedAxis
from sanitizers.model.plan import MeasurementRequest
from sanitizers.model.view import View


class DistanceCheck(Check):
    """Total variation (TV), or the largest gap between two cumulative distributions (KS)."""

    measure = "distance"

    metric: Literal["tv", "ks"] = "tv"

    @property
    def distance(self) -> str:
        return "distance" if self.metric == "tv" else "largest cumulative gap"

    def views(self, view: View) -> tuple[View, ...]:
        ordered = len(view.axes) == 1 and isinstance(view.axes[0], OrderedAxis | DigitAxis)
        if self.metric == "ks" and not ordered:
            raise InputError(
                'metric = "ks" needs one ordered column. Declare it as an integer, number or '
                'date, or use metric = "tv".'
            )
        return (view,)

    def need(self, view: View) -> MeasurementRequest:
        if self.metric == "ks" and isinstance(view.axes[0], OrderedAxis):
            return MeasurementRequest(ranges=view.groups**0.25)
        return MeasurementRequest(histogram=histogram_weight(view), pooled=pooled_weight(view))

    def can_sample(self, view: View) -> bool:
        return self.metric == "tv"

    def measured_from_reference(self, trial: Trial) -> Measured:
        listing, reference = trial.oracle.listing, trial.weights
        failure = trial.failure_probability
        if trial.sampling:
            return sampled_tv.distance_to_reference(listing, reference, failure, trial.sampling)
        if isinstance(reference, dict):
            keys = required(trial.oracle.keys)
            return with_usage(open_tv.distance_to_reference(keys, reference, failure), trial)
        estimate = ks.ks_to_reference if self.metric == "ks" else declared_tv.distance_to_reference
        interval = estimate(required(trial.oracle.cells), reference, failure)
        return with_usage(interval, trial, cumulative=self.metric == "ks")

    def doubts(self, trial: Trial, interval: Interval) -> list[Doubt]:
        reference = self.compared_with(trial)
        (table,) = trial.unplaced
        if not isinstance(reference, dict | np.ndarray):
            assert isinstance(reference, NoisyCells)
            whole = replace(table, cells=reference)
            return [distance.between(table, whole, cumulative=self.metric == "ks")]
        doubts = [distance.from_reference(table, reference, cumulative=self.metric == "ks")]
        if isinstance(reference, dict):
            shares = lookalikes.Shares.of(required(trial.oracle.keys), trial.doubt_probability / 2)
            known = lookalikes.Shares(reference, reference)
            doubts.append(lookalikes.between_sides(trial.oracle, shares, known))
        return doubts

    def obstacle(self, trial: Trial, interval: Interval) -> Caveat | None:
        sides = [side.keys for side in (trial.oracle, trial.other) if side and side.keys]
        listed_shares = ((k.counts.sum() + k.missing) / max(k.total.value, 1) for k in sides)
        hidden = 1 - max(min(listed_shares, default=1), 0)
        if hidden <= interval.width / 4:
            return None
        return Caveat(
            f"Values that are too rare to release hold about {hidden:.0%} of the rows.",
            f"Declare the values or bins of {in_words(trial.oracle.view.columns)} in a policy.",
        )

    def movers(self, trial: Trial) -> tuple[Mover, ...]:
        return moved_most(trial.oracle.view, trial.oracle.listing, self.compared_with(trial))

    def compared_with(self, trial: Trial) -> Side:
        return trial.weights
