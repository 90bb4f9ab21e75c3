"""What cells that pool several values can hide of the drift between two tables.

docs/statistics-drift.md derives the bounds.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.bounds.interval import Interval
from audit.bounds.linear import Draws, sum_radius
from audit.doubts.lookalikes import Shares
from audit.oracles.coverage import cell_extents
from audit.oracles.release import ReleaseOracle, required
from sanitizers.model.axes import (
    AMBIGUOUS,
    LARGEST_INTEGER,
    OTHER,
    UNBINNED,
    ChosenAxis,
    ChosenBinsAxis,
    DateAxis,
    DeclaredAxis,
    OrderedAxis,
    scale_of,
)
from sanitizers.model.plan import open_view
from sanitizers.model.second_look import MOST_VALUES
from sanitizers.model.view import Key
from sanitizers.parsing.arrays import text_array
from sanitizers.parsing.lookup import cells_of
from sanitizers.parsing.scales import read_scale
from sanitizers.parsing.text import MISSING_WORDS, among, ascii_lower

# A position does not tell these from their neighbours: 007, a long id, a part of a second.
_BLURRED = re.compile(r"[-+]?0[0-9]+|[-+]?[0-9]{16,}|.*:[0-9]{2}[.,][0-9].*")


def frequent_values_of(oracle: ReleaseOracle) -> ReleaseOracle | None:
    """The same column's frequent values, if the release has them."""
    released = oracle.release.find(open_view(oracle.view.columns[0]))
    if released is None or released.frequent is None:
        return None
    return ReleaseOracle(oracle.release, released, exact=oracle.exact)


def compared_as_texts(axis: DeclaredAxis, texts: list[str]) -> list[str]:
    """Those of `texts` that bins do not stand for. The others may have many spellings."""
    if not isinstance(axis, OrderedAxis):
        return texts
    array = text_array(texts)
    is_placed = ~np.isnan(read_scale(array, scale_of(axis)).either())
    is_placed |= among(ascii_lower(array), MISSING_WORDS)
    pairs = zip(texts, is_placed, strict=True)
    return [text for text, placed in pairs if not placed or _BLURRED.fullmatch(text)]


@dataclass(frozen=True)
class ValueShares:
    """Bounds on two tables' shares of each value. They all hold together."""

    axis: DeclaredAxis
    sides: tuple[Shares, Shares]

    @classmethod
    def of(
        cls, one: ReleaseOracle, other: ReleaseOracle, failure_probability: float
    ) -> Self | None:
        """None if either release lacks the column's frequent values."""
        (axis,), first, second = one.view.axes, frequent_values_of(one), frequent_values_of(other)
        assert isinstance(axis, DeclaredAxis)
        if first is None or second is None:
            return None
        mine, theirs = (
            Shares.of(required(side.frequent_values), failure_probability / 2)
            for side in (first, second)
        )
        return cls(axis, (mine, theirs))

    @cached_property
    def texts(self) -> list[Key]:
        """The released values that are compared as texts."""
        keys = dict.fromkeys(key for side in self.sides for key in side.most)
        listed = [text for (text,) in keys if isinstance(text, str)]
        return [(text,) for text in compared_as_texts(self.axis, listed)]

    def moved(self) -> Interval:
        """The share that moved into, or out of, the few values that surely changed most."""
        found = []
        for one, other in (self.sides, self.sides[::-1]):
            gains = sorted((_gain(one, other, key) for key in self.texts), reverse=True)
            sure = [gain for gain in gains[:MOST_VALUES] if gain[0] > 0]
            found.append(np.sum([(0, 0, 0), *sure], axis=0))
        low, estimate, high = np.max(found, axis=0).tolist()
        return Interval(estimate, low, high).clipped(0, 1)

    def largest_change(self) -> float:
        """The most that the share of any one text can have changed, released or not."""
        pairs = self.sides, self.sides[::-1]
        changes = [_gain(one, other, key)[2] for one, other in pairs for key in self.texts]
        return max(*(side.each_unlisted for side in self.sides), *changes)

    def alike_by_cell(self, spellings: list[str | None]) -> FloatArray:
        """For each cell, a share of the rows that surely holds the same values in both tables."""
        (one, other), alike = self.sides, np.zeros(self.axis.size)
        texts = [str(text) for (text,) in one.least if text and (text,) in other.least]
        first, second = (cells_of(self.axis, texts, spelling) for spelling in spellings)
        shares = np.array([min(one.least[text,], other.least[text,]) for text in texts])
        if scale_of(self.axis) == "number" and not {"point", "plain"}.issuperset(spellings):
            # A released 1 may have been written 1.000, which these bins may read as a thousand.
            shares *= np.isin(first, self.axis.others)
        np.add.at(alike, first, shares * (first == second))
        return alike


def _blurring_bins(axis: DeclaredAxis) -> list[int]:
    """Bins of one position that can hold several values: one second, or one very large float."""
    if not isinstance(axis, ChosenBinsAxis):
        return []
    single = filter(axis.holds_one_value, range(len(axis.edges)))
    return [c for c in single if axis.scale != "number" or abs(axis.edges[c]) > LARGEST_INTEGER]


def _at_the_position(side: ReleaseOracle, shares: Shares) -> FloatArray:
    """For each blurring bin, a share of the rows that surely holds the bin's own position."""
    (axis,) = side.view.axes
    assert isinstance(axis, DeclaredAxis)
    found, bins = np.zeros(axis.size), _blurring_bins(axis)
    if bins:
        texts = [t for (t,) in shares.least if isinstance(t, str) and not _BLURRED.fullmatch(t)]
        cells = cells_of(axis, texts, getattr(axis, "spelling", None))
        np.add.at(found, cells, [shares.least[text,] for text in texts] * np.isin(cells, bins))
    return found


def blurred_share(side: ReleaseOracle, shares: Shares, failure_probability: float) -> float:
    """The most rows, as a share, that any bin of one position holds beside that very value.

    Assumes: `shares` hold. Claim: the worst bin is fixed before the noise, so one bound is enough.
    """
    (axis,) = side.view.axes
    assert isinstance(axis, DeclaredAxis)
    if not (bins := _blurring_bins(axis)):
        return 0.0
    cells, rows = required(side.cells), max(side.rows(failure_probability / 2).low, 1)
    radius = sum_radius([Draws.alike(cells.noise, 1, 1)], failure_probability / 2)
    return max(
        float(((cells.counts + radius) / rows - _at_the_position(side, shares))[bins].max()), 0
    )


def _gain(one: Shares, other: Shares, key: Key) -> tuple[float, float, float]:
    """The least, a middle and the most for the value's share in `one` less that in `other`."""
    least = one.least.get(key, 0) - other.most.get(key, other.each_unlisted)
    most = one.most.get(key, one.each_unlisted) - other.least.get(key, 0)
    first, second = ((s.least.get(key, 0) + s.most.get(key, 0)) / 2 for s in (one, other))
    return least, first - second, most


@dataclass(frozen=True)
class Hidden:
    """At most `share` of the rows can have moved unseen. `cell` pools the most of them."""

    share: float
    cell: int


def hidden_in_cells(
    one: ReleaseOracle, other: ReleaseOracle, values: ValueShares | None, failure_probability: float
) -> Hidden:
    """How much more than the distance on the cells the largest cumulative gap can be.

    Assumes: `values` hold.
    Claim: rows that both tables have in a cell, less those known to be alike, may differ. A cut
    passes through one bin, and through every cell whose values have no place among the bins. The
    worst bin is fixed before the noise, so one sum on each side is all that needs a bound.
    """
    (axis,) = one.view.axes
    assert isinstance(axis, DeclaredAxis)
    alike = np.zeros(axis.size)
    if values:
        alike = values.alike_by_cell(
            [getattr(s.view.axes[0], "spelling", None) for s in (one, other)]
        )
        # Rows at the very position of a bin are alike however each table spells them.
        exact = np.minimum(*map(_at_the_position, (one, other), values.sides))
        alike = np.maximum(alike, exact)
    names = [UNBINNED, AMBIGUOUS, *([] if values and isinstance(axis, ChosenAxis) else [OTHER])]
    unplaced = [axis.position(name) for name in names if name in axis.trailing]
    if AMBIGUOUS in axis.trailing:
        alike[axis.position(AMBIGUOUS)] = 0
    bins = _bins_of_several_values(axis) + _blurring_bins(axis)

    def bounded(side: ReleaseOracle) -> Hidden:
        cells, rows = required(side.cells), max(side.rows(failure_probability / 4).low, 1)
        draws = Draws.alike(cells.noise, 1, len(unplaced) + bool(bins))
        shares = cells.counts / rows - alike
        worst = [max(bins, key=shares.__getitem__)] if bins else []
        share = (
            shares[[*worst, *unplaced]].sum() + sum_radius([draws], failure_probability / 2) / rows
        )
        return Hidden(max(float(share), 0), max([*worst, *unplaced], key=shares.__getitem__))

    return min(map(bounded, (one, other)), key=lambda hidden: hidden.share)


def _bins_of_several_values(axis: DeclaredAxis) -> list[int]:
    if not isinstance(axis, OrderedAxis):
        return []
    least, greatest = cell_extents(axis)
    # One day holds many instants.
    return np.flatnonzero((least < greatest) | isinstance(axis, DateAxis)).tolist()
