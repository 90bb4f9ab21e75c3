"""What a report says, whatever its format. A renderer lays this out and escapes it."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from reports.model import Check, Findings, History
from reports.outline import history
from reports.outline.charts import Chart, Pair, chart, pairs
from reports.outline.checks import Result, describe
from reports.outline.disclosure import Card, card
from reports.outline.labels import Fact, Status, requirement, title
from reports.outline.privacy import brief_privacy_facts, privacy_facts
from reports.outline.ranking import Ranking, badness, rank
from reports.outline.summary import Concern, assurance, concerns, headline, second_look, subject
from reports.prose import mark_code

__all__ = ["Column", "Comparison", "Outline", "outline"]

_TONES = {
    "pass": "passed",
    "fail": "failed",
    "flag": "advisory flag",
    "inconclusive": "inconclusive",
}
_MEANINGS = {
    "Distance": "The share of rows that would have to change for the two sides to match: "
    "0 is the same mix of values, 1 is nothing in common.",
    "KS gap": "The largest cumulative gap: how far the two sides differ, at worst, in their share "
    "of rows up to a given value. 0 is the same, 1 is no overlap.",
    "Largest change": "The most that the share of any one value differs between the two sides.",
    "PSI": "The population stability index. By custom, under 0.1 is stable and over 0.25 is a "
    "large shift.",
    "JS distance": "The Jensen-Shannon distance: 0 is the same mix of values, 0.83 is nothing in "
    "common.",
    "Hellinger": "The Hellinger distance: 0 is the same mix of values, 1 is nothing in common.",
    "Wasserstein": "How far a row would have to move on average, in the column's own units, for "
    "the two sides to match.",
    "Drift": "The largest share of rows that moved into or out of a simple set of values: some of "
    "the bars, everything up to a number or date, or a few single values.",
    "Fidelity": "The distance between the two sides for each pair of columns, averaged over all "
    "pairs: 0 is the same mix of values in every pair, 1 is nothing in common.",
    "Impact ratio": "The lowest group's rate over the highest group's: 1 is equal rates. The "
    "four-fifths rule asks for at least 0.8.",
    "Rate difference": "The highest group's rate minus the lowest group's: 0 is equal rates.",
    "Entropy": "How varied the values are: 0 bits is a single value, and each further bit is like "
    "twice as many equally common values.",
    "Distinct": "How many different values occur, not counting missing ones.",
    "Rarity": "The share of rows whose value is so rare that it could single someone out.",
    "Dependence": "How much knowing one column tells about the other: 0 bits is nothing, and the "
    "other's whole entropy is everything. Being missing counts as a value.",
    "Risk": "The chance of picking the right row among those that share its values, averaged over "
    "all rows. Single rows can be at far greater risk.",
}


@dataclass(frozen=True)
class Column:
    """One column of a profile."""

    name: str
    results: list[Result] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)


@dataclass(frozen=True)
class Comparison:
    """One check's two tables, side by side."""

    name: str
    result: Result
    pairs: list[Pair]


@dataclass(frozen=True)
class Outline:
    """A profile fills `gates` and `columns`; a policy's report fills `results` and `charts`.

    A drift report is a profile with a second table. Without `details` it `is_brief`: a renderer
    that is short of room then leaves out `columns` and `meanings`.
    """

    source: str
    status: Status
    headline: str
    subject: list[str]
    assurance: str
    measured: list[str]  # What the verdicts are about, and how it was measured.
    is_brief: bool
    concerns: list[Concern]
    gates: list[tuple[str, Ranking]]
    comparisons: list[Comparison]
    columns: list[Column]
    results: list[Result]
    charts: list[Chart]
    meanings: list[Fact]
    privacy: list[Fact]
    brief_privacy: list[Fact]
    card: Card | None
    notes: tuple[str, ...]
    record: list[Fact]
    next_step: str | None

    @property
    def measures(self) -> dict[str, str]:
        """The title of each thing that a profile measured, and a heading for its ranges."""
        return {
            result.title: result.title + (" (bits)" if result.reading.measure == "bits" else "")
            for column in self.columns
            for result in column.results
        }

    @property
    def mark_key(self) -> dict[str, str]:
        """The meaning of each tone that a profile's columns use."""
        used = {result.status.tone for column in self.columns for result in column.results}
        return {tone: words for tone, words in _TONES.items() if tone in used}


def outline(findings: Findings, details: bool = False) -> Outline:
    """Users' text is still raw in what this returns."""
    findings = mark_code(findings)
    report = _of_one_run(findings, details)
    if not isinstance(findings, History):
        return report
    status, sentence = history.latest_verdict(findings)
    results = history.results_over_time(findings, details)
    return replace(
        report,
        status=status,
        headline=sentence,
        subject=history.span(findings),
        assurance=history.assurance_over_time(findings),
        measured=[],
        concerns=history.concerns_over_time(findings),
        results=results,
        meanings=_meanings({result.title for result in results}),
        notes=(*history.never_answered(findings), *report.notes),
    )


def _meanings(titles: set[str]) -> list[Fact]:
    return [Fact(name, text) for name, text in _MEANINGS.items() if name in titles]


def _of_one_run(findings: Findings, details: bool) -> Outline:
    profile = findings.mode == "profile"
    status, sentence = headline(findings)
    return Outline(
        source=findings.source,
        status=status,
        headline=sentence,
        subject=subject(findings),
        assurance=assurance(findings),
        measured=_measured(findings),
        is_brief=bool(drift_checks(findings)) and not details,
        concerns=concerns(findings),
        comparisons=[
            comparison(check)
            for check in side_by_side_checks(findings)
            if details or check.verdict != "pass"
        ],
        gates=_gates(findings) if profile else [],
        columns=_columns(findings) if profile else [],
        results=[] if profile else [describe(check, details) for check in findings.checks],
        charts=[] if profile else [one for one in map(chart, findings.histograms) if one.bars],
        meanings=_meanings(set(map(title, findings.checks))),
        privacy=privacy_facts(findings),
        brief_privacy=brief_privacy_facts(findings),
        card=card(findings.disclosure) if findings.disclosure else None,
        notes=findings.notes,
        record=[
            Fact("Version", f"audit {findings.version}"),
            Fact("Policy", findings.policy_digest),
            Fact("Release", findings.release_digest),
            *(Fact("Against", table.release_digest) for table in findings.against),
        ],
        next_step=findings.next_step,
    )


def drift_checks(findings: Findings) -> list[Check]:
    """The comparisons of a run with no policy, the worst first."""
    compared = (c for c in findings.checks if c.kind == "closeness" and findings.mode == "profile")
    return sorted(compared, key=lambda check: badness(check, check))


def side_by_side_checks(findings: Findings) -> list[Check]:
    """Those that have both tables' bars. A batch's own date holds no surprise, so it is last."""
    checks = [check for check in drift_checks(findings) or findings.checks if check.side_by_side]
    return sorted(checks, key=lambda check: (check.verdict == "pass", check.batch_marker))


def comparison(check: Check, most: int | None = None) -> Comparison:
    """In at most `most` bars."""
    name = ", ".join(check.columns) + (f" in {check.worst_group}" if check.by else "")
    if check.kind == "identity":  # Only windows have two sides within one table.
        name += ", against an earlier group"
    return Comparison(name, describe(check), pairs(check, most))


def rule(check: Check) -> str:
    """Such as `Drift must be at most 0.1`."""
    return f"{title(check)} must be {requirement(check)}"


def _measured(findings: Findings) -> list[str]:
    names = dict.fromkeys(map(title, drift_checks(findings)))
    meanings = (f"{name} is {_MEANINGS[name][0].lower()}{_MEANINGS[name][1:]}" for name in names)
    return list(filter(None, [*meanings, second_look(findings)]))


def _gates(findings: Findings) -> list[tuple[str, Ranking]]:
    """Each requirement that gates, with the columns that it was put to."""
    alike: defaultdict[str, list[Check]] = defaultdict(list)
    for check in findings.checks:
        if check.gate and not check.is_of_headers:
            alike[rule(check)].append(check)
    for checks in alike.values():
        checks.sort(key=lambda check: badness(check, check))
    return [(words, rank("Column", checks, checks[0])) for words, checks in alike.items()]


def _columns(findings: Findings) -> list[Column]:
    names = [part.columns for part in findings.checks] + [h.columns for h in findings.histograms]
    columns = {name: Column(", ".join(name)) for name in names}
    for check in findings.checks:
        results, result = columns[check.columns].results, describe(check)
        # A column's checks often share a reason. That one was binned or sampled is its own.
        said = {fact for earlier in results for fact in earlier.remarks}
        repeated = {fact for fact in said if fact.text in (check.reason, check.advice)}
        results.append(replace(result, remarks=[f for f in result.remarks if f not in repeated]))
    for histogram in findings.histograms:
        columns[histogram.columns].charts.append(chart(histogram))
    return list(columns.values())
