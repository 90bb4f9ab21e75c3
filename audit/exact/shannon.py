"""Shannon entropy.

With S the sum of c log(c / centre) - c over the cells, the entropy of N rows is
log(N / centre) - 1 - S / N nats, whatever the centre. `xlogx_curves` bounds S.
"""

import math
from dataclasses import dataclass

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.bounds.atoms import CellNoise
from audit.bounds.interval import Interval
from audit.bounds.total import total_interval
from audit.exact.entropy_tuning import Tuning, best_tuning, total_moment
from audit.exact.xlogx_curves import xlogx
from audit.exact.xlogx_fit import count_curve
from audit.listings import NoisyCells, NoisyCount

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
        slopes = np.log([self.rows.low / centre, self.rows.high / centre]) - [known.high, known.low]
        least, most = np.clip(slopes, -steepest, steepest)
        # By convexity, the bound on S is weakest at an end of the slopes or at 0.
        ends = [end for g in (least, most, min(max(0, least), most)) for end in self._extremes(g)]
        return max(ends) if self.side > 0 else min(ends)

    def _extremes(self, slope: float) -> list[float]:
        """The bound at the ends of the rows' interval, and where it is level."""
        offset, tilt = self.value, self.tuning.tilt
        if self.total:
            moment = float(total_moment(self.total, np.array([tilt * slope]))[0])
            offset -= slope * self.total.value + self.side * moment / tilt
        low, high = self.rows.low, self.rows.high
        return [
            float(math.log(rows / self.tuning.centre) - 1 - slope - offset / rows)
            for rows in (low, high, min(max(-offset, low), high))
        ]
