"""Shannon entropy.

With S the sum of c log(c / centre) - c over the cells, the entropy of N rows is
log(N / centre) - 1 - S / N nats, whatever the centre. `xlogx_curves` bounds S.

Picks the centre and the tilt of the entropy bound from a menu that no noise can change.

Each entry has a weight, and the weights sum to at most 1. All entries hold at once if each takes
that share of the failure probability, so the noisy counts may choose among them.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.bounds.interval import Interval
from audit.bounds.linear import last_draw_exponent
from audit.bounds.noise_grid import CellNoise
from audit.estimators.entropy.curves import count_curve, xlogx
from audit.oracles.counts import NoisyCells, NoisyCount, total_interval

# Neighbouring centres differ by a factor e.
_CENTRES = 28
_TILT_FACTORS = 2.5 ** np.arange(-2.0, 4)
# In units of the noise. Beyond twice this tilt, the curve's fit is unreliable.
_BOLDEST = 0.7
_USUAL_SLOPE = 1.6
_SLOPE_BINS = 32


@dataclass(frozen=True)
class Tuning:
    """An entry of the menu. `penalty` is at least log(1 / weight).

    The total's noise counts with a slope of at most `steepest`, under which its moment is finite.
    """

    centre: float
    tilt: float
    penalty: float
    steepest: float


def best_tuning(
    side: int,
    seen: FloatArray,
    law: CellNoise,
    rows: Interval,
    total: NoisyCount | None,
    log_odds: float,
) -> Tuning:
    """The entry that promises the narrowest margin. The promise affects only the width."""
    levels, tilts, weights = menu(side, law, rows, log_odds)
    # A centre far above every count is never the best, so it is not worth trying.
    tried = 2 + int(np.searchsorted(levels, math.log(max(rows.high, seen.max(), law.unit)) + 1))
    levels, tilts, penalties = levels[:tried], tilts[:tried], -np.log(weights[:tried])
    logs = np.log(np.maximum(seen, 0) + law.unit / 2)
    widths = (_cell_moments(side, logs, law, levels, tilts) + log_odds + penalties) / tilts
    held = np.maximum(seen - law.unit, 0) + 1e-9
    row_slopes = np.abs(held @ logs / held.sum() - levels)[:, None]
    steepest = np.zeros_like(tilts)
    if total:
        limit = 0.999 if total.noise.mechanism == "laplace" else 8
        steepest = limit / (tilts * total.noise.scale)
        widths += total_moment(total, tilts * np.minimum(row_slopes, steepest)) / tilts
    widths += np.maximum(row_slopes - steepest, 0) * rows.width / 2
    best = np.unravel_index(np.argmin(widths), widths.shape)
    return Tuning(
        math.exp(levels[best[0]]), float(tilts[best]), float(penalties[best]), float(steepest[best])
    )


def total_moment(total: NoisyCount, slopes: FloatArray) -> FloatArray:
    """What the total's noise adds to Chernoff's exponent. It is convex on each side of 0."""
    return last_draw_exponent(total.noise, slopes)


def menu(
    side: int, law: CellNoise, rows: Interval, log_odds: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The centres' logarithms; for each its tilts; and lower bounds on their weights.

    The weights depend on the true rows, and the bounds hold wherever those are in `rows`.
    """
    levels, tilts, by_tilt = _tilts(side, law, log_odds)
    means = np.log(np.maximum([rows.low / law.cells, rows.high / law.cells], law.unit))
    distances = np.abs(levels[:, None] - means).max(axis=1)
    # Over levels that are 1 apart, exp(-distance) sums to at most coth(1 / 2).
    near_mean = math.tanh(0.5) * np.exp(-distances)
    # A table that is mostly empty is best centred at the size of the noise.
    by_centre = 0.85 * near_mean + 0.1 * (np.arange(_CENTRES) == 1) + 0.05 / _CENTRES
    return levels, tilts, by_centre[:, None] * by_tilt


@lru_cache(maxsize=64)
def _tilts(side: int, law: CellNoise, log_odds: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The centres' logarithms; for each its tilts; and their weights, which add up to 1."""
    levels = math.log(law.unit) + np.arange(-1.0, _CENTRES - 1)
    # The usual table has moderate slopes, but for a few empty cells.
    empty = np.abs(levels[:, None] - math.log(law.unit)) + 1
    moderate = law.cells * _USUAL_SLOPE**2
    usual = np.sqrt(2 * (log_odds + 2) / (moderate + 3 * empty**2))
    if law.noise.mechanism == "laplace" or law.sd < 1:
        usual = np.minimum(usual, 1.1 / np.maximum(empty, 2))
    # No count is below 0, so an upper bound on the sum need not mind the empty cells.
    bold = usual if side > 0 else min(math.sqrt(2 * (log_odds + 2) / moderate), _BOLDEST)
    tilts = usual * _TILT_FACTORS
    by_tilt = sum(np.minimum(tilts / peak, peak / tilts) ** 1.4 for peak in (usual, bold))
    return levels, tilts / law.unit, by_tilt / np.sum(by_tilt, axis=1, keepdims=True)


def _cell_moments(
    side: int, logs: FloatArray, law: CellNoise, levels: FloatArray, tilts: FloatArray
) -> FloatArray:
    """Roughly what the cells add to the margin, times the tilt, for each entry."""
    start = logs.min() - 0.01
    step = (logs.max() + 0.01 - start) / _SLOPE_BINS
    cells = np.bincount(((logs - start) / step).astype(np.intp))
    middles = start + step * (np.flatnonzero(cells) + 0.5)
    slopes = tilts[:, :, None] * (middles - levels[:, None, None])
    # A count is within reach of what was seen, and it cannot fall below 0.
    falling = (slopes < 0) & (side < 0)
    room = np.where(falling, np.minimum(np.exp(middles), law.reach), law.reach)
    moments = np.minimum(law.log_mgf(slopes), np.abs(slopes) * room) @ cells[cells > 0]
    # Cancelling the bias of a count near 0 takes about three times the noise's variance.
    moments += 1.5 * (logs < math.log(2 * law.unit)).sum() * (tilts * law.unit) ** 2
    return np.where(tilts * law.unit <= 2 * _BOLDEST, moments, np.inf)


# Shares of the failure probability. Each end of the interval gets half of what is left.
_TOTAL_SHARE, _REACH_SHARE = 0.04, 0.02
_REFINEMENTS = 4


def entropy(cells: NoisyCells, failure_probability: float) -> Interval:
    """The entropy of the cells' shares, in bits."""
    most = math.log2(len(cells.counts))
    rows = total_interval(cells, _TOTAL_SHARE * failure_probability)
    law = CellNoise(cells.noise, cells.terms, len(cells.counts), _REACH_SHARE * failure_probability)
    seen = cells.counts.astype(float)
    if rows.low == 0 or seen.max() <= 0:
        return Interval(most / 2, 0.0, most)
    if law.reach == 0:
        nats = _plug_in(seen)
        found = Interval(nats, nats - 1e-12, nats + 1e-12)
    else:
        log_odds = math.log(2 / ((1 - _TOTAL_SHARE - _REACH_SHARE) * failure_probability))
        found = _noisy_entropy(seen, law, rows, cells.total, log_odds)
    bits = (end / math.log(2) for end in (found.estimate, found.low, found.high))
    return Interval(*bits).clipped(0.0, most)


def _plug_in(seen: FloatArray) -> float:
    held = np.maximum(seen, 0)
    return -float(xlogx(held / held.sum(), 1 / math.e).sum())


def _noisy_entropy(
    seen: FloatArray, law: CellNoise, rows: Interval, total: NoisyCount | None, log_odds: float
) -> Interval:
    # A total that is much noisier than the sum of the cells would add more error than it cancels.
    if total and total.noise.sd > 3 * law.sd * math.sqrt(law.cells):
        total = None
    bounds, guesses = [], []
    for side in (1, -1):
        tuning = best_tuning(side, seen, law, rows, total, log_odds)
        curve = count_curve(law, tuning.centre, side, tuning.tilt, log_odds)
        value = float(curve(seen).sum()) - side * curve.total_excess(seen)
        margin = (log_odds + tuning.penalty) / tuning.tilt
        bounds.append(SumBound(side, value - side * margin, tuning, rows, total))
        guesses.append(math.log(rows.estimate / tuning.centre) - 1 - value / rows.estimate)
    # Each curve leans to its safe side by about log_odds / tilt, which these weights cancel.
    estimate = float(np.average(guesses, weights=[bound.tuning.tilt for bound in bounds]))
    found = Interval(estimate, 0.0, math.log(law.cells))
    for _ in range(_REFINEMENTS):
        high, low = (bound.entropy(found) for bound in bounds)
        found = Interval(estimate, low, high).clipped(found.low, found.high)
    return found


@dataclass(frozen=True)
class SumBound:
    """side * (S + g (total - N) - value) >= -total_moment(tilt * g) / tilt.

    g is the true log(N / centre) - entropy, cut to `tuning.steepest`. That is the slope of S in N
    at a fixed entropy, so the bound on the entropy hardly moves with N, and the total's error adds
    to the cells' in quadrature.
    """

    side: int
    value: float
    tuning: Tuning
    rows: Interval
    total: NoisyCount | None

    def entropy(self, known: Interval) -> float:
        """An upper (side 1) or lower (side -1) bound, given that the entropy is in `known`."""
        centre, steepest = self.tuning.centre, self.tuning.steepest
        least, most = (
            min(max(math.log(rows / centre) - entropy, -steepest), steepest)
            for rows, entropy in ((self.rows.low, known.high), (self.rows.high, known.low))
        )
        # By convexity, the bound on S is weakest at an end of the slopes or at 0.
        slopes = list({least, most, min(max(0.0, least), most)})
        offsets, tilt = [self.value] * len(slopes), self.tuning.tilt
        if self.total:
            moments = total_moment(self.total, np.array([tilt * g for g in slopes])).tolist()
            offsets = [
                self.value - slope * self.total.value - self.side * moment / tilt
                for slope, moment in zip(slopes, moments, strict=True)
            ]
        ends = [end for pair in zip(slopes, offsets, strict=True) for end in self._extremes(*pair)]
        return max(ends) if self.side > 0 else min(ends)

    def _extremes(self, slope: float, offset: float) -> list[float]:
        """The bound at the ends of the rows' interval, and where it is level."""
        low, high = self.rows.low, self.rows.high
        return [
            float(math.log(rows / self.tuning.centre) - 1 - slope - offset / rows)
            for rows in (low, high, min(max(-offset, low), high))
        ]
