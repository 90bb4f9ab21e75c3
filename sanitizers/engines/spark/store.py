"""What a scan leaves: the tallies of small views on the driver, and the rest on the executors."""

from collections.abc import Mapping

import numpy as np
from pyspark.sql import DataFrame

from sanitizers.engines.accumulator import ViewAccumulator, key_axes
from sanitizers.engines.spark.codes import code
from sanitizers.engines.spark.snapshot import Snapshot
from sanitizers.engines.spark.tallies import (
    PART,
    ROWS,
    UNIT,
    by_group,
    collected,
    keys,
    stacked,
    summed,
    tally_of,
)
from sanitizers.engines.tally import Tally, tally
from sanitizers.model.axes import Axis, OpenAxis
from sanitizers.model.source import ScanRequest
from sanitizers.model.view import View
from sanitizers.parsing.arrays import IntArray

_TEXT = "text"


class _Counted(ViewAccumulator):
    """An accumulator whose counting was done elsewhere."""

    def __init__(self, view: View, missing: tuple[str, ...], columns: IntArray) -> None:
        super().__init__(view, missing)
        self._counted = Tally(tuple(columns[:-1]), columns[-1])

    def total(self) -> Tally:
        return self._counted


class Store:
    """Nothing here depends on `texts` once it is built. Spellings make no difference to it."""

    def __init__(
        self,
        texts: DataFrame,
        field_of: Mapping[str, str],
        request: ScanRequest,
        missing: tuple[str, ...],
        small: Mapping[View, IntArray],
    ) -> None:
        """`texts` has the cleaned fields, `ROWS`, and `UNIT` if the request has a unit.

        `small` has the tallies of the small views.
        """
        self._missing = missing
        self._codes: dict[View, ViewAccumulator] = {}
        self._recounted: set[Axis] = set()
        self._keep(list(small), list(small.values()))
        views = dict.fromkeys(view.without_spelling() for view in request.views)
        self.large_views = [view for view in views if view not in small]
        self._by_unit = {
            view: Snapshot(tally_of(view, texts, field_of, missing, [UNIT]))
            for view in {view.without_spelling() for view in request.rare_views if request.unit}
        }
        # The texts of each lone open column as they were written, to be counted on other axes.
        self._texts: dict[str, Snapshot] = {}
        self._tallies: dict[View, Snapshot] = {}
        for view in self.large_views:
            axis, *others = key_axes(view)
            if others or not isinstance(axis, OpenAxis):
                self._tallies[view] = Snapshot(tally_of(view, texts, field_of, missing))
            elif axis.by_value or axis.ignore_case or missing:
                written = self._texts[axis.column] = Snapshot(summed(texts, field_of[axis.column]))
                self._tallies[view] = Snapshot(tally_of(view, written.frame, field_of, missing))
            else:
                written = Snapshot(tally_of(view, texts, field_of, missing))
                self._texts[axis.column] = self._tallies[view] = written

    def tally(self, view: View) -> DataFrame:
        return by_group(view, _requested(self._tallies, view).frame)

    def tally_by_unit(self, view: View) -> DataFrame:
        return by_group(view, _requested(self._by_unit, view).frame)

    def has_codes(self, view: View) -> bool:
        return view.without_spelling() in self._codes

    def codes(self, view: View) -> ViewAccumulator:
        return self._codes[view.without_spelling()]

    def fetch_codes(self, view: View) -> None:
        """Brings the tally of a view that is not open to the driver."""
        view = view.without_spelling()
        axis, *others = key_axes(view)
        if view in self._tallies or others:
            self._keep([view], collected([_requested(self._tallies, view).frame]))
        elif axis.column in self._texts:
            self._recount(axis)
        else:
            self._keep([view], [self._margin(axis)])

    def _keep(self, views: list[View], tallies: list[IntArray]) -> None:
        for view, columns in zip(views, tallies, strict=True):
            self._codes[view] = _Counted(view, self._missing, columns)

    def _recount(self, axis: Axis) -> None:
        assert not isinstance(axis, OpenAxis)
        # An axis that is tried on a second column is a survey of them all: one query will do.
        cells = axis.model_copy(update={"column": ""})
        columns = list(self._texts) if cells in self._recounted else [axis.column]
        self._recounted.add(cells)
        views = {View(axes=(axis.model_copy(update={"column": c}),)): c for c in columns}
        views = {view: column for view, column in views.items() if view not in self._codes}
        texts = stacked([self._texts[column].frame.toDF(_TEXT, ROWS) for column in views.values()])
        coded = texts.select(PART, code(axis, _TEXT, self._missing).alias("code"), ROWS)
        (answer,) = collected([summed(coded, PART, "code")])
        self._keep(list(views), [answer[1:, answer[0] == at] for at in range(len(views))])

    def _margin(self, axis: Axis) -> IntArray:
        """The tally of one axis of a joint or grouped view."""
        for view, counted in self._codes.items():
            if axis in view.all_axes:
                joint = counted.total()
                lone = tally([joint.keys[key_axes(view).index(axis)]], joint.rows)
                return np.array([*lone.keys, lone.rows])
        for view in self.large_views:
            if axis in view.all_axes:
                key = keys(view)[key_axes(view).index(axis)]
                return collected([summed(_requested(self._tallies, view).frame, key)])[0]
        raise LookupError(f"no view of {axis.column} was requested")


def _requested(snapshots: Mapping[View, Snapshot], view: View) -> Snapshot:
    if (pending := view.without_spelling()) not in snapshots:
        raise LookupError(f"this view of {view.columns} was not requested")
    return snapshots[pending]
