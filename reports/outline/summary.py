"""What a reader needs first: the verdict, and where to look."""

from collections import Counter, defaultdict
from typing import NamedTuple

from reports.model import Check, Findings
from reports.outline.labels import Status, status, title
from reports.outline.privacy import tables
from reports.outline.reading import read_count, stated
from reports.text import counted

_FLAGS = {"entropy": "Near-constant", "distinct": "Holds no values", "rarity": "Singles rows out"}


class Concern(NamedTuple):
    """A check that fell short, or in a profile all the columns that did so in one way."""

    tone: str
    label: str
    names: list[str]


def headline(findings: Findings) -> tuple[Status, str]:
    """The verdict and one sentence. With nothing gated, it claims no pass."""
    tally = Counter(check.verdict for check in findings.checks if check.gate)
    total = tally.total()
    if not total and findings.mode == "profile":
        text = f"No limit was required, so nothing is certified. {_flag_count(findings)}"
        return Status("neutral", "PROFILE"), text
    if not total:
        return Status("neutral", "NOT GATED"), "No check gates, so nothing is certified."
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
        rows = read_count(table.rows)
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


def second_look(findings: Findings) -> str:
    """Says once which figures come from a direct measurement. Empty if none does."""
    looked = [check for check in findings.checks if check.second_look]
    if not looked:
        return ""
    is_profile = findings.mode == "profile"
    names = [", ".join(check.columns) if is_profile else repr(check.name) for check in looked]
    which = counted(len(names), "column" if is_profile else "check")
    text = (
        f"The histograms left {' and '.join(names) if len(names) <= 2 else which} undecided, so "
        "a second look measured the distance directly, with noise, out of the same epsilon."
    )
    if all(check.kind == "fidelity" for check in looked):  # Measured whatever they left.
        text = "A second look measured the fidelity directly, with noise, out of the same epsilon."
    if sum(check.low <= 0 for check in looked) > 1:
        text += " One upper bound may cover several."
    return text


def concerns(findings: Findings) -> list[Concern]:
    """Whatever did not pass, the most urgent first."""
    short = sorted((check for check in findings.checks if check.verdict != "pass"), key=urgency)
    toned = [(status(check.verdict, check.gate).tone, check) for check in short]
    if findings.mode == "policy":
        return [
            Concern(tone, _label(check), [*check.columns] if check.is_of_headers else [check.name])
            for tone, check in toned
        ]
    columns: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for tone, check in toned:
        columns[tone, _profile_label(check)].append(", ".join(check.columns))
    return [Concern(tone, label, names) for (tone, label), names in columns.items()]


def urgency(check: Check) -> tuple[bool, int]:
    """Sorts gating before advisory, and then the worst verdict first."""
    return not check.gate, ("fail", "inconclusive", "pass").index(check.verdict)


def _flag_count(findings: Findings) -> str:
    if findings.rows.low <= 0:
        return "Too few rows to tell."
    flagged = {check.columns for check in findings.checks if check.verdict == "fail"}
    return f"{counted(len(flagged), 'column')} flagged." if flagged else "No column flagged."


def _label(check: Check) -> str:
    if check.is_of_headers:
        return _profile_label(check)
    if check.verdict == "fail":
        return "Failed" if check.gate else "Flagged (advisory)"
    return "Inconclusive" if check.gate else "Inconclusive (advisory)"


def _profile_label(check: Check) -> str:
    if check.is_of_headers:
        return title(check) + ("" if check.gate else " (advisory)")
    if check.verdict == "fail" and not check.gate and check.kind in _FLAGS:
        return f"{_FLAGS[check.kind]} (advisory)"
    if check.verdict == "fail" and check.kind == "closeness":
        return "Drifted" if check.chance is None else "Over the limit, perhaps by chance"
    return f"{title(check)} {_label(check).lower()}"
