"""The report in a terminal."""

from io import StringIO

from rich.console import Console
from rich.segment import Segments

from reports.model import Findings
from reports.outline import Outline, outline
from reports.terminal import blocks
from reports.terminal.drift import brief_page
from reports.terminal.page import Page

__all__ = ["render", "show"]


def show(findings: Findings, console: Console, *, details: bool = False) -> None:
    """Print the report, fitted to the console's width, colours and encoding."""
    console.print(Segments(_lay_out(findings, console, details).segments), crop=False, end="")


def render(findings: Findings, details: bool = False) -> str:
    """The report as plain text, 80 columns wide, whatever the environment."""
    console = Console(file=StringIO(), width=80, legacy_windows=False)
    return "".join(segment.text for segment in _lay_out(findings, console, details).segments)


def _lay_out(findings: Findings, console: Console, details: bool) -> Page:
    report = outline(findings, details)
    if report.is_brief:
        return brief_page(findings, report, console)
    page = Page(console)
    _opening(page, report)
    _checks(page, report)
    _histograms(page, report)
    _closing(page, report, details)
    return page


def _opening(page: Page, report: Outline) -> None:
    blocks.banner(page, report.status, report.headline)
    page.line()
    for tone, label, names in report.concerns:
        page.paragraph(f"{label}: {', '.join(names)}", lead=[blocks.mark(page, tone)])
    if report.concerns:
        page.line()
    for line in report.subject:
        page.paragraph(line)
    page.paragraph(report.assurance, "dim")
    for line in report.measured:
        page.paragraph(line)


def _checks(page: Page, report: Outline) -> None:
    if report.results or report.gates:
        page.heading("Checks" if report.results else "Gating checks")
        blocks.key(page)
    for result in report.results:
        blocks.check(page, result)
    for rule, ranking in report.gates:
        page.line()
        page.paragraph(rule, "bold")
        blocks.ranking(page, ranking)
    if report.columns and report.comparisons:
        page.heading("Side by side", "estimated shares of rows")
        for compared in report.comparisons:
            blocks.side_by_side(page, compared)


def _histograms(page: Page, report: Outline) -> None:
    glyphs = page.glyphs
    key = f"{glyphs.solid * 2} at least this many rows", f"{glyphs.hollow * 2} possibly more"
    if report.columns:
        page.heading("Columns")
        signs = [f"{glyphs.marks[tone]} {words}" for tone, words in report.mark_key.items()]
        page.key(*signs, *key)
    for column in report.columns:
        blocks.column(page, column)
    if report.charts:
        page.heading("Histograms")
        page.key(*key)
    for chart in report.charts:
        page.line()
        page.paragraph(f"{chart.title} ({chart.type})", "bold")
        blocks.bars(page, chart)


def _closing(page: Page, report: Outline, details: bool) -> None:
    if report.meanings:
        page.heading("What the measures mean")
        page.facts(report.meanings)
    page.heading("Privacy")
    page.facts([*report.privacy, *([report.card.brief] if report.card and not details else [])])
    if report.card and details:
        page.heading("Disclosure card")
        page.facts(
            [
                ("" if number else label, text)
                for label, texts in report.card.parts
                for number, text in enumerate(texts)
            ]
        )
    if report.notes:
        page.heading("Notes")
    for note in report.notes:
        page.paragraph(note, lead=[("- ", "")])
    page.heading("Record")
    page.facts(report.record, "dim")
    # The top of a long report has scrolled away by now.
    page.line()
    blocks.banner(page, report.status, report.headline)
    if report.next_step:
        page.facts([("Next step", report.next_step)])
