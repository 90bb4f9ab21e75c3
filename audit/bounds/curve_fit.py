"""Raises a curve as far as its moment conditions allow.

Only the width of an interval depends on this search. Its coverage rests on a separate check of
whatever curve comes out.

Curves whose slope is a broken line, so that their curvature is known exactly.
"""

import math
from dataclasses import dataclass

import numpy as np

from audit.bounds.arrays import FloatArray

_MOST_STEPS = 36
_CENTRING = 0.15
_TO_BOUNDARY = 0.99
_LONGEST_MOVE = 5


def cell_tolerance(cells: int, log_odds: float) -> float:
    """A loss in each cell, in units of the noise, that adds about 2.5% to a sum's margin."""
    return 0.025 * math.sqrt(2 * log_odds / cells)


def highest_curve(
    kernel: FloatArray,
    basis: FloatArray,
    chances: FloatArray,
    tilt: float,
    stiffness: FloatArray,
    tolerance: float,
) -> FloatArray:
    """Coefficients x of a curve v = basis @ x, by a primal-dual interior-point method.

    Maximises chances @ v - x @ stiffness @ x / 2 subject to kernel @ exp(tilt * v) <= 1.
    """
    rows = len(kernel)
    gain = chances @ basis
    x, prices, room = np.zeros(basis.shape[1]), np.full(rows, 1 / rows), np.full(rows, 0.3)
    best, best_merit = x, -math.inf
    for _ in range(_MOST_STEPS):
        lift = np.exp(tilt * (basis @ x))
        moments = kernel @ lift
        excess = np.log(moments) / tilt
        merit, gap = float(gain @ x - x @ stiffness @ x / 2 - excess.max()), float(prices @ room)
        if merit > best_merit:
            best, best_merit = x, merit
        if max(gap, float(excess.max())) < tolerance:
            break
        jacobian = kernel @ (basis * lift[:, None]) / moments[:, None]
        tilted = (prices / moments) @ kernel * lift
        hessian = tilt * (basis.T * tilted) @ basis + stiffness
        hessian += (jacobian.T * np.maximum(prices / room - tilt * prices, 0)) @ jacobian
        aim = max(_CENTRING * gap, tolerance / 3) / rows
        pull = (aim + prices * (excess + room)) / room
        try:
            move = np.linalg.solve(hessian, gain - stiffness @ x - pull @ jacobian)
        except np.linalg.LinAlgError:
            break
        change = jacobian @ move
        room_move, price_move = -excess - room - change, pull + prices * (change / room - 1)
        # The exponential is near its tangent only while tilt * v moves by little.
        length = _length(room, room_move, tilt * float(np.abs(basis @ move).max()) / _LONGEST_MOVE)
        x, room = x + length * move, room + length * room_move
        prices = prices + _length(prices, price_move) * price_move
    return best


def _length(values: FloatArray, move: FloatArray, excess: float = 1.0) -> float:
    """The share of `move` that keeps `values` positive; at most 1 and at most 1 / `excess`."""
    return 1 / max(1.0, excess, float((-move / values).max()) / _TO_BOUNDARY)


@dataclass(frozen=True, eq=False)
class Spline:
    """Has `slopes` at `breaks` and the value `last` at the last break. Straight outside them."""

    breaks: FloatArray
    slopes: FloatArray
    last: float

    def __call__(self, x: FloatArray) -> FloatArray:
        return self.last + _integral(self.breaks, self.slopes, x)

    @property
    def curvatures(self) -> FloatArray:
        """The second derivative between each break and the next."""
        return np.diff(self.slopes) / np.diff(self.breaks)


def slope_basis(breaks: FloatArray, x: FloatArray) -> FloatArray:
    """Column j is the change in a spline at `x` when its slope at break j grows by 1."""
    return _integral(breaks, np.eye(len(breaks)), x).T


def roughness(breaks: FloatArray) -> FloatArray:
    """R such that slopes @ R @ slopes is the integral of a spline's squared curvature."""
    bends = np.diff(np.eye(len(breaks)), axis=0) / np.sqrt(np.diff(breaks))[:, None]
    return np.asarray(bends.T @ bends)


def spreading_breaks(step: float, growth: float, end: float) -> FloatArray:
    """Points from 0 to `end` or beyond: `step` apart at first, then in proportion."""
    breaks = [0.0]
    while breaks[-1] < end:
        breaks.append(breaks[-1] + max(step, growth * breaks[-1]))
    return np.array(breaks)


def _integral(breaks: FloatArray, slopes: FloatArray, x: FloatArray) -> FloatArray:
    """From the last break to `x`, for each row of `slopes`."""
    areas = (slopes[..., :-1] + slopes[..., 1:]) / 2 * np.diff(breaks)
    flat = np.zeros_like(slopes[..., :1])
    values = np.concatenate([-np.cumsum(areas[..., ::-1], axis=-1)[..., ::-1], flat], axis=-1)
    bends = np.concatenate([np.diff(slopes) / np.diff(breaks) / 2, flat], axis=-1)
    piece = np.maximum(np.searchsorted(breaks, x, side="right") - 1, 0)
    past = x - breaks[piece]
    slope = slopes.take(piece, axis=-1) + bends.take(piece, axis=-1) * np.maximum(past, 0)
    return np.asarray(values.take(piece, axis=-1) + past * slope)
