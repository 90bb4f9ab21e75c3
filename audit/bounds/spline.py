"""Curves whose slope is a broken line, so that their curvature is known exactly."""

from dataclasses import dataclass

import numpy as np

from audit.bounds.arrays import FloatArray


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
