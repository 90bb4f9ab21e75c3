"""A histogram, or two tables' distributions side by side, ready to draw."""

from dataclasses import dataclass
from itertools import pairwise

from reports.model import OTHER_VALUES, Check, Histogram, SharePair
from reports.outline.reading import Reading, read_count
from reports.text import counted, figure

_HIDING_COST = 10  # How much worse it is to hide a difference than to make a large bar.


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


@dataclass(frozen=True)
class Pair:
    """One cell in both tables. `here_size` and `there_size` are fractions of the chart's width."""

    label: str
    here: str
    there: str
    change: str
    here_size: float
    there_size: float


def pairs(check: Check, most: int | None = None) -> list[Pair]:
    """The bars in their order. To keep to `most`, bins are joined, or the least changed summed."""
    cells = list(check.side_by_side)
    while most is not None and len(cells) > most and (at := _best_join(cells)) is not None:
        cells[at : at + 2] = [cells[at].joined(cells[at + 1])]
    if most is not None and len(cells) > most:
        named = [cell for cell in cells if cell.cell != OTHER_VALUES]
        kept = sorted(named, key=lambda cell: -abs(cell.share - cell.other_share))[: most - 1]
        rest = [cell for cell in cells if cell not in kept]
        here, there = sum(cell.share for cell in rest), sum(cell.other_share for cell in rest)
        cells = [cell for cell in cells if cell in kept]
        cells.append(SharePair(cell=OTHER_VALUES, share=here, other_share=there))
    # The sum of the rest would dwarf the bars that matter, so it is given in figures alone.
    drawn = [cell for cell in cells if cell.cell != OTHER_VALUES]
    longest = max([1e-9, *(max(cell.share, cell.other_share) for cell in drawn)])
    return [
        Pair(
            label=cell.cell or "(blank)",
            here=figure(round(cell.share, 3), "fraction"),
            there=figure(round(cell.other_share, 3), "fraction"),
            change=f"{100 * (cell.share - cell.other_share):+z.1f}",
            here_size=cell.share / longest if cell in drawn else 0,
            there_size=cell.other_share / longest if cell in drawn else 0,
        )
        for cell in cells
    ]


def _best_join(cells: list[SharePair]) -> int | None:
    """The neighbouring bins whose joining hides the least difference, and then the fewest rows."""
    costs = {}
    for at, (left, right) in enumerate(pairwise(cells)):
        if left.ordered and right.ordered:
            gaps = left.share - left.other_share, right.share - right.other_share
            hidden = sum(map(abs, gaps)) - abs(sum(gaps))
            rows = left.share + left.other_share + right.share + right.other_share
            costs[at] = _HIDING_COST * hidden + rows
    return min(costs, key=costs.__getitem__, default=None)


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
