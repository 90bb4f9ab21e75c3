"""Intervals and bars, drawn in characters. Shape carries the meaning; colour repeats it."""

from collections.abc import Iterable
from itertools import groupby

from reports.outline.charts import Stroke
from reports.outline.gauge import Gauge
from reports.outline.timeline import Plot
from reports.terminal.page import Glyphs, Span

COLOURS = {
    "pass": "green",
    "fail": "red",
    "inconclusive": "yellow",
    "flag": "magenta",
    "neutral": "blue",
}


def track(gauge: Gauge, tone: str, width: int, glyphs: Glyphs) -> list[Span]:
    """An interval against its limits. However coarse, it crosses a limit only if it really does."""
    return _runs(_track_cells(gauge, tone, width, glyphs))


def upright_tracks(plot: Plot, height: int, glyphs: Glyphs) -> list[tuple[str, list[Span]]]:
    """A track for each point, stood on end: the lines from the top down, each with its label."""
    marks = _limit_cells(plot.axis, height)
    labels = {0: plot.axis.start, height - 1: plot.axis.end}
    labels |= {marks[limit.key]: limit.label for limit in plot.axis.limits}
    upright = glyphs._replace(limit=glyphs.line, line=" ", outside=" ")
    gap = [(glyphs.line, "bold") if at in marks.values() else (" ", "") for at in range(height)]
    columns = [
        _track_cells(point.gauge, point.tone, height, upright) if point.gauge else gap
        for point in plot.points
    ]
    lines = [
        (labels.get(at, ""), _runs(cells)) for at, cells in enumerate(zip(*columns, strict=True))
    ]
    verdicts = ((glyphs.marks[point.tone], COLOURS[point.tone]) for point in plot.points)
    return [*reversed(lines), ("", _runs(verdicts))]


def _runs(cells: Iterable[Span]) -> list[Span]:
    return [(glyph * len(list(run)), style) for (glyph, style), run in groupby(cells)]


def _track_cells(gauge: Gauge, tone: str, width: int, glyphs: Glyphs) -> list[Span]:
    marks = _limit_cells(gauge, width)
    low, high = _cell(gauge.low, width), _cell(gauge.high, width)
    for limit in gauge.limits:
        mark = marks[limit.key]
        low = min(low, mark - 1) if limit.low_is_left else max(low, mark + 1)
        high = min(high, mark - 1) if limit.high_is_left else max(high, mark + 1)

    def look(cell: int) -> Span:
        if cell in marks.values():
            return glyphs.limit, "bold"
        if low <= cell <= high:
            return glyphs.solid, COLOURS[tone]
        allowed = marks.get("min", -1) < cell < marks.get("max", width)
        return (glyphs.line if allowed else glyphs.outside), "dim"

    return list(map(look, range(width)))


def scale(gauge: Gauge, width: int) -> list[Span]:
    """The labels of a track: its limits first, then its ends where there is room."""
    marks = _limit_cells(gauge, width)
    wanted = []
    for limit in gauge.limits:
        # Two labels lean away from each other; one is centred.
        lean = {"min": len(limit.label) - 1, "max": 0}[limit.key]
        offset = lean if len(marks) == 2 else len(limit.label) // 2
        wanted.append((marks[limit.key] - offset, limit.label))
    line = " " * width
    for start, label in [*wanted, (0, gauge.start), (width, gauge.end)]:
        start = min(max(start, 0), width - len(label))
        end = start + len(label)
        if start >= 0 and line[max(start - 1, 0) : end + 1].isspace():
            line = line[:start] + label + line[end:]
    return [(line.rstrip(), "dim")]


def bar(stroke: Stroke, width: int, glyphs: Glyphs) -> list[Span]:
    """Solid as far as the count surely reaches, then hollow as far as it may."""
    hollow = round((stroke.high - stroke.low) * width)
    solid = min(round(stroke.low * width), width - hollow)
    style = "dim" if stroke.special else "cyan"
    return [(glyphs.solid * solid, style), (glyphs.hollow * hollow, style)]


def _cell(place: float, width: int) -> int:
    return round(place * (width - 1))


def _limit_cells(gauge: Gauge, width: int) -> dict[str, int]:
    """Each limit keeps a free cell on either side, for an interval that ends there."""
    cells = {limit.key: min(max(_cell(limit.at, width), 1), width - 2) for limit in gauge.limits}
    if len(cells) == 2:
        cells["min"] = min(cells["min"], width - 4)
        cells["max"] = max(cells["max"], cells["min"] + 2)
    return cells
