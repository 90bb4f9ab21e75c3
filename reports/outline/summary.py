"""What a reader needs first: the verdict, and where to look."""

from collections import Counter, defaultdict
from typing import NamedTuple

from reports.model import Check, Findings
from reports.outline.checks import Status, status, title
from reports.outline.privacy import tables
from reports.outline.reading import read, stated
from reports.text import counted

_FLAGS = {"entropy": "Near-constant", "distinct": "Holds no values", "rarity": "Singles rows out"}


class Concern(NamedTuple):
    """The checks, or in a profile the columns, that fell short in the same way."""

    tone: str
    label: str
    names: list[str]


def headline(findings: Findings) -> tuple[Status, str]:
    """The verdict and one sentence. With nothing gated, it claims no pass."""
    tally = Counter(check.verdict for check in findings.checks if check.gate)
    total = tally.total()
    if not total and findings.mode == "profile":
        return Status("neutral", "PROFILE"), "Nothing was gated, so this is not a pass or a fail."
    if not total:
        return Status("neutral", "NOT GATED"), "No check gates, so this is not a pass or a fail."
    checks = counted(total, "check" if total == len(findings.checks) else "gating check")
    undecided = f"{tally['inconclusive']:,} could not be decided"
    if tally["fail"]:
        text = f"{tally['fail']:,} of {checks} failed"
        text += f", and {undecided}." if tally["inconclusive"] else "."
    elif tally["inconclusive"]:
        text = f"{tally['inconclusive']:,} of {checks} could not be decided. None failed."
    else:
        text = f"{'All ' if total > 1 else ''}{checks} passed."
    return status(findings.verdict, gate=True), text


def subject(findings: Findings) -> list[str]:
    """A line for each table."""
    lines = []
    for position, table in enumerate(tables(findings)):
        rows = read(table.rows, "count")
        line = f"{'Against ' if position else ''}{table.source}: about {rows.about} rows"
        line += f" ({rows.span}){' after bounding' if table.bounding else ''}."
        if table.rows.low <= 0:
            line += " Too few rows to tell: the noise could account for all of them."
        lines.append(line)
    return lines


def assurance(findings: Findings) -> str:
    """Why figures come as ranges, and how far to trust those."""
    return (
        f"Figures carry noise to protect privacy. With {stated(findings.confidence, 'fraction')} "
        "confidence, all the true values lie in the ranges shown."
    )


def concerns(findings: Findings) -> list[Concern]:
    """Whatever did not pass: gating before advisory, and failed before undecided."""
    short = [check for check in findings.checks if check.verdict != "pass"]
    names: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for check in sorted(short, key=lambda check: (not check.gate, check.verdict != "fail")):
        tone = status(check.verdict, check.gate).tone
        if findings.mode == "profile":
            names[tone, _profile_label(check)].append(", ".join(check.columns))
        else:
            names[tone, _label(check)].append(check.name)
    return [Concern(tone, label, listed) for (tone, label), listed in names.items()]


def _label(check: Check) -> str:
    if check.verdict == "fail":
        return "Failed" if check.gate else "Flagged (advisory)"
    return "Inconclusive" if check.gate else "Inconclusive (advisory)"


def _profile_label(check: Check) -> str:
    if check.verdict == "fail" and not check.gate and check.kind in _FLAGS:
        return f"{_FLAGS[check.kind]} (advisory)"
    return f"{title(check)} {_label(check).lower()}"
