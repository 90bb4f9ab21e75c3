"""Finding the part of a release that answers a query on one column."""

from audit.evidence import Evidence
from sanitizers.cells.axes import DigitAxis
from sanitizers.errors import InputError
from sanitizers.names import find_column
from sanitizers.release import Release


def listings_of(release: Release, column: str) -> list[Evidence]:
    """The histograms of `column` alone, finest first."""
    name = release.columns[find_column(column, release.columns, f"The release of {release.source}")]
    # From format 2 on, a column that is counted as written was meant to be.
    written = (axis.column.lower() for axis in release.axes if not axis.by_value)
    exact = frozenset(written if release.format > 1 else ())
    found = [
        Evidence(release, released, exact=exact)
        for released in release.views
        if released.view.columns == (name,)
        and not released.view.by
        and not isinstance(released.view.axes[0], DigitAxis)
        and (released.histogram or released.frequent)
    ]
    if not found:
        raise InputError(
            f"The release holds no histogram of {name!r} on its own. Have one made with "
            "a policy that declares that column."
        )
    return sorted(found, key=lambda evidence: -evidence.view.size)


def failure_probability(confidence: float) -> float:
    if not 0.5 <= confidence <= 0.999999999:
        raise InputError("--confidence must be from 0.5 to just under 1, such as 0.95.")
    return 1 - confidence
