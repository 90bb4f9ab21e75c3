"""What a release holds, in words."""

from audit.testers.parity import outcome_axis
from audit.wording import in_words
from sanitizers.model.axes import (
    Axis,
    CategoryAxis,
    ChosenBinsAxis,
    ChosenValuesAxis,
    DateAxis,
    DeclaredAxis,
)
from sanitizers.model.release import Release, ReleasedView

_MOST_NAMED = 8


def describe_axis(axis: Axis) -> str:
    if not isinstance(axis, DeclaredAxis):
        return "each value" if axis.by_value else "exact values"
    labels = axis.declared_labels()
    if isinstance(axis, ChosenValuesAxis):
        return f"its {len(labels):,} commonest values, and the rest together"
    if isinstance(axis, CategoryAxis) and len(labels) <= _MOST_NAMED:
        return ", ".join(labels)
    zone = f" in {axis.timezone}" if isinstance(axis, DateAxis) and axis.timezone else ""
    return f"{len(labels):,} {kind_of(axis)} cells, from {labels[0]!r} to {labels[-1]!r}{zone}"


def kind_of(axis: Axis) -> str:
    """Such as "integer" or "first digit"."""
    if isinstance(axis, ChosenBinsAxis):
        return "integer" if axis.whole else axis.scale
    return "category" if isinstance(axis, ChosenValuesAxis) else axis.type.replace("_", " ")


def is_outcome_axis(axis: Axis) -> bool:
    """Whether these are the cells that a parity check makes up for an undeclared column."""
    return isinstance(axis, CategoryAxis) and axis == outcome_axis(axis, axis.values[0])


def contents(release: Release) -> list[str]:
    """One line for each view."""
    return [f"{_subject(released)}: {in_words(_uses(released))}" for released in release.views]


def _subject(released: ReleasedView) -> str:
    view = released.view
    axes = in_words([f"{axis.column} ({describe_axis(axis)})" for axis in view.axes])
    if view.by and len(view.axes) == 1 and is_outcome_axis(axis := view.axes[0]):
        assert isinstance(axis, CategoryAxis)
        axes = f"{axis.column} ({axis.values[0]}, or not)"
    by = f" by {view.by.column}" if view.by and view.group_axes else ""
    filters = list(dict.fromkeys(condition.axis.column for condition in view.where))
    return axes + by + (f", in the rows of a `where` on {in_words(filters)}" if filters else "")


def _uses(released: ReleasedView) -> list[str]:
    parts = {
        "counts of every cell": released.histogram,
        "counts of frequent values": released.frequent,
        "how many values are how rare": released.profile,
    }
    return [use for use, part in parts.items() if part] or ["nothing"]
