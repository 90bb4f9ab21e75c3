"""The report in a terminal."""

from rich.console import Console

from reports.model import Findings
from reports.text import figure, printable

__all__ = ["render", "show"]


def show(findings: Findings, console: Console) -> None:
    """Print the report."""
    console.out(render(findings), end="", highlight=False)


def render(findings: Findings) -> str:
    """The report as plain text."""
    lines = [f"{findings.verdict.upper()}  {findings.source}"]
    for check in findings.checks:
        low, high = figure(check.low, check.measure), figure(check.high, check.measure)
        lines.append(f"{check.verdict.upper()}  {check.name}: {check.statistic} {low} to {high}")
        lines += filter(None, [check.reason, check.advice])
    lines += filter(None, [*findings.notes, findings.next_step])
    return "".join(printable(line) + "\n" for line in lines)
