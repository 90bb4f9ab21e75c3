"""Two tables' shares of the same cells, and how far chance alone would set them apart.

These are estimates from released counts. They explain a verdict, and never decide one.
"""

import math
from functools import reduce
from statistics import NormalDist

import numpy as np

from audit.oracles.labels import cell_labels, key_labels
from audit.oracles.release import ReleaseOracle, required
from reports.model import OTHER_VALUES, SharePair
from sanitizers.model.axes import OrderedAxis

_MOST_VALUES, _MOST_BINS = 24, 32
_MOST_CELLS = 5_000
# How often chance may exceed what `chance_distance` gives. It also sets the rough row totals.
_RARELY = 0.01


def paired_shares(first: ReleaseOracle, second: ReleaseOracle) -> tuple[SharePair, ...]:
    """An ordered column's bars in order; for any other, the values that matter most."""
    view = first.view
    if len(view.axes) == 1 and isinstance(axis := view.axes[0], OrderedAxis):
        return tuple(_in_order(axis, first, second))
    pairs = _pairs(_cell_shares(first), _cell_shares(second))
    pairs = [pair for pair in pairs if max(pair.share, pair.other_share) > 0]
    pairs.sort(key=lambda pair: -max(pair.share, pair.other_share))
    shown = pairs[:_MOST_VALUES]
    if view.is_open or len(shown) < len(pairs):
        rest = 1 - sum(p.share for p in shown), 1 - sum(p.other_share for p in shown)
        if max(rest) >= 0.01:
            shown.append(
                SharePair(cell=OTHER_VALUES, share=max(rest[0], 0), other_share=max(rest[1], 0))
            )
    return tuple(shown)


def chance_distance(first: ReleaseOracle, second: ReleaseOracle, metric: str) -> float | None:
    """About the most that two random samples of these sizes, from one source, would differ.

    It uses the normal approximation to the counts of the released cells. Values too rare to be
    released count as one cell, and rows as independent, so it errs toward too little.
    None for a metric in the column's own units.
    """
    n, m = _rows(first), _rows(second)
    pairs = _pairs(_cell_shares(first), _cell_shares(second))
    shares = np.array([(n * p.share + m * p.other_share) / (n + m) for p in pairs])
    shares = np.append(shares, max(1 - shares.sum(), 0))
    shares = shares[shares > 0] / shares.sum()
    variance, z = 1 / n + 1 / m, NormalDist().inv_cdf(1 - _RARELY)
    spreads = np.sqrt(shares * (1 - shares) * variance)
    # Half a sum of folded normals: its mean, and z of its standard deviations.
    tv = spreads.sum() / math.sqrt(2 * math.pi)
    tv += z * math.sqrt((1 - 2 / math.pi) * (spreads**2).sum()) / 2
    ks = math.sqrt(variance * math.log(2 / _RARELY) / 2)  # Kolmogorov's tail.
    freedom = len(shares) - 1
    chi_square = (freedom + z * math.sqrt(2 * freedom)) * variance
    is_ordered = isinstance(first.view.axes[0], OrderedAxis)
    by_metric = {
        "tv": tv,
        "ks": ks,
        "drift": max(tv, ks) if is_ordered else tv,
        "linf": z * spreads.max(),
        "psi": chi_square,
        "js": math.sqrt(chi_square / 8),
        "hellinger": math.sqrt(chi_square / 8),
    }
    return float(by_metric[metric]) if metric in by_metric else None


def _pairs(here: dict[str, float], there: dict[str, float]) -> list[SharePair]:
    return [
        SharePair(cell=label, share=here.get(label, 0), other_share=there.get(label, 0))
        for label in {**here, **there}
    ]


def _rows(oracle: ReleaseOracle) -> float:
    return max(oracle.rows(_RARELY).estimate, 1)


def _in_order(axis: OrderedAxis, first: ReleaseOracle, second: ReleaseOracle) -> list[SharePair]:
    """Runs of bins, between those of the other cells that stand out from the noise."""
    sides = required(first.cells), required(second.cells)
    here, there = (cells.counts / max(cells.counts.sum(), 1) for cells in sides)
    stands_out = np.logical_or(*(cells.counts > 3 * cells.noise.sd for cells in sides))
    labels, bins = first.labels, range(axis.size)[axis.declared]

    def pair(cells: range) -> SharePair:
        ends = dict.fromkeys((cells[0], cells[-1]))
        run = reduce(
            SharePair.joined, (SharePair(cell=labels[i], share=0, other_share=0) for i in ends)
        )
        # Summed before they are clipped, so that the noise of empty bins cancels.
        share, other = (float(np.clip(side[cells].sum(), 0, 1)) for side in (here, there))
        return SharePair(cell=run.cell, share=share, other_share=other, ordered=cells[0] in bins)

    length = math.ceil(len(bins) / _MOST_BINS)
    runs = [bins[start : start + length] for start in range(0, len(bins), length)]
    runs += [range(i, i + 1) for i in range(axis.size) if i not in bins and stands_out[i]]
    return [pair(run) for run in sorted(runs, key=lambda run: run.start)]


def _cell_shares(oracle: ReleaseOracle) -> dict[str, float]:
    """A cell whose count is lost in the noise is left out, as a rare value is from a release."""
    if listed := oracle.frequent_values:
        labels = key_labels(oracle.view, (*listed.keys, listed.missing_key))
        stands_out = listed.missing > 2 * listed.noise.sd
        counts = np.append(listed.counts, listed.missing if stands_out else 0)
    else:
        every = oracle.counts
        top = np.argsort(-every.counts, kind="stable")[:_MOST_CELLS]
        top = top[every.counts[top] > 2 * every.noise.sd]
        labels, counts = cell_labels(oracle.view, top), every.counts[top]
    rows = max(_rows(oracle), counts.sum())
    return dict(zip(labels, (counts / rows).tolist(), strict=True))
