"""Runs mechanisms on one table's true counts, against one budget."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from sanitizers.cells.view import View
from sanitizers.mechanisms.dense import noisy_histogram
from sanitizers.mechanisms.profile import noisy_profile
from sanitizers.mechanisms.rare_rows import noisy_rare_rows
from sanitizers.mechanisms.threshold import noisy_frequent_values
from sanitizers.mechanisms.trimming import noisy_trimming
from sanitizers.mechanisms.vector import noisy_vector
from sanitizers.mechanisms.vote import Voter, voted
from sanitizers.noise.stock import NoiseStock
from sanitizers.plan import Need, Plan
from sanitizers.release import (
    FrequentValues,
    Histogram,
    NoisyVector,
    Profile,
    ReleasedView,
    Trimming,
)
from sanitizers.shares import SCOUT, TRIMMING, level_widths, open_accountant, row_total_share
from sanitizers.sources.protocol import Counts, Unit


class Measurer:
    """Holds the true counts, and gives out noisy ones only. The row total is drawn first."""

    def __init__(
        self, counts: Counts, plan: Plan, stock: NoiseStock, hints_decimal_comma: bool
    ) -> None:
        self._counts = counts
        self._max_rows = plan.max_rows
        self._spellings = plan.spellings
        self.hints_decimal_comma = hints_decimal_comma
        self.accountant = open_accountant(plan)
        self.accountant.stock = stock
        self.rows = self._total(row_total_share(plan, self.accountant.mechanism))
        self._scout = self._total(SCOUT[self.accountant.mechanism]) if plan.adapts_to_size else None

    @property
    def scout(self) -> NoisyVector:
        """A second, rougher total, for every choice that depends on the table's size.

        It is not released. The intervals need `rows` to be independent of those choices.
        """
        assert self._scout is not None
        return self._scout

    def _total(self, share: Fraction) -> NoisyVector:
        return noisy_vector(np.array([self._counts.rows]), self.accountant, share, self._max_rows)

    def trimming(self, unit: Unit) -> Trimming:
        return noisy_trimming(self._counts, unit, self.accountant, TRIMMING)

    def vote(self, axis: Voter, share: Fraction, usual: str | None = None) -> Voter:
        """A near vote follows the table that this one is compared with, or else `usual`."""
        expected = self._spellings.get(axis.column.lower(), usual)
        hint = self.hints_decimal_comma
        return voted(self._counts, axis, self.accountant, share, self._max_rows, hint, expected)

    def histogram(
        self, view: View, share: Fraction, level_shares: Mapping[int, Fraction] | None = None
    ) -> Histogram:
        cells = self._counts.dense(view)
        return noisy_histogram(cells, self.accountant, share, level_shares or {}, self._max_rows)

    def frequent(self, view: View, share: Fraction) -> FrequentValues:
        return noisy_frequent_values(
            self._counts, view, self.accountant, share, self._max_rows, self.scout.counts[0]
        )

    def profile(self, view: View, share: Fraction, need: Need) -> Profile:
        # Erring high: past the last knot, a profile says little about a value's size.
        rows = self.scout.counts[0] + round(3 * self.scout.noise.sd)
        return noisy_profile(
            self._counts, view, self.accountant, share, self._max_rows, rows, need.rarity
        )

    def measure(self, view: View, need: Need, shares: Mapping[str, Fraction]) -> ReleasedView:
        """Every measurement that `shares` names; see `shares.view_costs`."""
        counts, accountant, max_rows = self._counts, self.accountant, self._max_rows
        parts: dict[str, object] = {"view": view}
        if "groups" in shares:
            rows = counts.group_rows(view)
            parts["group_rows"] = noisy_vector(rows, accountant, shares["groups"], max_rows)
        if "cells" in shares and view.is_open:
            parts["frequent"] = self.frequent(view, shares["cells"])
        elif "cells" in shares:
            widths = level_widths(view, need, accountant.mechanism)
            levels = {width: shares[f"level {width}"] for width in widths}
            parts["histogram"] = self.histogram(view, shares["cells"], levels)
        if "profile" in shares:
            parts["profile"] = self.profile(view, shares["profile"], need)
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
