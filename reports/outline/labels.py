"""The short words that every part of a report uses: for a verdict, a measure and a limit."""

from typing import NamedTuple

from reports.model import Check, Verdict
from reports.outline.reading import limits, stated

_METRIC_TITLES = {
    "tv": "Distance",
    "ks": "KS gap",
    "linf": "Largest change",
    "psi": "PSI",
    "js": "JS distance",
    "hellinger": "Hellinger",
    "wasserstein": "Wasserstein",
    "drift": "Drift",
}
# The worst first.
OUTCOMES: dict[Verdict, str] = {"fail": "failed", "inconclusive": "inconclusive", "pass": "passed"}


class Fact(NamedTuple):
    """A labelled remark."""

    label: str
    text: str


class Status(NamedTuple):
    """A verdict as shown. The tone is the verdict, or `flag` for an advisory that failed."""

    tone: str
    word: str


def status(verdict: Verdict, gate: bool) -> Status:
    """An advisory never says FAIL, as it fails nothing."""
    if gate:
        return Status(verdict, verdict.upper())
    return Status("flag", "flagged") if verdict == "fail" else Status(verdict, verdict)


def title(check: Check) -> str:
    """The short name of what a check measures."""
    if check.kind == "parity":
        return "Impact ratio" if check.measure == "ratio" else "Rate difference"
    if check.measure == "distance" and check.kind != "fidelity":
        return _METRIC_TITLES[check.metric or "tv"]
    return check.kind.capitalize().replace("_", " ")


def requirement(check: Check) -> str:
    """`at most 0.05`, `at least 3 bits` or both."""
    words = {"min": "at least", "max": "at most"}
    return " and ".join(
        f"{words[key]} {stated(limit, check.measure)}" for key, limit in limits(check).items()
    )
