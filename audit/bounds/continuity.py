"""How far entropy can move when a distribution moves in total variation."""

import math


def entropy_shift(distance: float, cells: int) -> float:
    """The most bits between two distributions on `cells` cells that are within `distance`.

    This is d log2(cells - 1) + h(d), which grows with d only up to 1 - 1 / cells.
    """
    if distance <= 0:
        return 0.0
    if distance >= 1 - 1 / cells:
        return math.log2(cells)
    binary = -distance * math.log2(distance) - (1 - distance) * math.log2(1 - distance)
    return distance * math.log2(cells - 1) + binary
