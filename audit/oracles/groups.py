"""Which of a view's declared groups a check is about, and how they follow one another."""

import numpy as np
from numpy.typing import NDArray

from audit.oracles.coverage import cell_extents
from sanitizers.model.axes import CategoryAxis, OrderedAxis
from sanitizers.model.grouping import Condition, GroupAxis
from sanitizers.model.view import View


def selected_groups(view: View) -> list[int]:
    """The declared groups, less those that a `where` on one of their own columns rules out.

    A view without `by` has the one group 0. Group g has the label `view.by.values[g]`.
    """
    return np.flatnonzero(_selected(view)).tolist()


def series(view: View) -> list[list[int]]:
    """The selected groups along the one ordered axis: a list for each cell of the other axes."""
    (along,) = (at for at, axis in enumerate(view.group_axes) if isinstance(axis, OrderedAxis))
    selected = _selected(view)
    numbers = np.where(selected, np.arange(selected.size).reshape(selected.shape), -1)
    lines = np.moveaxis(numbers, along, -1).reshape(-1, selected.shape[along])
    return [line[line >= 0].tolist() for line in lines]


def _selected(view: View) -> NDArray[np.bool_]:
    selected = np.ones([axis.declared_size for axis in view.group_axes], dtype=bool)
    for at, axis in enumerate(view.group_axes):
        for condition in view.where:
            if condition.axis.column == axis.column:
                selected[(slice(None),) * at + (~_may_meet(axis, condition),)] = False
    return selected


def _may_meet(axis: GroupAxis, condition: Condition) -> NDArray[np.bool_]:
    """For each declared cell: whether some value in it meets a condition on the same column."""
    met = condition.places() == 0
    if isinstance(axis, CategoryAxis) or isinstance(condition.axis, CategoryAxis):
        is_same = axis == condition.axis
        return met[axis.declared] if is_same else np.ones(axis.declared_size, dtype=bool)
    least, greatest = (ends[axis.declared] for ends in cell_extents(axis))
    lows, highs = (ends[met[: len(ends)]] for ends in cell_extents(condition.axis))
    return np.searchsorted(lows, greatest, "right") > np.searchsorted(highs, least)
