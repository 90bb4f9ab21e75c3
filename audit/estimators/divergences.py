"""PSI, Jensen-Shannon, Hellinger and L-infinity, between the values behind two sides' cells.

The first three are sums over the values of a term f(p, q). Assumes: f is symmetric, convex, 0 where
p = q, and f(cp, cq) = c f(p, q), once both shares are raised to a floor. So f grows as the shares
part, and without a floor merging two values never raises the sum.

Claim: wherever the bounds of both `Side`s hold, and the costs of their noise are within `budget`,
the interval holds the statistic of the cells, and that of any values that `Movable` allows. No
further chance is taken here. docs/metrics.md derives each step.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from audit.bounds.arrays import FloatArray, x_log2_x
from audit.bounds.interval import Interval
from audit.bounds.rings import TARIFFS, most_gain
from audit.estimators.shares import Mask, Movable, Side

Term = Callable[[FloatArray, FloatArray], FloatArray]

# Ratios of two shares at which a term may be cut off by its tangent.
_RATIOS = 1 / (1 + np.geomspace(1e-3, 1e6, 40))
# Above the rounding error of a sum of terms.
_SLACK = 1e-14


@dataclass(frozen=True)
class Divergence:
    """`slope` is the derivative of `formula` in p, at a ratio p / q. `most` bounds the sum."""

    formula: Term
    slope: Callable[[FloatArray], FloatArray]
    most: float
    floor: float = 0.0

    def term(self, p: ArrayLike, q: ArrayLike) -> FloatArray:
        return self.formula(np.maximum(p, self.floor), np.maximum(q, self.floor))

    def apart(self, p: ArrayLike, q: ArrayLike) -> FloatArray:
        """The most that these shares can add, however they are split into values."""
        return self.term(p, 0.0) + self.term(0.0, q)

    def largest(self, p: tuple[FloatArray, ...], q: tuple[FloatArray, ...]) -> FloatArray:
        """The greatest term, for shares between (low, high)."""
        return np.maximum(self.term(p[1], q[0]), self.term(p[0], q[1]))

    def least(
        self, p: tuple[FloatArray, ...], q: tuple[FloatArray, ...], ratio: float
    ) -> FloatArray:
        """The least term, with its tangent in its place where the shares are beyond `ratio`."""
        larger = np.maximum(np.maximum(p[0], q[0]), self.floor)
        smaller = np.clip(np.minimum(p[1], q[1]), self.floor, larger)
        raised = np.maximum(smaller, ratio * larger)
        fall = -self.slope(np.array(ratio)) if ratio else 0.0
        terms: FloatArray = self.formula(raised, larger) + fall * (raised - smaller)
        return terms


def _jensen_shannon(p: FloatArray, q: FloatArray) -> FloatArray:
    bits = (x_log2_x(p) + x_log2_x(q)) / 2 - x_log2_x((p + q) / 2)
    return math.log(2) * bits


PSI_FLOOR = 1e-4
PSI = Divergence(
    lambda p, q: (p - q) * np.log(p / q),
    lambda ratio: np.log(ratio) + 1 - 1 / ratio,
    most=-2 * math.log(PSI_FLOOR),
    floor=PSI_FLOOR,
)
SQUARED_JS = Divergence(
    _jensen_shannon, lambda ratio: np.log(2 * ratio / (1 + ratio)) / 2, most=math.log(2)
)
SQUARED_HELLINGER = Divergence(
    lambda p, q: (np.sqrt(p) - np.sqrt(q)) ** 2 / 2, lambda ratio: (1 - ratio**-0.5) / 2, most=1.0
)


def divergence(
    kind: Divergence, first: Side, second: Side, movable: Movable, budget: float
) -> Interval:
    """The sum of the terms. Neither side may be empty."""
    (p_low, p_high, p_costs, p_can), (q_low, q_high, q_costs, q_can) = (
        side.stretches for side in (first, second)
    )
    cells = len(p_low)
    p, q = (p_low[:, :, None], p_high[:, :, None]), (q_low[:, None], q_high[:, None])
    costs = (p_costs[..., None] + q_costs[:, :, None]).reshape(TARIFFS, cells, -1)
    is_possible = p_can[:, :, None] & q_can[:, None]

    def most(terms: FloatArray, counted: Mask) -> float:
        gains = np.where(is_possible, terms * counted[:, None, None], -np.inf)
        return most_gain(gains.reshape(cells, -1), costs, budget)

    counted, others, ratio = _lower_parts(kind, first, second, movable)
    low = others - most(-kind.least(p, q, ratio), counted)

    # A value that one side does not list adds no more than if that side had none of it, plus what
    # the side's hidden rows add by themselves.
    p, q = (
        (ends[0], ends[1] * side.listed[:, None, None]) for ends, side in ((p, first), (q, second))
    )
    terms = kind.largest(p, q)
    terms[movable.pooled] = kind.apart(p[1][movable.pooled], q[1][movable.pooled])
    counted, others = _upper_parts(kind, first, second, movable)
    high = others + most(terms, counted)
    estimate = _estimate(kind, first, second)
    return Interval(estimate, low - _SLACK, high + _SLACK).clipped(0.0, kind.most)


def _lower_parts(
    kind: Divergence, first: Side, second: Side, movable: Movable
) -> tuple[Mask, float, float]:
    """The cells that count as they are, what all else adds, and the ratio to cut terms off at."""
    # Under a floor, a pooled cell adds nothing if each of its values is rare.
    stays = ~(movable.pooled if kind.floor else movable.unread)
    counted = stays & (movable.family_size == 1)
    floors = kind.floor * np.maximum(movable.by_family(stays) - 1, 0)

    def merged(side: Side, unread: float) -> tuple[FloatArray, FloatArray]:
        """Each family as one cell, and then the values that have no cell."""
        low = movable.by_family(side.low * (stays & ~counted))
        high = np.maximum(movable.by_family(side.high), kind.floor) + floors
        no_cell = 0.0 if kind.floor else max(1 - side.high.sum() - unread, 0)
        return np.append(low, no_cell), np.append(high, side.hidden)

    p, q = map(merged, (first, second), movable.unread_shares)
    arriving = sum(movable.unread_shares) + movable.redrawn
    if not arriving:
        return counted, float(kind.least(p, q, 0.0).sum()), 0.0

    # Cut off at a ratio, a term falls by a bounded slope for each row that moves. Every ratio is
    # valid. The best is about that to which the moving rows could lift the emptiest cells.
    likely = [
        (
            np.append((side.estimate - side.blur) * counted, low),
            np.append(np.where(side.listed, side.estimate + side.blur, side.high), high),
        )
        for side, (low, high) in ((first, p), (second, q))
    ]
    larger, smaller = np.maximum(likely[0][0], likely[1][0]), np.minimum(likely[0][1], likely[1][1])
    larger, smaller = larger[larger > 0], np.maximum(smaller[larger > 0], kind.floor)
    within_reach = (r for r in _RATIOS if np.maximum(r * larger - smaller, 0).sum() <= arriving)
    ratio = next(within_reach, _RATIOS[-1])
    lost = movable.redrawn * kind.slope(1 / ratio) - arriving * kind.slope(ratio)
    return counted, float(kind.least(p, q, ratio).sum() - lost), float(ratio)


def _upper_parts(
    kind: Divergence, first: Side, second: Side, movable: Movable
) -> tuple[Mask, float]:
    """The cells that count as they are, and what all else adds."""
    sides = first, second
    hidden = sum(
        side.hidden / side.each_hidden * float(kind.term(side.each_hidden, 0.0))
        for side in sides
        if side.each_hidden
    )
    if not kind.floor:
        # Rows add most by holding values of their own, which their pooled cells allow for.
        return np.ones(len(movable.family), bool), hidden

    # Under a floor, rows can add more by joining others.
    lows = [side.low * ~movable.pooled for side in sides]
    is_floored = movable.by_family(np.minimum(*lows) < kind.floor)[movable.family] > 0
    counted = ~is_floored | (movable.family_size == 1)
    is_head = movable.family == np.arange(len(counted))
    wholes = [movable.by_family(side.high) for side in sides]
    p, q = ((low, whole) for low, whole in zip(lows, wholes, strict=True))
    rests = [movable.by_family(side.high * ~is_head) for side in sides]
    heads = np.where(movable.pooled, kind.apart(*wholes), kind.largest(p, q))
    families = (heads + kind.apart(*rests))[is_head & ~counted].sum()

    joining = 0.0
    for side, whole, rival, unread in zip(
        sides, wholes, lows[::-1], movable.unread_shares, strict=True
    ):
        reached = np.append(whole[movable.family], side.each_hidden) + unread
        ratios = np.maximum(reached, kind.floor) / np.maximum(np.append(rival, 0), kind.floor)
        joining += unread * float(kind.slope(ratios.max()))
    return counted, hidden + float(families) + joining


def _estimate(kind: Divergence, first: Side, second: Side) -> float:
    """The sum on the noisy shares, less what one more dose of noise would add to it.

    Cells that cannot be told from empty ones are left out.
    """
    p, q = first.estimate, second.estimate
    is_seen = np.maximum(p, q) > 2 * math.hypot(first.blur, second.blur)
    for side, own, rival in ((first, p, q), (second, q, p)):
        is_seen &= side.listed | (rival > own + side.each_hidden)
    p, q = p[is_seen], q[is_seen]
    terms = 3 * kind.term(p, q)
    for own, rival, by in ((p, q, first.blur), (q, p, second.blur)):
        step = np.minimum(own, by)
        terms -= (kind.term(own + step, rival) + kind.term(own - step, rival)) / 2
    return float(terms.sum())


def largest_change(
    at_every_cell: tuple[Side, Side], at_one_family: tuple[Side, Side], movable: Movable
) -> Interval:
    """The greatest |p - q| of any value. Neither side may be empty.

    It is reached in one fixed family, so the upper end needs bounds that hold only there.
    """
    low = high = 0.0
    for one, other in ((0, 1), (1, 0)):
        side, rival = at_every_cell[one], at_every_cell[other]
        gaps = side.low * ~movable.pooled - movable.by_family(rival.high)[movable.family]
        low = max(low, gaps.max() - movable.unread_shares[other] - movable.redrawn)

        side, rival = at_one_family[one], at_one_family[other]
        gaps = np.maximum(side.high * ~movable.unread - rival.low * ~movable.pooled, 0)
        largest = max(movable.by_family(gaps).max(), side.each_hidden)
        high = max(high, largest + movable.unread_shares[one])
    first, second = at_every_cell
    estimate = np.abs(first.estimate - second.estimate).max()
    return Interval(float(estimate), float(low), float(high)).clipped(0.0, 1.0)
