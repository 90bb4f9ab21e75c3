"""A released view as a few bars, each with an interval."""

import math
from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from audit.bounds.interval import Interval
from audit.bounds.linear import linear_radius
from audit.oracles.counts import NoisyCells, NoisyFrequentValues
from audit.oracles.labels import cell_labels, is_binned, key_labels, shows_its_column
from audit.oracles.release import ReleaseOracle, as_cells
from audit.queries.contents import kind_of
from reports.model import OTHER_VALUES, Bar, Histogram
from sanitizers.model.axes import MISSING, CategoryAxis, ChosenBinsAxis, DeclaredAxis
from sanitizers.model.release import Release
from sanitizers.model.view import View
from sanitizers.parsing.lookup import parse_days, parse_numbers

_MOST_BARS = 24
_MOST_COMMON_SHOWN = 12


def histograms(release: Release, rows: Interval, failure_probability: float) -> list[Histogram]:
    """One for each ungrouped view. Where a column has bins, they stand in for its values."""
    shown = [v for v in release.views if not v.view.by and (v.histogram or v.frequent)]
    listed = {v.view.columns for v in shown if v.frequent}
    shown = [v for v in shown if shows_its_column(v) or v.view.columns not in listed]
    binned = {v.view.columns for v in shown if v.histogram and v.view.axes[0].type != "first_digit"}
    shown = [v for v in shown if v.histogram or v.view.columns not in binned]
    # A comparison with an old release may have counted a column a second time, as written.
    shown = list({v.view.as_written(): v for v in reversed(shown)}.values())[::-1]
    shown.sort(key=lambda v: release.columns.index(v.view.columns[0]))
    # Whether a column has bins depends on its values' own noise, so both are paid for.
    each = failure_probability / max(2 * len(shown), 1)
    result = []
    for released in shown:
        view = released.view
        if histogram := released.histogram:
            cells = as_cells(histogram)
            result.append(_of_cells(view, cells, rows, each))
        elif keys := ReleaseOracle(release, released).frequent_values:
            result.append(_of_keys(view, keys, rows, each))
    return result


def _of_cells(view: View, cells: NoisyCells, rows: Interval, failure: float) -> Histogram:
    axis = view.axes[0]
    assert isinstance(axis, DeclaredAxis)
    radius = cells.noise.radius(failure / 2, len(cells.counts))
    is_joint = len(view.axes) > 1
    if is_joint or (isinstance(axis, CategoryAxis) and axis.declared_size > _MOST_BARS):
        top = np.argsort(-cells.counts, kind="stable")[:_MOST_COMMON_SHOWN]
        top = top[cells.counts[top] > radius]
        labelled = zip(cell_labels(view, top), cells.counts[top], strict=True)
        bars = [_bar(label, count, radius) for label, count in labelled]
        bars += _remainder(bars, rows)
    elif isinstance(axis, ChosenBinsAxis):
        bars = _chosen_bars(axis, cells, radius, failure / 2)
    else:
        specials = [
            _bar(label, cells.counts[axis.position(label)], radius, special=True)
            for label in (*axis.leading, *axis.trailing)
        ]
        before, after = specials[: len(axis.leading)], specials[len(axis.leading) :]
        bars = [*before, *_runs(axis, cells, failure / 2), *after]
        bars = [bar for bar in bars if bar.low > 0 or not bar.special]
    kind: Any = "joint" if is_joint else kind_of(axis)
    return Histogram(
        columns=view.columns,
        type=kind,
        cells="bins" if any(map(is_binned, view.axes)) else "values",
        ordered=not is_joint and not isinstance(axis, CategoryAxis),
        bars=tuple(bars),
    )


def _chosen_bars(axis: ChosenBinsAxis, cells: NoisyCells, radius: int, failure: float) -> list[Bar]:
    """The bins, joined if there are too many to show, with each frequent value apart."""
    size, labels = len(axis.edges) + 1, axis.labels()
    alone = [cell for cell in range(size) if axis.holds_one_value(cell)]
    alone = alone if len(alone) <= _MOST_BARS // 4 else []
    length = math.ceil(axis.declared_size / _MOST_BARS)
    cuts = {0, *range(1, size - 1, length), *alone, *(c + 1 for c in alone), size - 1, size}
    runs = list(pairwise(sorted(cuts)))
    reach = math.floor(linear_radius([(cells.noise, np.ones(length))], failure / len(runs)))
    bars = [
        _bar(axis.label(a, b), cells.counts[a:b].sum(), reach, special=a == 0 or b == size)
        for a, b in runs
    ]
    bars += [
        _bar(labels[cell], cells.counts[cell], radius, special=labels[cell] not in axis.words)
        for cell in range(size, axis.size)
    ]
    return [bar for bar in bars if bar.low > 0 or not bar.special]


def _runs(axis: DeclaredAxis, cells: NoisyCells, failure: float) -> list[Bar]:
    """The declared cells, joined into runs of a round length if there are too many to show."""
    counts, labels = cells.counts[axis.declared], axis.declared_labels()
    least = math.ceil(len(counts) / _MOST_BARS)
    lengths = (digit * 10**power for power in range(7) for digit in (1, 2, 3, 4, 5))
    length = next(length for length in lengths if length >= least)
    starts = range(0, len(counts), length)
    radius = math.floor(linear_radius([(cells.noise, np.ones(length))], failure / len(starts)))
    joint = " to "
    bars = []
    for start in starts:
        run = labels[start : start + length]
        label = (
            run[0] if len(run) == 1 else run[0].split(joint)[0] + joint + run[-1].split(joint)[-1]
        )
        bars.append(_bar(label, counts[start : start + length].sum(), radius))
    return bars


def _of_keys(view: View, keys: NoisyFrequentValues, rows: Interval, failure: float) -> Histogram:
    radius = keys.radius(rows.high, failure)
    most = _MOST_BARS if len(keys.keys) <= _MOST_BARS else _MOST_COMMON_SHOWN
    labels = key_labels(view, keys.keys[:most])
    bars = [_bar(label, count, radius) for label, count in zip(labels, keys.counts, strict=False)]
    kind: Any = "joint"
    if len(view.axes) == 1:
        readings = dict(
            zip(labels, map(_reading, parse_days(labels), parse_numbers(labels)), strict=True)
        )
        kinds = Counter[str]()
        for bar in bars:
            kinds[readings[bar.label][0]] += bar.estimate
        kind = max(kinds, key=kinds.__getitem__, default="category")
        kind = "number" if kind == "integer" and "number" in kinds else kind
        if sum(reading != "category" for reading, _ in readings.values()) > len(labels) / 2:
            bars.sort(key=lambda bar: readings[bar.label][1])
    missing = _bar(MISSING, keys.missing, radius, special=True)
    rest = _remainder([*bars, missing], rows)
    return Histogram(
        columns=view.columns,
        type=kind,
        cells="values",
        ordered=kind not in ("category", "joint"),
        bars=(*bars, *rest, *([missing] if missing.low > 0 else [])),
    )


def _reading(day: int | None, number: float | None) -> tuple[str, float]:
    """The type of a released value, and its place in order."""
    if day is not None:
        return "date", day
    if number is not None:
        return "integer" if number.is_integer() else "number", number
    return "category", math.inf


def _bar(label: str, count: float, radius: int, *, special: bool = False) -> Bar:
    estimate, low, high = (max(int(count) + shift, 0) for shift in (0, -radius, radius))
    return Bar(label=label, estimate=estimate, low=low, high=high, special=special)


def _remainder(bars: list[Bar], rows: Interval) -> list[Bar]:
    """The rows in no bar, if there certainly are some."""
    low = int(rows.low) - sum(bar.high for bar in bars)
    estimate = int(rows.estimate) - sum(bar.estimate for bar in bars)
    high = int(rows.high) - sum(bar.low for bar in bars)
    rest = Bar(label=OTHER_VALUES, estimate=estimate, low=low, high=high, special=True)
    return [rest] if low > 0 else []
