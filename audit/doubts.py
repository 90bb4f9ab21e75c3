"""Signs that a column's cells do not tell its values apart as the policy meant them to."""

import numpy as np

from audit.bounds.linear import linear_radius
from audit.labels import is_binned
from audit.toml_text import toml_key
from sanitizers.cells.axes import (
    ABOVE,
    AMBIGUOUS,
    BELOW,
    OTHER,
    Axis,
    DateAxis,
    DeclaredAxis,
    VotingAxis,
)
from sanitizers.cells.view import View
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
        f"Set {key} under [columns.{toml_key(axis.column)}] in the policy.",
    )


def pooled_rows(axis: Axis, release: Release) -> int:
    """About how many rows are outside the declared cells; 0 unless there clearly are some."""
    released = release.find(View(axes=(axis,)))
    if not (isinstance(axis, DeclaredAxis) and released and released.histogram):
        return 0
    pools = [OTHER, BELOW, ABOVE] if axis.type == "integer" and not is_binned(axis) else [OTHER]
    counts = [released.histogram.counts[axis.position(pool)] for pool in pools]
    return sum(count for count in counts if count > released.histogram.noise.exceeded(_FALSE_DOUBT))


def _has_ambiguous_rows(axis: VotingAxis, release: Release) -> bool:
    for released in release.views:
        view, histogram = released.view, released.histogram
        if histogram and axis in view.axes:
            counts = histogram.by_group(view.groups).reshape(view.groups, *view.shape)
            cells = np.take(counts, axis.position(AMBIGUOUS), 1 + view.axes.index(axis))
            if cells.sum() > linear_radius([(histogram.noise, np.ones(cells.size))], _FALSE_DOUBT):
                return True
    return False
