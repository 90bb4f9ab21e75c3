"""Answers the `Counts` protocol from tallies. None of them is computed from the table again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import or_
from typing import Any

import numpy as np
from pyspark.sql import Column, DataFrame, functions

from sanitizers.engines.counts import AccumulatedCounts
from sanitizers.engines.spark.codes import cell
from sanitizers.engines.spark.guard import Guard
from sanitizers.engines.spark.store import Store
from sanitizers.engines.spark.tallies import (
    ROWS,
    by_cell,
    collected,
    fetched,
    group,
    in_missing_cell,
    is_small,
    keys,
    needs_spelling,
    summed,
)
from sanitizers.engines.spark.text import ascii_lower
from sanitizers.engines.tally import totals
from sanitizers.model.axes import Axis, OpenAxis, VotingAxis
from sanitizers.model.pooled_cells import pooled
from sanitizers.model.source import Sizes
from sanitizers.model.view import Key, View
from sanitizers.parsing.arrays import IntArray
from sanitizers.parsing.values import NULL_LIKE


@dataclass(frozen=True)
class _Profile:
    """For each group, the rows of its missing cell and the sizes of its other cells."""

    missing: IntArray
    sizes: list[Sizes]


class SparkCounts:
    """Small views are answered on the driver, by the local engine. The rest take a query.

    `unit_sizes` is None when each row is a unit of its own.
    """

    def __init__(
        self,
        store: Store,
        guard: Guard,
        rows: int,
        fingerprint: str,
        unit_sizes: Sizes | None,
        rows_without_unit: int,
    ) -> None:
        self.rows = rows
        self.rows_without_unit = rows_without_unit
        self.fingerprint = fingerprint
        self._store = store
        self._guard = guard
        self._unit_sizes = unit_sizes
        self._profiles: dict[View, _Profile] = {}

    def group_rows(self, view: View) -> IntArray:
        if is_small(view):
            return self._on_driver(view).group_rows(view)
        profile = self._profile(view)
        return profile.missing + _rows_in_cells_under(np.inf, profile.sizes)

    def missing_rows(self, view: View) -> IntArray:
        if is_small(view):
            return self._on_driver(view).missing_rows(view)
        return self._profile(view).missing.copy()

    def pooled_rows(self, view: View) -> IntArray:
        if is_small(view):
            return self._on_driver(view).pooled_rows(view)

        def is_pooled(axis: Axis, code: Column) -> Column | None:
            return None if isinstance(axis, OpenAxis) else cell(axis, code).isin(*pooled(axis))

        return self._rows_with_any(view, is_pooled)

    def null_like_rows(self, view: View) -> IntArray:
        def is_null_like(axis: Axis, text: Column) -> Column | None:
            return ascii_lower(text).isin(*NULL_LIKE) if isinstance(axis, OpenAxis) else None

        return self._rows_with_any(view, is_null_like)

    def dense(self, view: View) -> IntArray:
        return self._on_driver(view).dense(view)

    def frequent(self, view: View, more_than: int) -> Sequence[dict[Key, int]]:
        if is_small(view):
            return self._on_driver(view).frequent(view, more_than)

        def query() -> list[tuple[Any, ...]]:
            cells = by_cell(view, self._store.tally(view)).where(functions.col(ROWS) > more_than)
            listed = fetched(cells.select(group(view), ROWS, *keys(view)[-len(view.axes) :]))
            return list(zip(*(column.to_pylist() for column in listed.columns), strict=True))

        found: list[dict[Key, int]] = [{} for _ in range(view.groups)]
        # Sorted, so that not even the order of the cells follows the order of the rows.
        for at, rows, *key in sorted(self._guard(query), key=lambda entry: entry[2:]):
            found[at][tuple(None if part == "" else part for part in key)] = rows
        return found

    def cell_sizes(self, view: View) -> Sequence[Sizes]:
        if is_small(view):
            return self._on_driver(view).cell_sizes(view)
        return self._profile(view).sizes

    def rare_rows(self, view: View, k: int) -> IntArray:
        if self._unit_sizes is None:
            return _rows_in_cells_under(k, self.cell_sizes(view))

        def query() -> list[IntArray]:
            holdings = by_cell(view, self._store.tally_by_unit(view))
            cells = holdings.groupBy(*keys(view)).agg(
                functions.count("*").alias("holders"), functions.sum(ROWS).alias(ROWS)
            )
            return collected([summed(cells.where(functions.col("holders") < k), group(view))])

        ((groups, rows),) = self._guard(query)
        return totals(groups, rows, view.groups)

    def vote(self, axis: VotingAxis) -> int:
        return self._on_driver(View(axes=(axis,))).vote(axis)

    def unit_sizes(self) -> Sizes:
        return AccumulatedCounts((), self.rows, self.fingerprint, self._unit_sizes).unit_sizes()

    def _rows_with_any(self, view: View, test: Callable[[Axis, Column], Column | None]) -> IntArray:
        """In each group, the rows whose key passes `test` on an axis that it has an answer for."""

        def query() -> list[IntArray]:
            tests = map(test, view.axes, map(functions.col, keys(view)[-len(view.axes) :]))
            asked = [each for each in tests if each is not None]
            if not asked:
                return [np.zeros((2, 0), np.int64)]
            passed = self._store.tally(view).where(reduce(or_, asked))
            return collected([summed(passed, group(view))])

        ((groups, rows),) = self._guard(query)
        return totals(groups, rows, view.groups)

    def _on_driver(self, view: View) -> AccumulatedCounts:
        if not self._store.has_codes(view):
            self._guard(partial(self._store.fetch_codes, view))
        return AccumulatedCounts([self._store.codes(view)], self.rows, self.fingerprint)

    def _profile(self, view: View) -> _Profile:
        if view not in self._profiles:
            # Views whose cells no vote can change are profiled in the same query.
            others = (v for v in self._store.large_views if not needs_spelling(v))
            views = [v for v in dict.fromkeys((view, *others)) if v not in self._profiles]
            answers = self._guard(lambda: collected([self._profile_query(v) for v in views]))
            self._profiles.update(zip(views, map(_profile_from, views, answers), strict=True))
        return self._profiles[view]

    def _profile_query(self, view: View) -> DataFrame:
        """Group, size and times. The size 0 stands for rows in the missing cell."""
        tally = self._store.tally(view)
        present = by_cell(view, tally).select(
            group(view), functions.col(ROWS).alias("size"), functions.lit(1).alias(ROWS)
        )
        missing = tally.where(in_missing_cell(view)).select(group(view), functions.lit(0), ROWS)
        return summed(present.union(missing), "group", "size")


def _profile_from(view: View, answer: IntArray) -> _Profile:
    groups, sizes, times = answer[:, np.lexsort((answer[1], answer[0]))]
    present = sizes > 0
    ends = np.cumsum(totals(groups[present], None, view.groups))[:-1]
    each = map(Sizes, np.split(sizes[present], ends), np.split(times[present], ends))
    return _Profile(totals(groups[~present], times[~present], view.groups), list(each))


def _rows_in_cells_under(size: float, groups: Sequence[Sizes]) -> IntArray:
    return np.array([(each.sizes * (each.sizes < size)) @ each.times for each in groups], np.int64)
