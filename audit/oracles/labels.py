"""Cells by name: what to call one, and which one a typed value means."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from sanitizers.errors import InputError
from sanitizers.model.axes import (
    MISSING,
    OTHER,
    Axis,
    CategoryAxis,
    ChosenAxis,
    ChosenBinsAxis,
    ChosenValuesAxis,
    DateAxis,
    DeclaredAxis,
    IntegerAxis,
    NumberAxis,
    OpenAxis,
)
from sanitizers.model.names import suggestion
from sanitizers.model.release import ReleasedView
from sanitizers.model.view import Key, View
from sanitizers.parsing.lookup import cell_of, open_text
from sanitizers.parsing.values import canonical, has_other_spellings

# Up to so many words are codes among numbers, however common. More make a column one of words.
_MOST_WORDS = 2


def is_binned(axis: Axis) -> bool:
    """Whether one declared cell stands for several values."""
    if isinstance(axis, IntegerAxis):
        return axis.bin_starts is not None
    return isinstance(axis, NumberAxis | DateAxis | ChosenAxis) or axis.type == "first_digit"


def shows_its_column(released: ReleasedView) -> bool:
    """False for chosen cells that serve comparisons only: the frequent values say more."""
    axis, histogram = released.view.axes[0], released.histogram
    if not (isinstance(axis, ChosenAxis) and histogram):
        return True
    if isinstance(axis, ChosenValuesAxis):
        return False
    outside = [axis.position(OTHER)] if len(axis.words) <= _MOST_WORDS else axis.others
    return sum(histogram.counts[: min(axis.others)]) > sum(histogram.counts[c] for c in outside)


def is_exact(axis: Axis, values: Iterable[str]) -> bool:
    """Whether the axis tells other spellings of any of these values from them."""
    return not axis.by_value and any(has_other_spellings(canonical(value)) for value in values)


def declared_cells(view: View) -> NDArray[np.bool_]:
    """Which cells of a declared view are special, such as (missing), in none of its columns."""
    declared = np.zeros(view.shape, dtype=bool)
    declared[tuple(axis.declared for axis in view.axes if isinstance(axis, DeclaredAxis))] = True
    return declared.ravel()


def key_labels(view: View, keys: Iterable[Key]) -> list[str]:
    labels = [axis.labels() if isinstance(axis, DeclaredAxis) else [] for axis in view.axes]
    return [
        ", ".join(
            names[part] if isinstance(part, int) else MISSING if part is None else part
            for names, part in zip(labels, key, strict=True)
        )
        for key in keys
    ]


def cell_labels(view: View, cells: Iterable[int]) -> list[str]:
    return key_labels(view, (tuple(map(int, np.unravel_index(i, view.shape))) for i in cells))


class CellFinder:
    """Finds the cell of a value that a user typed, or of a label such as `(missing)`."""

    def __init__(self, axis: Axis) -> None:
        self._axis = axis
        labels = axis.labels() if isinstance(axis, DeclaredAxis) else []
        # Reversed, so that a declared value wins over a special cell of the same name.
        self._by_label = {label: i for i, label in reversed(list(enumerate(labels)))}
        if isinstance(axis, ChosenBinsAxis):
            self._by_label |= {word: axis.position(word) for word in axis.words}

    def __call__(self, text: str) -> int | str | None:
        axis = self._axis
        if isinstance(axis, OpenAxis):
            return None if text == MISSING else open_text(axis, text)
        if text in self._by_label:
            return self._by_label[text]
        cell = cell_of(axis, text)
        if min(axis.others) <= cell < axis.position(MISSING):
            hint = "Write it as 1234.5 or 2024-01-31."
            if isinstance(axis, CategoryAxis):
                hint = suggestion(text, axis.values)
            raise InputError(f"{text!r} is not a declared value of {axis.column!r}. {hint}")
        return cell
