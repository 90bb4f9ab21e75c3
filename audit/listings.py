"""What a release says about one distribution: noisy counts, and the law of their noise.

All noise here is independent: between entries, between listings, and of each `total`. Counts are
signed. Two listings may share one `total`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sanitizers.cells.view import Key
from sanitizers.noise.law import Noise

IntArray = NDArray[np.int64]


@dataclass(frozen=True)
class NoisyCount:
    """A true count plus one draw of `noise`."""

    value: int
    noise: Noise


@dataclass(frozen=True)
class NoisyLevel:
    """One level of a tree: node j sums cells j * width to (j + 1) * width - 1, cut at the end."""

    width: int
    counts: IntArray
    noise: Noise


@dataclass(frozen=True)
class NoisyCells:
    """Every cell of a declared domain, in order. Each count carries the sum of `terms` draws.

    `total` measures the sum of the true counts, if that was measured apart. `levels` are the
    levels above the cells, narrowest first, each width a multiple of the one before.
    """

    counts: IntArray
    noise: Noise
    total: NoisyCount | None = None
    levels: tuple[NoisyLevel, ...] = ()
    terms: int = 1


@dataclass(frozen=True)
class NoisyKeys:
    """The frequent values of an open domain.

    Each value held by more than `shift` rows got one draw of `noise`, and is listed if its noisy
    count reached `threshold`. No other value is listed. `missing` is the noisy count of the cell
    `missing_key`, which is always released and is not among `keys`. `total` counts all rows.
    """

    keys: tuple[Key, ...]
    counts: IntArray
    noise: Noise
    shift: int
    threshold: int
    missing_key: Key
    missing: int
    total: NoisyCount

    def radius(self, most_rows: float, failure_probability: float) -> int:
        """A bound on every count's noise. Values are listed for their large noise, so it is a
        union over all that could have drawn any."""
        return self.noise.radius(failure_probability, most_rows / (self.shift + 1) + 1)


# The counts of named cells, on a declared domain or an open one.
Listing = NoisyCells | NoisyKeys


@dataclass(frozen=True)
class NoisyProfile:
    """How rows spread over rare and common values, with no value named.

    Number each value's rows 1, 2, 3, ... With 0 = knots[0] < knots[1] < ..., `layers[j]` counts
    the rows whose number is in (knots[j], knots[j + 1]]; the last layer has no upper end. So a
    layer (r - 1, r] is the number of values held by at least r rows. Missing rows are in no
    layer. Each layer, and `missing`, carries one draw of `noise`. `total` counts all rows.
    """

    knots: IntArray
    layers: IntArray
    missing: int
    noise: Noise
    total: NoisyCount
