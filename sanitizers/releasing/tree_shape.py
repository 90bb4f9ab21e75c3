"""The shape of the tree of wider cells above a histogram, which makes long ranges more precise.

This is no mechanism. It reads no data, so any shape keeps the privacy guarantee.
"""

import math
from functools import lru_cache

from sanitizers.model.noise import Mechanism

# Each level makes single cells noisier, so a shallower tree wins unless it is worse than this.
_AS_GOOD = 1.1


@lru_cache(maxsize=256)
def tree_widths(cells: int, mechanism: Mechanism) -> tuple[int, ...]:
    """The node widths of the levels between the leaves and the root; () for no tree.

    They minimise the mean variance of a random range, when all levels have equal budgets.
    """
    trees: list[tuple[int, ...]] = [()]
    trees += [
        tuple(branching**level for level in range(1, height))
        for height in range(2, cells.bit_length())
        for branching in _near(cells ** (1 / height))
        if branching ** (height - 1) < cells
    ]

    def variance(widths: tuple[int, ...]) -> float:
        per_node = (len(widths) + 1.0) ** (2 if mechanism == "laplace" else 1)
        return per_node * _range_variance(cells, widths)

    allowed = _AS_GOOD * min(map(variance, trees))
    good = [widths for widths in trees if variance(widths) <= allowed]
    return min(good, key=lambda widths: (len(widths), variance(widths)))


def _near(branching: float) -> range:
    """The whole numbers of children that are worth trying, around this ideal one."""
    return range(max(2, math.floor(0.7 * branching)), math.ceil(1.3 * branching) + 1)


def _range_variance(cells: int, widths: tuple[int, ...]) -> float:
    """For the consistent estimate and unit noise, if the range's ends lie in different nodes.

    Each end cuts a node, whose b children of variance v then add v (b - 1) / 6. The top level adds
    a sixth of its variance, since its sum is tied down by the total, or cancels in a share.
    """
    node, ends, below = 1.0, 0.0, 1
    for width in widths:
        branching = width // below
        ends += node * (branching - 1) / 3
        node, below = branching * node / (branching * node + 1), width
    return ends + node * (cells / below - 1) / 6
