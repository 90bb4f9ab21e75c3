"""The release: all that leaves the private side. Immutable, and safe to hand over.

Counts are signed. Where a view has groups, each vector holds the groups one after another.
"""

from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, StrictInt, StrictStr, model_validator

from sanitizers.model.axes import Axis, DeclaredAxis
from sanitizers.model.base import Frozen, digest_of
from sanitizers.model.noise import Mechanism, Noise
from sanitizers.model.second_look import SecondLook
from sanitizers.model.view import Key, View

FORMAT = 2
_NOT_DIGESTED = {"source", "policy", "second_look"}

Whole = Annotated[int, Field(strict=True, ge=-(2**53), le=2**53)]


class NoisyVector(Frozen):
    """True counts, each plus its own draw of `noise`."""

    noise: Noise
    counts: tuple[Whole, ...]

    def by_group(self, groups: int) -> NDArray[np.int64]:
        return np.array(self.counts, dtype=np.int64).reshape(groups, -1)


class Level(NoisyVector):
    """Sums of `width` neighbouring cells: one level of a tree."""

    width: int = Field(ge=2)


class Histogram(NoisyVector):
    """Every cell of a declared view, with the tree levels above the cells, narrowest first."""

    levels: tuple[Level, ...] = ()


class FrequentValue(Frozen):
    group: int = Field(ge=0)
    key: tuple[StrictInt | StrictStr | None, ...]
    count: Whole


class FrequentValues(Frozen):
    """The values that had more than `shift` rows and a noisy count of `threshold` or more."""

    noise: Noise
    shift: Whole = Field(ge=1)
    threshold: Whole = Field(ge=1)
    values: tuple[FrequentValue, ...]
    missing: tuple[Whole, ...]


class Profile(NoisyVector):
    """For each group: the rows in each layer that starts at a knot, then the missing rows."""

    knots: tuple[Whole, ...] = Field(min_length=3)


class RareRows(NoisyVector):
    """For each group: the rows whose value is held by fewer than `k` units."""

    k: int = Field(ge=2)


class ReleasedView(Frozen):
    """Whatever was measured on one set of cells."""

    view: View
    group_rows: NoisyVector | None = None
    histogram: Histogram | None = None
    frequent: FrequentValues | None = None
    profile: Profile | None = None
    rare: tuple[RareRows, ...] = ()
    pooled: NoisyVector | None = Field(
        default=None, description="For each group: the rows outside some column's declared cells."
    )
    null_like: NoisyVector | None = Field(
        default=None, description="For each group: the rows with a text such as NA."
    )

    @model_validator(mode="after")
    def _validate(self) -> Self:
        groups = self.view.groups
        _require((self.group_rows is None) == (self.view.by is None), "group totals")
        for vector in (self.group_rows, self.pooled, self.null_like, *self.rare):
            _require(vector is None or len(vector.counts) == groups, "counts per group")
        if histogram := self.histogram:
            size = self.view.size
            _require(not self.view.is_open and len(histogram.counts) == groups * size, "histogram")
            widths = [1, *(level.width for level in histogram.levels)]
            _require(all(a < b and b % a == 0 for a, b in pairwise(widths)), "tree widths")
            for level in histogram.levels:
                _require(len(level.counts) == groups * -(-size // level.width), "tree")
        if frequent := self.frequent:
            listed = {(value.group, value.key) for value in frequent.values}
            _require(self.view.is_open and len(frequent.missing) == groups, "missing counts")
            _require(len(listed) == len(frequent.values), "values")
            _require(all(value.group < groups for value in frequent.values), "values")
            _require(self._fit([value.key for value in frequent.values]), "values")
        if profile := self.profile:
            _require(profile.knots[:3] == (0, 1, 2), "knots")
            _require(all(a < b for a, b in pairwise(profile.knots)), "knots")
            _require(len(profile.counts) == groups * (len(profile.knots) + 1), "profile")
        return self

    def _fit(self, keys: list[Key]) -> bool:
        if set(map(len, keys)) - {len(self.view.axes)} or self.view.missing_key in keys:
            return False
        for axis, parts in zip(self.view.axes, zip(*keys, strict=True), strict=False):
            cells = [part for part in parts if isinstance(part, int)]
            if isinstance(axis, DeclaredAxis):
                if len(cells) < len(parts) or min(cells) < 0 or max(cells) >= axis.size:
                    return False
            elif cells:
                return False
        return True


class Guarantee(Frozen):
    """(epsilon, delta)-DP for adding or removing one row, or all rows of one `unit` value."""

    epsilon: float = Field(gt=0)
    delta: float = Field(ge=0, lt=1)
    mechanism: Mechanism
    unit: str | None = None
    max_rows: int | None = Field(default=None, ge=1)
    rho: float | None = Field(
        default=None, gt=0, description="Of a scheduled run: its price in zero-concentrated DP."
    )


class Trimming(Frozen):
    """What contribution bounding left out."""

    units: NoisyVector = Field(description="Units within `max_rows`, then units over it.")
    dropped_rows: NoisyVector
    counted_per_unit: int = Field(ge=1)
    rows_without_unit: NoisyVector | None = None
    ranked_by: tuple[str, ...] | None = Field(
        default=None,
        description="The columns whose values chose the kept rows. Unset: all, as written.",
    )

    @model_validator(mode="after")
    def _validate(self) -> Self:
        _require((len(self.units.counts), len(self.dropped_rows.counts)) == (2, 1), "unit counts")
        without = self.rows_without_unit
        _require(without is None or len(without.counts) == 1, "rows without a unit")
        return self


class Release(Frozen):
    """Noisy counts of one table, with all that is needed to read them."""

    kind: Literal["audit.release"] = "audit.release"
    format: Literal[1, 2] = 2
    id: str = Field(description="Random. Tells one draw of the noise from any other.")
    source: str
    guarantee: Guarantee
    rows: NoisyVector
    trimming: Trimming | None = None
    missing: tuple[str, ...] | None = Field(
        default=None, description="The texts that were counted as missing. Unset: not recorded."
    )
    views: tuple[ReleasedView, ...]
    reserve: float | None = Field(
        default=None,
        gt=0,
        description="The epsilon that was kept for a second look. It is within the guarantee.",
    )
    second_look: SecondLook | None = None
    policy: dict[str, Any] | None = Field(default=None, description="The curator's checks, if any.")

    @model_validator(mode="after")
    def _validate(self) -> Self:
        _require(len(self.rows.counts) == 1, "row total")
        return self

    @cached_property
    def digest(self) -> str:
        """Of the measurements alone. A later field must default to None, to keep old digests."""
        parts = self.model_dump(mode="json", exclude=_NOT_DIGESTED, exclude_none=True)
        return digest_of(parts)

    @property
    def axes(self) -> tuple[Axis, ...]:
        """Of every view, those of its groups and conditions included."""
        return tuple(axis for v in self.views for axis in v.view.all_axes)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(axis.column for axis in self.axes))

    def find(self, view: View) -> ReleasedView | None:
        """The measurements on the cells of `view`. The same rule and names win over others."""
        column = view.axes[0].column.lower()
        alike = (v for v in self.views if v.view.axes[0].column.lower() == column)
        found = [v for v in alike if v.view.has_cells_of(view)]

        def differences(released: ReleasedView) -> tuple[bool, bool]:
            return _rules(released.view) != _rules(view), released.view.columns != view.columns

        return min(found, key=differences, default=None)


def _rules(view: View) -> list[bool | None]:
    return [axis.by_value for axis in view.all_axes]


def _require(holds: bool, part: str) -> None:
    if not holds:
        raise ValueError(f"wrong shape of the {part}")
