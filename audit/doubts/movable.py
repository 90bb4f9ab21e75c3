"""Which cells hold rows in doubt, for the distances that work those rows into their bounds.

Total variation changes by no more than the share of rows that move, so it only needs that share.
What a row does to PSI or Hellinger depends on the cell that it leaves and the one that it joins.
"""

from collections.abc import Sequence
from operator import contains

import numpy as np
from numpy.typing import NDArray

from audit.bounds.arrays import FloatArray
from audit.doubts.lookalikes import alike_sets
from audit.doubts.unplaced import Unplaced
from audit.estimators.shares import Movable
from audit.oracles.release import ReleaseOracle
from sanitizers.model.axes import MISSING, OTHER, DeclaredAxis, DigitAxis
from sanitizers.model.pooled_cells import pooled
from sanitizers.model.view import Key, cells_in


def among_cells(tables: Sequence[Unplaced], reference: FloatArray | None) -> Movable:
    """For a declared view of two tables, or of one and a `reference`.

    An undeclared value of a category may mean missing, so (other) is in the family of (missing).
    """
    view = tables[0].oracle.view
    shares = [table.most(table.unread) for table in tables]
    if isinstance(axis := view.axes[0], DigitAxis):
        # The unread rows are in none of the nine cells.
        cells = Movable.nothing(axis.declared_size)
        return Movable(cells.pooled, cells.unread, cells.family, (*shares, 0.0))
    unread = [cells_in(table.oracle.view, table.unread_cells) for table in tables]
    either = np.logical_or.reduce(unread)
    # A cell that only the other side cannot read is treated as unread on both.
    shares = [
        share if np.array_equal(own, either) else table.most(table.pooled)
        for share, own, table in zip(shares, unread, tables, strict=True)
    ]
    if reference is not None:
        shares.append(float(reference[either].sum()))
    family = np.arange(view.size).reshape(view.shape)
    for place, axis in enumerate(view.axes):
        assert isinstance(axis, DeclaredAxis)
        if tables[0].may_mean_missing(axis):
            along = np.moveaxis(family, place, 0)
            along[axis.position(OTHER)] = along[axis.position(MISSING)]
    return Movable(cells_in(view, pooled), either, family.ravel(), tuple(shares))


def among_values(
    tables: Sequence[Unplaced], keys: Sequence[Key], sizes: FloatArray, reference: FloatArray | None
) -> Movable:
    """For the values `keys` of an open view. Look-alikes are a family, headed by the largest.

    A row that is pooled in a declared column of the view may belong anywhere.
    """
    oracle = tables[0].oracle
    picked = [set(pooled(a)) if isinstance(a, DeclaredAxis) else set() for a in oracle.view.axes]
    is_pooled = np.array([any(map(contains, picked, key)) for key in keys])
    shares = [table.most(table.pooled) for table in tables]
    if reference is not None:
        shares.append(float(reference[is_pooled].sum()))
    return Movable(is_pooled, is_pooled, _families(oracle, keys, sizes), tuple(shares))


def _families(oracle: ReleaseOracle, keys: Sequence[Key], sizes: FloatArray) -> NDArray[np.intp]:
    places, family = {key: place for place, key in enumerate(keys)}, np.arange(len(keys))
    for alike in alike_sets(oracle, keys):
        heads = family[[places[key] for key in alike]]
        family[np.isin(family, heads)] = heads[np.argmax(sizes[heads])]
    return family
