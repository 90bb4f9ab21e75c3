"""What the three distance checks share."""

from dataclasses import replace
from typing import Literal

import numpy as np

from audit import exact, open_domain, ranges, sampled
from audit.bounds.interval import Interval
from audit.checks.base import Check, Trial, histogram_weight, pooled_weight, with_usage
from audit.checks.movers import Side, moved_most
from audit.doubts import Caveat, Doubt, distance, lookalikes
from audit.evidence import present
from audit.labels import in_words
from audit.listings import NoisyCells
from audit.sampled import Measured
from reports.model import Mover
from sanitizers.cells.axes import DigitAxis, OrderedAxis
from sanitizers.cells.view import View
from sanitizers.errors import InputError
from sanitizers.plan import Need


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

    def need(self, view: View) -> Need:
        if self.metric == "ks" and isinstance(view.axes[0], OrderedAxis):
            return Need(ranges=view.groups**0.25)
        return Need(histogram=histogram_weight(view), pooled=pooled_weight(view))

    def can_sample(self, view: View) -> bool:
        return self.metric == "tv"

    def measured_from_reference(self, trial: Trial) -> Measured:
        listing, reference = trial.evidence.listing, trial.weights
        failure = trial.failure_probability
        if trial.sampling:
            return sampled.distance_to_reference(listing, reference, failure, trial.sampling)
        if isinstance(reference, dict):
            keys = present(trial.evidence.keys)
            return with_usage(open_domain.distance_to_reference(keys, reference, failure), trial)
        estimate = ranges.ks_to_reference if self.metric == "ks" else exact.distance_to_reference
        interval = estimate(present(trial.evidence.cells), reference, failure)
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
            shares = lookalikes.Shares.of(present(trial.evidence.keys), trial.doubt_probability / 2)
            known = lookalikes.Shares(reference, reference)
            doubts.append(lookalikes.between_sides(trial.evidence, shares, known))
        return doubts

    def obstacle(self, trial: Trial, interval: Interval) -> Caveat | None:
        sides = [side.keys for side in (trial.evidence, trial.other) if side and side.keys]
        listed_shares = ((k.counts.sum() + k.missing) / max(k.total.value, 1) for k in sides)
        hidden = 1 - max(min(listed_shares, default=1), 0)
        if hidden <= interval.width / 4:
            return None
        return Caveat(
            f"Values that are too rare to release hold about {hidden:.0%} of the rows.",
            f"Declare the values or bins of {in_words(trial.evidence.view.columns)} in a policy.",
        )

    def movers(self, trial: Trial) -> tuple[Mover, ...]:
        return moved_most(trial.evidence.view, trial.evidence.listing, self.compared_with(trial))

    def compared_with(self, trial: Trial) -> Side:
        return trial.weights
