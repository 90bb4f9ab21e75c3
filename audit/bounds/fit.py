"""Raises a curve as far as its moment conditions allow.

Only the width of an interval depends on this search. Its coverage rests on a separate check of
whatever curve comes out.
"""

import math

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
