"""A histogram, ready to draw."""

from dataclasses import dataclass

from reports.model import Histogram
from reports.outline.reading import Reading, read_count
from reports.text import counted


@dataclass(frozen=True)
class Stroke:
    """One bar. `low`, `estimate` and `high` are fractions of the chart's width."""

    label: str
    special: bool
    reading: Reading
    low: float
    estimate: float
    high: float


@dataclass(frozen=True)
class Chart:
    """The bars of one histogram, and a line for those that were not worth drawing."""

    title: str
    type: str
    bars: list[Stroke]
    footnote: str


def chart(histogram: Histogram) -> Chart:
    """Special cells that may well be empty share one line; every other cell has a bar."""
    faint = [bar for bar in histogram.bars if bar.special and bar.low <= 0]
    drawn = [bar for bar in histogram.bars if bar not in faint]
    longest = max([1, *(bar.high for bar in drawn)])
    footnote = "" if drawn else "No value stands out from the noise."
    if faint:
        most = counted(max(bar.high for bar in faint), "row")
        each = " each" if len(faint) > 1 else ""
        footnote += f" {', '.join(bar.label for bar in faint)}: 0 to {most}{each}."
    return Chart(
        title=", ".join(histogram.columns),
        type=histogram.type + (", in bins" if histogram.cells == "bins" else ""),
        bars=[
            Stroke(
                bar.label or "(blank)",
                bar.special,
                read_count(bar),
                *(min(max(rows, 0) / longest, 1) for rows in (bar.low, bar.estimate, bar.high)),
            )
            for bar in drawn
        ],
        footnote=footnote.strip(),
    )
