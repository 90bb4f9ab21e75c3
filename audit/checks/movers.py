"""The released cells whose shares differ most between the two sides of a distance."""

import math

import numpy as np

from audit.oracles.counts import NoisyCells, NoisyCounts, total_interval
from audit.oracles.labels import cell_labels, key_labels
from audit.testers.comparison import Reference
from reports.model import Mover
from sanitizers.model.view import Key, View

Side = NoisyCounts | Reference

MOST_MOVERS = 5
# Roughly how often noise alone may put a cell on the list. The list is a hint, not a claim.
_FALSE_MOVER = 0.01


def moved_most(view: View, first: Side, second: Side) -> tuple[Mover, ...]:
    (shares, margin), (others, other_margin) = _shares(first), _shares(second)
    gaps = {key: abs(shares.get(key, 0) - others.get(key, 0)) for key in {**shares, **others}}
    clear = [key for key, gap in gaps.items() if gap > margin + other_margin]
    moved = sorted(clear, key=lambda key: -gaps[key])[:MOST_MOVERS]
    if view.is_open:
        labels = key_labels(view, moved)
    else:
        labels = cell_labels(view, [cell for (cell,) in moved if isinstance(cell, int)])
    return tuple(
        Mover(cell=label, share=shares.get(key, 0), other_share=others.get(key, 0))
        for key, label in zip(moved, labels, strict=True)
    )


def _shares(side: Side) -> tuple[dict[Key, float], float]:
    """Estimated shares, by key or by (cell,), and how far noise may have moved any of them."""
    if isinstance(side, dict):
        return side, 0.0
    if isinstance(side, np.ndarray):
        return {(cell,): share for cell, share in enumerate(side.tolist())}, 0.0
    rows = max(total_interval(side, _FALSE_MOVER).estimate, 1)
    if isinstance(side, NoisyCells):
        margin = side.noise.radius(_FALSE_MOVER, len(side.counts)) * math.sqrt(side.terms)
        return _shares(np.clip(side.counts / rows, 0, 1))[0], margin / rows
    shares = np.clip(np.append(side.counts, side.missing) / rows, 0, 1).tolist()
    # A value that is not listed may hold nearly as many rows as the threshold.
    return dict(zip((*side.keys, side.missing_key), shares, strict=True)), side.threshold / rows
