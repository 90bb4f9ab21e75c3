"""A histogram, or two tables' distributions side by side, ready to draw."""

from dataclasses import dataclass
from itertools import pairwise

from reports.model import OTHER_VALUES, Bar, Check, Histogram, SharePair
from reports.outline.reading import Reading, read_count
from reports.text import figure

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
    """The bars of one histogram, or a line that says why it has none."""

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
    """The sum of all other values says nothing on its own, so then there are no bars."""
    drawn = [bar for bar in histogram.bars if not _is_the_rest(bar)]
    longest = max([1, *(bar.high for bar in drawn)])

    def stroke(bar: Bar) -> Stroke:
        # The rest is given in figures alone if it would dwarf the bars that matter.
        ends = (bar.low, bar.estimate, bar.high) if bar.high <= longest else (0, 0, 0)
        sizes = (max(rows, 0) / longest for rows in ends)
        return Stroke(bar.label or "(blank)", bar.special, read_count(bar), *sizes)

    is_binned = histogram.cells == "bins" and histogram.type != "first digit"
    return Chart(
        title=", ".join(histogram.columns),
        type=histogram.type + (", in bins" if is_binned else ""),
        bars=list(map(stroke, histogram.bars)) if drawn else [],
        footnote="" if drawn else "No value is common enough to stand out from the noise.",
    )


def _is_the_rest(bar: Bar) -> bool:
    return bar.special and bar.label == OTHER_VALUES
