"""The repeating parts of the terminal report."""

from reports.outline import Column, Comparison
from reports.outline.charts import Chart, Pair
from reports.outline.checks import Result
from reports.outline.labels import Status
from reports.outline.ranking import Ranking
from reports.outline.timeline import Timeline
from reports.terminal.drawing import COLOURS, bar, scale, track, upright_tracks
from reports.terminal.page import Field, Page, Span, trimmed

_WIDEST_TRACK = 72
_SHORT_TABLE = 30
_TIMELINE_HEIGHT, _TIMELINE_MARGIN = 7, 16


def mark(page: Page, tone: str, word: str = "") -> Span:
    """A verdict's sign, and the word after it."""
    return f"{page.glyphs.marks[tone]} {word}", f"bold {COLOURS[tone]}"


def banner(page: Page, status: Status, headline: str) -> None:
    """The report's verdict."""
    badge = (f" {status.word} ", f"bold reverse {COLOURS[status.tone]}")
    page.paragraph(headline, "bold", [badge, (" ", "")])


def key(page: Page) -> None:
    """How to read a track."""
    glyphs = page.glyphs
    page.key(
        f"{glyphs.solid * 2} range of the true value",
        f"{glyphs.limit} limit",
        f"{glyphs.line * 2} allowed",
        f"{glyphs.outside * 2} not allowed",
    )


def check(page: Page, result: Result) -> None:
    """A check in full: a sentence, a drawing and whatever explains it."""
    page.line()
    page.paragraph(result.name, "bold", [mark(page, result.status.tone, f"{result.verdict}  ")])
    page.paragraph(result.sentence, indent=2)
    if result.groups:
        # A short table is itself a timeline.
        if result.timeline and len(result.timeline.moments) > _SHORT_TABLE:
            timeline(page, result.timeline)
        ranking(page, result.groups)
    elif result.gauge:
        width = min(page.width - 2, _WIDEST_TRACK)
        page.line(*track(result.gauge, result.status.tone, width, page.glyphs), indent=2)
        page.line(*scale(result.gauge, width), indent=2)
    if result.moves or result.pairs:
        page.line()
    _explanation(page, result, indent=2)


def timeline(page: Page, moments: Timeline) -> None:
    """Time runs from left to right, with each verdict's mark below its range."""
    plot = moments.plot(page.width - _TIMELINE_MARGIN)
    lines = upright_tracks(plot, _TIMELINE_HEIGHT, page.glyphs)
    margin = min(max(len(label) for label, _ in lines), _TIMELINE_MARGIN - 3)
    for label, spans in lines:
        start = f"{label if len(label) <= margin else '':>{margin}} ", "dim"
        page.line(*trimmed([start, *spans]), indent=2)
    first, last = moments.moments[0].label, moments.moments[-1].label
    page.paragraph(f"From {first} to {last}. {plot.footnote}".strip(), "dim", indent=margin + 3)
    page.line()


def ranking(page: Page, table: Ranking) -> None:
    """Intervals one above the other, on one axis."""
    rows = table.rows
    verdicts = [mark(page, row.status.tone, row.verdict) for row in rows]
    fields = [
        Field("Verdict", verdicts),
        Field(table.figure_heading, [(row.reading.span, "") for row in rows], right=True, spare=1),
    ]
    if table.has_rates:
        _rates(page, table)
    elif rows[0].rows:
        fields.insert(0, Field("Rows", [(row.rows, "") for row in rows], right=True, spare=2))
    page.table(
        Field(table.heading, [(row.label, "bold" if row.worst else "") for row in rows]),
        fields,
        lambda width: [
            scale(rows[0].gauge, width),
            *(track(row.gauge, row.status.tone, width, page.glyphs) for row in rows),
        ],
    )
    if table.rest:
        page.paragraph(table.rest, indent=2)


def _rates(page: Page, table: Ranking) -> None:
    """Sizes and rates get a table of their own, as one line has no room for three ranges."""
    rates = [row.rate for row in table.rows if row.rate]
    page.table(
        Field(table.heading, [(row.label, "") for row in table.rows]),
        [
            Field("Rows", [(rate.size.span, "") for rate in rates], right=True, spare=1),
            Field("Rate", [(rate.reading.about, "") for rate in rates], right=True, spare=2),
            Field("Range", [(rate.reading.span, "") for rate in rates], right=True),
        ],
    )
    page.line()


def side_by_side(page: Page, compared: Comparison) -> None:
    """The two tables' shares, with their bars back to back."""
    pairs, glyphs = compared.pairs, page.glyphs

    def back_to_back(pair: Pair, half: int) -> list[Span]:
        here, there = (round(size * half) for size in (pair.here_size, pair.there_size))
        left = (glyphs.solid * here).rjust(half)
        return [(left, "cyan"), (glyphs.limit, "dim"), (glyphs.solid * there, "yellow")]

    def draw(width: int) -> list[list[Span]]:
        half = min((width - 1) // 2, _WIDEST_TRACK // 4)
        heading = f"{'this':>{half}}{glyphs.limit}{'other'[:half]}"
        return [[(heading, "dim")], *(back_to_back(pair, half) for pair in pairs)]

    page.line()
    page.table(
        Field(compared.name, [(pair.label, "") for pair in pairs]),
        [
            Field("This", [(pair.here, "") for pair in pairs], right=True),
            Field("Other", [(pair.there, "") for pair in pairs], right=True),
            Field("Change", [(pair.change, "") for pair in pairs], right=True, spare=1),
        ],
        draw,
        heading_style=f"bold {COLOURS[compared.result.status.tone]}",
    )


def column(page: Page, profiled: Column) -> None:
    """A column of a profile: a line for each check, then its bars."""
    page.heading(profiled.name, profiled.charts[0].type if profiled.charts else "")
    width = max((len(result.title) for result in profiled.results), default=0) + 2
    for result in profiled.results:
        lead = [mark(page, result.status.tone), (result.title.ljust(width), "")]
        page.paragraph(result.brief, lead=lead, indent=2)
        _explanation(page, result, indent=4)
    for chart in profiled.charts:
        bars(page, chart)


def bars(page: Page, chart: Chart) -> None:
    """A histogram."""
    strokes = chart.bars
    if strokes:
        page.table(
            Field("Value", [(one.label, "italic" if one.special else "") for one in strokes]),
            [
                Field("Rows", [(one.reading.about, "") for one in strokes], right=True),
                Field("Range", [(one.reading.span, "dim") for one in strokes], right=True, spare=1),
            ],
            lambda width: [(), *(bar(one, width, page.glyphs) for one in strokes)],
        )
    if chart.footnote:
        page.paragraph(chart.footnote, "dim", indent=2)


def _explanation(page: Page, result: Result, indent: int) -> None:
    for headings, rows in (
        (result.move_headings, result.moves),
        (result.pair_headings, result.pairs),
    ):
        if rows:
            labels, *fields = (
                Field(heading, [(row[i], "") for row in rows], right=True, spare=i == 3)
                for i, heading in enumerate(headings)
            )
            page.table(labels, fields, indent=indent)
    page.facts(result.remarks, indent=indent)
