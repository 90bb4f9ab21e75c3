"""Give a tester access to one released histogram.

For a check with `by`, each group gets its own oracle. Only noisy counts are read, so no privacy is
spent.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from audit.bounds.interval import Interval
from audit.oracles.counts import (
    IntArray,
    NoisyCells,
    NoisyCount,
    NoisyCounts,
    NoisyFrequentValues,
    NoisyLayers,
    NoisyLevel,
    total_interval,
)
from audit.oracles.labels import cell_labels, key_labels
from audit.oracles.released_counts import CountsOracle
from reports.model import OTHER_VALUES
from sanitizers.model.axes import Axis, DigitAxis, OpenAxis
from sanitizers.model.release import (
    FrequentValue,
    FrequentValues,
    NoisyVector,
    Release,
    ReleasedView,
)
from sanitizers.model.view import Key, View
from sanitizers.parsing.values import canonical

Part = TypeVar("Part")
Found = TypeVar("Found")


def count_at(vector: NoisyVector, index: int = 0) -> NoisyCount:
    return NoisyCount(vector.counts[index], vector.noise)


def as_cells(vector: NoisyVector, total: NoisyCount | None = None) -> NoisyCells:
    return NoisyCells(vector.by_group(1)[0], vector.noise, total)


@dataclass(frozen=True, repr=False)
class ReleaseOracle(CountsOracle):
    """One group of one view of a release. A part is None if the release did not measure it.

    `exact` names, in lower case, the columns whose texts are to be taken as written. The values of
    any other open column get their one spelling here, if the release did not give it to them.
    """

    release: Release
    released: ReleasedView
    group: int = 0
    exact: frozenset[str] = frozenset()
    # Work that all groups need. `replace` hands it on, so that it is done once and not for each.
    shared: dict[int, tuple[object, Any]] = field(default_factory=dict, compare=False)

    @cached_property
    def view(self) -> View:
        view = self.released.view
        axes = (
            axis.model_copy(update={"by_value": True}) if self._is_respelt(axis) else axis
            for axis in view.axes
        )
        return view.model_copy(update={"axes": tuple(axes)})

    def is_exact(self, axis: Axis) -> bool:
        return axis.column.lower() in self.exact

    @property
    def total(self) -> NoisyCount:
        return count_at(self.released.group_rows or self.release.rows, self.group)

    def rows(self, failure_probability: float) -> Interval:
        """The rows that the distribution is over."""
        return total_interval(self.cells or self.total, failure_probability)

    @property
    def counts(self) -> NoisyCounts:
        return self.cells or required(self.frequent_values)

    @property
    def labels(self) -> list[str]:
        """What each index stands for. Joint cells have their columns' labels joined by commas."""
        if listed := self.frequent_values:
            return [*key_labels(self.view, (*listed.keys, listed.missing_key)), OTHER_VALUES]
        return cell_labels(self.view, range(self.size))

    @property
    def whole_table(self) -> "WholeTable":
        return WholeTable(self.release, self.released, self.group, self.exact, self.shared)

    def is_same_draw(self, other: "ReleaseOracle") -> bool:
        """Whether the two have the very same noise, and so are of one table."""
        mine, theirs = ((o.release.digest, o.released.view, o.group) for o in (self, other))
        return mine == theirs

    def __repr__(self) -> str:
        return f"<oracle of {', '.join(self.view.columns)} in {self.release.source!r}>"

    @cached_property
    def cells(self) -> NoisyCells | None:
        """The cells that the distribution is over."""
        cells = self.every_cell
        if cells and isinstance(axis := self.view.axes[0], DigitAxis):
            # Benford's law is about the rows that have a first digit: they are their own total.
            return NoisyCells(cells.counts[axis.declared], cells.noise)
        return cells

    @cached_property
    def every_cell(self) -> NoisyCells | None:
        if (histogram := self.released.histogram) is None:
            return None
        counts = self._own(histogram)
        levels = (NoisyLevel(up.width, self._own(up), up.noise) for up in histogram.levels)
        return NoisyCells(counts, histogram.noise, self.total, tuple(levels))

    @cached_property
    def other_groups(self) -> NoisyCells:
        """The sum of every group but this one. Its noise is independent of this group's.

        Rows that may be in any group, or fail a `where`, are left out: their cells are not known.
        """
        histogram = required(self.released.histogram)
        levels = (NoisyLevel(up.width, self._others(up), up.noise) for up in histogram.levels)
        terms = self._known_groups - 1
        return NoisyCells(self._others(histogram), histogram.noise, None, tuple(levels), terms)

    @cached_property
    def frequent_values(self) -> NoisyFrequentValues | None:
        if (frequent := self.released.frequent) is None:
            return None
        values = self._once(frequent, _by_group)[self.group]
        return NoisyFrequentValues(
            keys=self._respelt([value.key for value in values]),
            counts=np.array([value.count for value in values], dtype=np.int64),
            noise=frequent.noise,
            shift=frequent.shift,
            threshold=frequent.threshold,
            missing_key=self.view.missing_key,
            missing=frequent.missing[self.group],
            total=self.total,
        )

    @cached_property
    def frequency_layers(self) -> NoisyLayers | None:
        if (profile := self.released.profile) is None:
            return None
        counts, knots = self._own(profile), np.array(profile.knots, dtype=np.int64)
        return NoisyLayers(knots, counts[:-1], int(counts[-1]), profile.noise, self.total)

    def rare_rows(self, k: int) -> NoisyCount | None:
        return next((count_at(r, self.group) for r in self.released.rare if r.k == k), None)

    def _is_respelt(self, axis: Axis) -> bool:
        return isinstance(axis, OpenAxis) and not axis.by_value and not self.is_exact(axis)

    def _respelt(self, keys: list[Key]) -> tuple[Key, ...]:
        """Two released spellings of one value have a noise each, so they stay apart."""
        respelt = list(map(self._is_respelt, self.released.view.axes))
        if not any(respelt):
            return tuple(keys)
        values = [
            tuple(
                canonical(p) if r and isinstance(p, str) else p
                for p, r in zip(k, respelt, strict=True)
            )
            for k in keys
        ]
        times = Counter(values)
        return tuple(v if times[v] == 1 else key for key, v in zip(keys, values, strict=True))

    def _own(self, vector: NoisyVector) -> IntArray:
        size = len(vector.counts) // self.view.groups
        return np.array(vector.counts[self.group * size : (self.group + 1) * size], dtype=np.int64)

    def _others(self, vector: NoisyVector) -> IntArray:
        def summed(vector: NoisyVector) -> IntArray:
            whole: IntArray = vector.by_group(self.view.groups)[: self._known_groups].sum(axis=0)
            return whole

        return self._once(vector, summed) - self._own(vector)

    @property
    def _known_groups(self) -> int:
        grouping = self.view.grouping
        return grouping.in_doubt if grouping else self.view.groups

    def _once(self, part: Part, work: Callable[[Part], Found]) -> Found:
        if id(part) not in self.shared:
            self.shared[id(part)] = part, work(part)  # Keeping the part keeps its id its own.
        found: Found = self.shared[id(part)][1]
        return found


def _by_group(frequent: FrequentValues) -> dict[int, list[FrequentValue]]:
    groups = defaultdict(list)
    for value in frequent.values:
        groups[value.group].append(value)
    return groups


class WholeTable(ReleaseOracle):
    """All groups of a declared view together, to compare one of them with."""

    @cached_property
    def every_cell(self) -> NoisyCells:
        rest, own = self.other_groups, self._own(required(self.released.histogram))
        return replace(rest, counts=rest.counts + own, levels=(), terms=rest.terms + 1)


def required(part: Part | None) -> Part:
    """A part that the check's `is_answered_by` has already found."""
    if part is None:
        raise RuntimeError("a check read a part of a release that it had not asked for")
    return part
