"""A public distribution over the cells of a view, from what a policy wrote."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit.checks.fields import as_text
from audit.oracles.labels import CellFinder, declared_cells, key_labels
from audit.testers.comparison import Reference
from sanitizers.errors import InputError
from sanitizers.model.view import Key, View

BENFORD = np.log10(1 + 1 / np.arange(1, 10))


def uniform(view: View) -> Reference:
    return from_weights(view, [1.0] * int(declared_cells(view).sum()))


def from_weights(view: View, weights: Sequence[float] | Mapping[Any, Any]) -> Reference:
    """Weights in cell order, or by value with one level of tables for each column."""
    if not isinstance(weights, Mapping):
        cells = _in_cell_order(view, [_weight(weight) for weight in weights])
        return cells / _total(cells.tolist())
    by_key: dict[Key, float] = {}
    for key, weight in _flattened(weights, [CellFinder(axis) for axis in view.axes]):
        by_key[key] = by_key.get(key, 0.0) + weight
    total = _total(list(by_key.values()))
    if view.is_open:
        return {key: by_key[key] / total for key in sorted(by_key, key=repr)}
    cells = np.zeros(view.shape)
    for key, weight in by_key.items():
        cells[key] = weight / total  # type: ignore[index]
    return cells.ravel()


def as_weights(view: View, counts: NDArray[Any] | Mapping[Key, float]) -> Any:
    """Counts, as a policy would write them."""
    if not isinstance(counts, Mapping):
        return counts.tolist()
    nested: dict[str, Any] = {}
    by_axis = [
        key_labels(View(axes=(axis,)), [(key[i],) for key in counts])
        for i, axis in enumerate(view.axes)
    ]
    for *path, last, count in zip(*by_axis, counts.values(), strict=True):
        table = nested
        for label in path:
            table = table.setdefault(label, {})
        table[last] = table.get(last, 0) + count
    return nested


def _in_cell_order(view: View, weights: list[float]) -> NDArray[np.float64]:
    if view.is_open:
        raise InputError(
            "a list of weights needs declared cells to follow. Declare the column's `values`, or "
            "give weights by value, as in reference = { a = 0.7, b = 0.3 }."
        )
    if len(weights) == view.size:
        return np.array(weights)
    declared = declared_cells(view)
    if len(weights) != declared.sum():
        raise InputError(
            f"the reference has {len(weights)} weights, but there are {declared.sum()} declared "
            "cells. Give one weight for each, in order."
        )
    cells = np.zeros(view.size)
    cells[declared] = weights
    return cells


def _flattened(weights: object, finders: Sequence[CellFinder]) -> Iterator[tuple[Key, float]]:
    if not finders:
        yield (), _weight(weights)
        return
    if not isinstance(weights, Mapping):
        raise InputError(
            "a reference on several columns needs one level of tables for each, as in "
            "reference = { F = { north = 0.3, south = 0.2 }, M = { north = 0.5 } }."
        )
    for value, inner in weights.items():
        part = finders[0](str(as_text(value)))
        for rest, weight in _flattened(inner, finders[1:]):
            yield (part, *rest), weight


def _weight(weight: object) -> float:
    if isinstance(weight, Mapping):
        raise InputError('the reference has too many levels. Quote a value with a dot: "1.5" = 2.')
    is_number = isinstance(weight, int | float | np.number) and not isinstance(weight, bool)
    if not is_number or not 0 <= weight <= 1e300:  # type: ignore[operator]
        raise InputError("each weight of a reference must be a number, 0 or more.")
    return float(weight)  # type: ignore[arg-type]


def _total(weights: list[float]) -> float:
    if (total := math.fsum(weights)) <= 0:
        raise InputError("the reference's weights add up to 0. Give at least one a weight.")
    return total
