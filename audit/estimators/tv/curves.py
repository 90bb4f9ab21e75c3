"""Bounds on a sum of absolute gaps, when each gap w is seen only as w + W, with noise W.

Adding up |w + W| overstates the sum, because noise makes a gap of 0 look positive. So we add up
curve(w + W), for a curve whose mean is close to |w|, and allow a margin for what error remains.
The curve's shape affects only the width of the interval, never whether it holds.

`side` is 1 for a lower bound and -1 for an upper one. `tilt` is the free parameter of Chernoff's
bound. Let m, the *excess*, be the largest value over all w of
log E exp(side * tilt * (curve(w + W) - |w|)) / tilt. Then Markov's inequality gives

    side * (sum of curve(w + W) - sum of |w|) <= cells * m + log_odds / tilt,

where `log_odds` is log(1 / failure probability). Lengths are in units of about one standard
deviation of W. A `straight` cell is one whose gap has a known sign, and so needs no curve.
docs/statistics.md has the derivation.
"""

import math
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np

from audit.bounds.arrays import FloatArray, spreading_integers
from audit.bounds.chernoff import chernoff
from audit.bounds.curve_fit import (
    Spline,
    cell_tolerance,
    highest_curve,
    roughness,
    slope_basis,
    spreading_breaks,
)
from audit.bounds.linear import last_draw_saving
from audit.bounds.noise_grid import Atoms, CellNoise, convolved

# W is the sum of these independent noises, each times its weight.
Mix = tuple[tuple[CellNoise, float], ...]

_MOST_PIECES = 8


@dataclass(frozen=True, eq=False)
class GapCurve:
    """An even curve: `spline` at |x|. Its slope is 0 at 0, and 1 from the last break on."""

    side: int
    spline: Spline

    def __call__(self, x: FloatArray) -> FloatArray:
        return self.spline(np.abs(x))

    @property
    def concavity(self) -> float:
        """The least number k for which side * curve(x) + k x^2 / 2 is convex."""
        return max(0.0, float((-self.side * self.spline.curvatures).max()))

    def rises(self, x: FloatArray) -> FloatArray:
        """The sum of all rises in the slope of side * curve, from 0 to x."""
        steps = np.maximum(self.side * np.diff(self.spline.slopes), 0)
        rises = np.interp(np.abs(x), self.spline.breaks, np.r_[0, steps.cumsum()])
        return np.asarray(np.sign(x) * rises)


def plain_curve(side: int) -> GapCurve:
    """|x|, with its corner rounded toward the safe side."""
    corner = 1e-9
    return GapCurve(side, Spline(np.array([0, corner]), np.array([0.0, 1.0]), corner * (side < 0)))


def plain_margin(side: int, mix: Mix, cells: int, straight: int, log_odds: float) -> float:
    """The margin of `plain_curve`, with `straight` more cells that are counted with their sign.

    It grows with each weight. |w + W| >= |w| + sign(w) W gives the upper side. The lower side has
    |w + W| <= |w| + |W| and E exp(t |W|) = 2 E exp(t W) - E exp(-t |W|), then Jensen's inequality.
    """
    if not mix:
        return 0.0
    tilts, linear = trial_tilts(mix)
    mean_size = min(
        math.hypot(*(weight * law.sd for law, weight in mix)),
        sum(weight * law.sd**2 for law, weight in mix),  # |Z| <= Z^2 for an integer
    )
    folded = np.log(2 - np.exp(-tilts * mean_size - linear)) if side > 0 else 0.0
    moments = cells * (linear + folded) + _straight_moment(mix, straight, tilts)
    return float(chernoff(moments, tilts, log_odds))


@dataclass(frozen=True, eq=False)
class FittedCurve(GapCurve):
    """A curve shaped to cancel the bias of |w + W|, and the tilt that it was shaped for.

    `tolerance` is what a cell may lose to a grid. It sets how fine the grids are.
    """

    tilt: float
    tolerance: float

    def margin(self, first: Mix, last: Mix, cells: int, straight: int, log_odds: float) -> float:
        """A margin that holds for all weights on the line from `first` to `last`."""
        laws = [law for law, _ in first]
        ends = np.array([[weight for _, weight in mix] for mix in (first, last)])
        # Rounding the weights to either end of a piece moves W by at most `sway` / pieces.
        sway = float(np.abs(ends[1] - ends[0]) @ [law.reach for law in laws])
        wanted = sway * math.sqrt((self.concavity + 1) / (8 * self.tolerance))
        pieces = min(math.ceil(wanted), _MOST_PIECES)
        line = np.linspace(ends[0], ends[1], pieces + 1)
        mixes = [tuple(zip(laws, weights, strict=True)) for weights in line]
        excess = max(_largest_excess(self, mix) for mix in mixes)
        excess += self.concavity * (sway / max(pieces, 1)) ** 2 / 8
        moment = float(_straight_moment(first, straight, np.array([self.tilt]))[0])
        return cells * excess + (moment + log_odds) / self.tilt


@lru_cache(maxsize=64)
def _largest_excess(curve: FittedCurve, mix: Mix) -> float:
    """An upper bound on m, for noise within its reach.

    Rounding w and W to a grid at random lowers the mean of side * curve by at most concavity *
    variance / 2. By symmetry w >= 0, and once w + W cannot reach the last break, w is immaterial.
    """
    noise = on_grid(mix, min(math.sqrt(2 * curve.tolerance / (curve.concavity + 1)), 1 / 8))
    slope = curve.side * curve.tilt
    last = math.ceil(curve.spline.breaks[-1] / noise.step) + noise.half
    seen = np.arange(-noise.half, last + noise.half + 1) * noise.step
    # Moving exp(slope * W) into the masses keeps both factors small.
    tilted = noise.masses * np.exp(slope * noise.points)
    lifted = np.exp(slope * (curve(seen) - seen))
    # A transform is fast, but its error is relative to the largest product.
    if lifted.max() * tilted.max() < 1e6:
        moments = convolved(lifted, tilted[::-1])[2 * noise.half : len(seen)]
    else:
        moments = np.correlate(lifted, tilted)
    rounding = curve.concavity * (noise.jitter + noise.step**2 / 4) / 2
    return (math.log(moments.max()) + 1e-12) / curve.tilt + rounding


def _straight_moment(mix: Mix, straight: int, tilts: FloatArray) -> FloatArray:
    """What cells that count with their sign add to the exponent. They have one noise."""
    if not straight:
        return np.zeros_like(tilts)
    ((law, weight),) = mix
    return straight * law.log_mgf(tilts * weight) - last_draw_saving(law.noise, tilts * weight)


def trial_tilts(mix: Mix) -> tuple[FloatArray, FloatArray]:
    """Tilts worth trying, and log E exp(tilt * W) at each."""
    widest = max(weight * law.noise.scale for law, weight in mix)
    tilts = np.r_[np.geomspace(1e-5, 0.5, 120), np.linspace(0.52, 0.98, 24), np.geomspace(1, 9, 20)]
    tilts /= widest
    return tilts, np.sum([law.log_mgf(tilts * weight) for law, weight in mix], axis=0)


def on_grid(mix: Mix, step: float) -> Atoms:
    """W on a grid of about this step, which the points of its largest part fit if they can."""
    _, lattice = max(mix, key=lambda part: part[0].sd * part[1])
    if lattice > step:
        step = lattice / math.ceil(lattice / step)
    return reduce(Atoms.plus, (law.atoms.rounded(step, weight) for law, weight in mix))


# Beyond this many standard deviations of W, the curve is a straight line.
_CURVED = 4.0
# Cancelling the bias adds variance, so the best tilt is a little under that of a linear sum.
_TILT_FACTOR, _LARGEST_TILT = 0.92, 1.1
_STIFFNESS = 0.002  # The fit's penalty on bending.


@lru_cache(maxsize=64)
def fitted_curve(side: int, mix: Mix, cells: int, log_odds: float) -> FittedCurve:
    """The curve with the least expected margin, over gaps of all sizes."""
    tilts, linear = trial_tilts(mix)
    best = float(tilts[np.argmin((cells * linear + log_odds) / tilts)])
    tilt, tolerance = min(_TILT_FACTOR * best, _LARGEST_TILT), cell_tolerance(cells, log_odds)
    noise = on_grid(mix, 1 / min(max(3 * cells**0.25, 6), 64))
    breaks = spreading_breaks(noise.step, 0.25, _CURVED)
    start = Spline(breaks, np.minimum(breaks / 0.3, 1), breaks[-1])
    # A row for each true gap and a column for each noisy one, both in steps. The change to the
    # curve is constant from `edge` on, so one column stands for all those.
    edge = math.ceil(breaks[-1] / noise.step)
    gaps = np.r_[np.arange(edge), spreading_integers(edge, edge + noise.half, 24)]
    seen = np.abs(gaps[:, None] + np.arange(-noise.half, noise.half + 1))
    columns = np.minimum(seen, edge)
    errors = start(np.arange(seen.max() + 1) * noise.step)[seen] - gaps[:, None] * noise.step
    entries = (np.arange(len(gaps))[:, None] * (edge + 1) + columns).ravel()
    moments = (noise.masses * np.exp(side * tilt * errors)).ravel()
    kernel = (
        np.bincount(entries, moments, len(gaps) * (edge + 1)).astype(float).reshape(-1, edge + 1)
    )
    pairs = np.outer(_prior(gaps * noise.step), noise.masses)
    chances = np.bincount(columns.ravel(), pairs.ravel()).astype(float)
    # The unknowns are the slopes, but for the first and the last, and a constant.
    slopes = slope_basis(breaks, np.arange(edge + 1) * noise.step)[:, 1:-1]
    basis = side * np.c_[slopes, np.ones(edge + 1)]
    stiffness = np.pad(_STIFFNESS * noise.step**2 * roughness(breaks)[1:-1, 1:-1], (0, 1))
    x = highest_curve(kernel, basis, chances, tilt, stiffness, tolerance)
    spline = Spline(breaks, start.slopes + np.r_[0, x[:-1], 0], start.last + x[-1])
    return FittedCurve(side, spline, tilt, tolerance)


def _prior(gaps: FloatArray) -> FloatArray:
    """Weights for the fit: most true gaps are expected at 0, near it, or far from it."""
    chances = (0.3 * np.exp(-gaps) + 0.05 * np.exp(-gaps / 4)) * np.gradient(gaps)
    chances[0] += 0.15
    chances[-1] += 0.35
    return np.asarray(chances / chances.sum())
