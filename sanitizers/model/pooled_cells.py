"""The cells of an axis that do not tell their rows' values apart.

Which they are depends on the axis alone, and never on the rows.
"""

from sanitizers.model.axes import ABOVE, AMBIGUOUS, BELOW, ChosenBinsAxis, DeclaredAxis, OrderedAxis


def pooled(axis: DeclaredAxis) -> tuple[int, ...]:
    return (*out_of_range(axis), *unmatched(axis))


def out_of_range(axis: DeclaredAxis) -> tuple[int, ...]:
    """(below) and (above). Each may hold many values or bins, but none that another cell has.

    Chosen bins have no declared range: their two ends are bins like the rest.
    """
    has_range = isinstance(axis, OrderedAxis) and not isinstance(axis, ChosenBinsAxis)
    return (axis.position(BELOW), axis.position(ABOVE)) if has_range else ()


def unmatched(axis: DeclaredAxis) -> tuple[int, ...]:
    """(other) and (ambiguous). Their rows may truly belong in another cell."""
    return (*axis.others, *([axis.position(AMBIGUOUS)] if AMBIGUOUS in axis.trailing else []))
