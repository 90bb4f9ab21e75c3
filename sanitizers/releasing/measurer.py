"""Runs mechanisms on one table's true counts, against one budget."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from sanitizers.mechanisms.dropped_rows import noisy_trimming
from sanitizers.mechanisms.format_vote import Voter, voted
from sanitizers.mechanisms.frequency_layers import noisy_profile
from sanitizers.mechanisms.frequent_values import noisy_frequent_values
from sanitizers.mechanisms.histogram import noisy_histogram, noisy_vector
from sanitizers.mechanisms.rare_rows import noisy_rare_rows
from sanitizers.model.axes import ChosenBinsAxis
from sanitizers.model.noise import Noise
from sanitizers.model.plan import MeasurementRequest, Plan
from sanitizers.model.release import (
    FrequentValues,
    Histogram,
    NoisyVector,
    Profile,
    ReleasedView,
    Trimming,
)
from sanitizers.model.source import Counts, Unit
from sanitizers.model.view import View
from sanitizers.noise.buffer import NoiseBuffer
from sanitizers.releasing.budget_split import (
    ROUGH_TOTAL,
    TRIMMING,
    level_widths,
    open_accountant,
    row_total_share,
)


class Measurer:
    """Holds the true counts, and gives out noisy ones only. The row total is drawn first."""

    def __init__(
        self, counts: Counts, plan: Plan, stock: NoiseBuffer, hints_decimal_comma: bool
    ) -> None:
        self._counts = counts
        self._max_rows = plan.max_rows
        self._spellings = plan.spellings
        self.hints_decimal_comma = hints_decimal_comma
        self.accountant = open_accountant(plan)
        self.accountant.stock = stock
        self.rows = self._total(row_total_share(plan, self.accountant.mechanism))
        self._rough_total = (
            self._total(ROUGH_TOTAL[self.accountant.mechanism]) if plan.adapts_to_size else None
        )

    @property
    def rough_total(self) -> NoisyVector:
        """A second, rougher total, for every choice that depends on the table's size.

        It is not released. The intervals need `rows` to be independent of those choices.
        """
        assert self._rough_total is not None
        return self._rough_total

    def _total(self, share: Fraction) -> NoisyVector:
        return noisy_vector(np.array([self._counts.rows]), self.accountant, share, self._max_rows)

    def noise_for(self, share: Fraction) -> Noise:
        """On a histogram that had this share. Spends nothing."""
        return self.accountant.noise_for(share, self._max_rows)

    def trimming(self, unit: Unit) -> Trimming:
        return noisy_trimming(self._counts, unit, self.accountant, TRIMMING)

    def vote(self, axis: Voter, share: Fraction, usual: str | None = None) -> Voter:
        """A near vote follows the table that this one is compared with, or else `usual`."""
        expected = self._spellings.get(axis.column.lower(), usual)
        hint = self.hints_decimal_comma
        spelt = voted(self._counts, axis, self.accountant, share, self._max_rows, hint, expected)
        if isinstance(axis, ChosenBinsAxis) and axis.scale == "date":
            # `voted` names its outcome as for numbers. No order of day and month is the usual one.
            order = {"point": "dmy", "comma": "mdy"}.get(spelt.spelling or "", "unknown")
            return spelt.model_copy(update={"spelling": order})  # type: ignore[return-value]
        return spelt

    def histogram(
        self, view: View, share: Fraction, level_shares: Mapping[int, Fraction] | None = None
    ) -> Histogram:
        cells = self._counts.dense(view)
        return noisy_histogram(cells, self.accountant, share, level_shares or {}, self._max_rows)

    def frequent(self, view: View, share: Fraction) -> FrequentValues:
        return noisy_frequent_values(
            self._counts, view, self.accountant, share, self._max_rows, self.rough_total.counts[0]
        )

    def profile(
        self, view: View, share: Fraction, need: MeasurementRequest, listed: FrequentValues | None
    ) -> Profile:
        # Erring high: past the last knot, a profile says little about a value's size.
        rows = self.rough_total.counts[0] + round(3 * self.rough_total.noise.sd)
        return noisy_profile(
            self._counts, view, self.accountant, share, self._max_rows, rows, need.rarity, listed
        )

    def measure(
        self, view: View, need: MeasurementRequest, shares: Mapping[str, Fraction]
    ) -> ReleasedView:
        """Every measurement that `shares` names; see `budget_split.view_costs`."""
        counts, accountant, max_rows = self._counts, self.accountant, self._max_rows
        parts: dict[str, object] = {"view": view}
        listed = None
        if "groups" in shares:
            rows = counts.group_rows(view)
            parts["group_rows"] = noisy_vector(rows, accountant, shares["groups"], max_rows)
        if "cells" in shares and view.is_open:
            parts["frequent"] = listed = self.frequent(view, shares["cells"])
        elif "cells" in shares:
            widths = level_widths(view, need, accountant.mechanism)
            levels = {width: shares[f"level {width}"] for width in widths}
            parts["histogram"] = self.histogram(view, shares["cells"], levels)
        if "profile" in shares:
            # The table's size, which sets the knots, can be far beyond that of any group.
            parts["profile"] = self.profile(
                view, shares["profile"], need, listed if view.by else None
            )
        if "pooled" in shares:
            rows = counts.pooled_rows(view)
            parts["pooled"] = noisy_vector(rows, accountant, shares["pooled"], max_rows)
        if "null-like" in shares:
            rows = counts.null_like_rows(view)
            parts["null_like"] = noisy_vector(rows, accountant, shares["null-like"], max_rows)
        parts["rare"] = tuple(
            noisy_rare_rows(counts, view, k, accountant, shares[f"rare {k}"], max_rows)
            for k in sorted(need.rarity)
            if f"rare {k}" in shares
        )
        return ReleasedView.model_validate(parts)
