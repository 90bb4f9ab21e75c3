"""Checks that hold a column to what a release shows of it, for a starter policy.

Each is tried on the release, which is free, and its limit is set above the range that came out.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from audit.oracles.coverage import halves
from audit.oracles.release import ReleaseOracle, required
from audit.pipeline.advice import rounded_up
from audit.pipeline.bind import bind
from audit.pipeline.inputs import open_inputs
from audit.pipeline.select_checks import select_checks
from audit.pipeline.verdicts import test_each
from sanitizers.errors import InputError
from sanitizers.model.axes import MISSING, ChosenBinsAxis
from sanitizers.model.release import Release, ReleasedView
from sanitizers.tables import RecordedRelease

Table = dict[str, Any]

# The least limit to offer, and the most that would still catch something.
_LIMITS = {"identity": (0.1, 0.5), "share": (0.05, 0.95)}
# A limit far above the estimate would let a large change go unseen.
_MOST_UNSEEN = {"identity": 0.5, "share": 0.25}
_ROOM = 1.5  # A new release has new noise.
_MOST_CHECKS = 3  # Of one column.
_SHARE_ROOM = 0.08
_MOST_WEIGHTS = 120
_USUAL_FAILURE_PROBABILITY = 0.05


def passing_checks(
    release: Release, released: ReleasedView, declaration: Table | None, reading: Mapping[str, Any]
) -> Iterator[Table]:
    """Checks of the column of `released`, which the policy declares as `declaration`."""
    (column,) = released.view.columns
    name = f"{column} is missing no more often"
    wanted = [{"name": name, "kind": "share", "column": column, "missing": True}]
    oracle = ReleaseOracle(release, released)
    if isinstance(axis := released.view.axes[0], ChosenBinsAxis):
        for low, high in halves(axis, required(oracle.cells).counts)[::-1]:
            name = f"{column} keeps its share of values from {low} to {high}"
            wanted.insert(
                0, {"name": name, "kind": "share", "column": column, "between": [low, high]}
            )
    elif weights := _weights(oracle):
        name = f"{column} keeps its mix"
        wanted.insert(0, {"name": name, "kind": "identity", "column": column, "reference": weights})
    # The policy's checks will share the failure probability, which widens each one's range.
    confidence = 1 - _USUAL_FAILURE_PROBABILITY / (_MOST_CHECKS * len(release.columns))
    for check in wanted:
        least, most = _LIMITS[kind := str(check["kind"])]
        trial = {
            "privacy": {"confidence": confidence},
            "input": reading,
            "columns": {column: declaration} if declaration else {},
            "checks": [check | {"max": least}],
        }
        try:
            inputs = open_inputs(release, trial, None, {})
            bound = bind(select_checks(inputs), inputs)
        except InputError:
            continue  # The release cannot answer it.
        (tested,) = test_each(bound, [RecordedRelease(release, "release file")], 1 - confidence)
        found = tested.groups[0].result.interval
        limit = max(rounded_up(max(_ROOM * found.high, 0.01)), least)
        if "between" in check:
            if found.low > 2 * _SHARE_ROOM:
                yield check | {"min": round(found.low - _SHARE_ROOM, 2)}
        elif limit <= min(most, max(2 * found.estimate, found.estimate + _MOST_UNSEEN[kind])):
            yield check | {"max": limit}


def _weights(oracle: ReleaseOracle) -> list[int] | dict[str, int] | None:
    """The noisy counts: in cell order, or by value. None if they are too many, or too few."""
    if listed := oracle.frequent_values:
        counts = zip(listed.keys, listed.counts.tolist(), strict=True)
        by_value = {str(value): count for (value,), count in counts}
        if listed.missing > 3 * listed.noise.sd:
            by_value[MISSING] = listed.missing
        return by_value if 0 < len(by_value) <= _MOST_WEIGHTS else None
    if (cells := oracle.cells) is None or len(cells.counts) > _MOST_WEIGHTS:
        return None
    weights: list[int] = np.maximum(cells.counts, 0).tolist()
    return weights if any(weights) else None
