"""Columns whose numbers or dates could be read in two ways."""

import numpy as np

from audit.bounds.linear import linear_radius
from sanitizers.cells.axes import AMBIGUOUS, Axis, DateAxis, VotingAxis
from sanitizers.release import Release

# The chance that noise alone casts doubt on a column, for each histogram of it.
_FALSE_DOUBT = 1e-6


def doubt_about(axis: Axis, release: Release) -> tuple[str, str] | None:
    """A reason and its mend, if the vote left the axis unsettled and that affects some rows."""
    if not isinstance(axis, VotingAxis) or axis.spelling not in ("plain", "unknown"):
        return None
    if not _has_ambiguous_rows(axis, release):
        return None
    if isinstance(axis, DateAxis):
        example, key = "01/02/2024", '`order = "dmy"` or `order = "mdy"`'
    else:
        example, key = "1,234 or 1.234", '`decimal = "."` or `decimal = ","`'
    return (
        f"Cells of {axis.column} written like {example} can be read in two ways.",
        f"Set {key} under [columns.{axis.column}] in the policy.",
    )


def _has_ambiguous_rows(axis: VotingAxis, release: Release) -> bool:
    for released in release.views:
        view, histogram = released.view, released.histogram
        if histogram and axis in view.axes:
            counts = histogram.by_group(view.groups).reshape(view.groups, *view.shape)
            cells = np.take(counts, axis.position(AMBIGUOUS), 1 + view.axes.index(axis))
            if cells.sum() > linear_radius([(histogram.noise, np.ones(cells.size))], _FALSE_DOUBT):
                return True
    return False
