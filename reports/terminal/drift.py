"""The drift report on one screen: the verdicts, then the columns that need a look."""

from collections import Counter
from collections.abc import Sequence

from rich.console import Console

from reports.model import Check, Findings
from reports.outline import Outline, comparison, drift_checks, rule, side_by_side_checks
from reports.outline.labels import Fact
from reports.outline.ranking import rank
from reports.terminal import blocks
from reports.terminal.page import Page
from reports.text import counted

_MOST_LINES = 80
_MOST_NOTES = 3
_NAMES_WIDTH = 120
_VERDICT_ROWS = (24, 20, 12, 8, 4)  # Tried in turn, until there is room for a comparison.
_LEAST_BARS, _MOST_BARS = 6, 12
_AROUND_BARS = 2  # A blank line, and the headings.


def brief_page(findings: Findings, report: Outline, console: Console) -> Page:
    """The comparisons get the lines that the rest leaves."""
    checks = drift_checks(findings)
    wanted = [check for check in side_by_side_checks(findings) if check.verdict != "pass"]
    closing = Page(console)
    _closing(closing, report)
    for rows in _VERDICT_ROWS:
        page = Page(console)
        _verdicts(page, report, checks, rows)
        room = _MOST_LINES - page.height - closing.height - 1
        if room >= (_LEAST_BARS + _AROUND_BARS if wanted else 0):
            break
    shown = wanted[: max(room // (_LEAST_BARS + _AROUND_BARS), 0)]
    for done, check in enumerate(shown):
        bars = min(room // (len(shown) - done) - _AROUND_BARS, _MOST_BARS)
        compared = comparison(check, bars)
        blocks.side_by_side(page, compared)
        room -= len(compared.pairs) + _AROUND_BARS
    left = len(wanted) - len(shown)
    more = f"{counted(left, 'more column')} side by side, and " if left else ""
    page.paragraph(f"--details shows {more}every column in full.", "dim", indent=2)
    page.segments += closing.segments
    return page


def _verdicts(page: Page, report: Outline, checks: Sequence[Check], rows: int) -> None:
    blocks.banner(page, report.status, report.headline)
    for tone, label, names in report.concerns:
        if tone != "inconclusive" or "advisory" not in label:
            page.paragraph(f"{label}: {_some(names)}", lead=[blocks.mark(page, tone)])
    page.line()
    for line in report.subject:
        page.paragraph(line)
    page.paragraph(report.assurance, "dim")
    page.heading(rule(checks[0]))
    page.paragraph(" ".join(report.measured))
    blocks.key(page)
    blocks.ranking(page, rank("Column", checks, checks[0], rows))
    page.facts(_remarks(checks), indent=2)


def _remarks(checks: Sequence[Check]) -> list[Fact]:
    """What would otherwise be said of each column."""
    remarks = []
    if by_chance := [check.columns[0] for check in checks if check.chance is not None]:
        text = "no further apart than two random samples of these sizes can be by chance."
        remarks.append(Fact("Chance", f"{_some(by_chance)}: {text}"))
    for reason, _ in Counter(check.reason for check in checks if check.reason).most_common(2):
        names = [check.columns[0] for check in checks if check.reason == reason]
        which = names[0] if len(names) == 1 else counted(len(names), "column")
        remarks.append(Fact("Undecided", f"{which}: {reason}"))
    return remarks


def _closing(page: Page, report: Outline) -> None:
    page.heading("Privacy")
    notes = [Fact("Note", note) for note in report.notes[:_MOST_NOTES]]
    if left := len(report.notes) - len(notes):
        notes.append(Fact("Note", f"--details shows {counted(left, 'more note')}."))
    page.facts([*report.brief_privacy, *([report.card.brief] if report.card else []), *notes])
    page.facts(report.record, "dim")
    page.line()
    blocks.banner(page, report.status, report.headline)
    if report.next_step:
        page.facts([("Next step", report.next_step)])


def _some(names: Sequence[str]) -> str:
    """As many as fit in about two lines, and at least one."""
    kept = 1
    while kept < len(names) and len(", ".join(names[: kept + 1])) <= _NAMES_WIDTH:
        kept += 1
    left = len(names) - kept
    return ", ".join(names[:kept]) + (f" and {left:,} more" if left else "")
