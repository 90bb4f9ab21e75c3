"""A history in words: each check is one result, with the releases as its ordered groups."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from reports.model import Check, Findings, Group, History, Run, Unanswered
from reports.outline.checks import Result, describe
from reports.outline.labels import OUTCOMES, Fact, Status, status
from reports.outline.ranking import rank
from reports.outline.reading import read_count, stated
from reports.outline.summary import Concern, concerns, headline, subject
from reports.outline.timeline import Moment, Timeline
from reports.text import counted

_MOST_LISTED_WHOLE = 30
# Of a longer history, those that did not pass are listed, within these numbers.
_LEAST_LISTED, _MOST_LISTED = 3, 10

_Line = tuple[Run, Check | Unanswered]


def latest_verdict(history: History) -> tuple[Status, str]:
    """The verdict is the latest release's."""
    shown, sentence = headline(_latest(history))
    return shown, f"Latest release: {sentence[0].lower()}{sentence[1:]}"


def concerns_over_time(history: History) -> list[Concern]:
    """What falls short now, and then what failed before."""
    earlier = [
        Concern("flag", f"Failed in {counted(failures, 'earlier release')}", [_name(lines)])
        for lines in _by_check(history)
        if (failures := sum(line.verdict == "fail" for _, line in lines[:-1]))
    ]
    return [*concerns(_latest(history)), *earlier]


def span(history: History) -> list[str]:
    """A line for the dataset, and one for each release that it is compared with."""
    first, last = history.runs[0], history.runs[-1]
    when = (
        f"from {_minute(first)} to {_minute(last)}" if first is not last else f"at {_minute(last)}"
    )
    line = (
        f"{history.source}: {counted(len(history.runs), 'stored release')}, {when} UTC. The latest "
        f"is of {last.source}, with about {read_count(last.rows)} rows."
    )
    return [line, *subject(history)[1:]]


def assurance_over_time(history: History) -> str:
    """The confidence is not for all releases at once, and the reader must know it."""
    return (
        f"Figures carry noise to protect privacy. With {stated(history.confidence, 'fraction')} "
        "confidence, all the true values of any one release lie in its ranges. Among many "
        "releases, a few may miss."
    )


def results_over_time(history: History, details: bool) -> list[Result]:
    """One for each check that some release answers."""
    return [_result(lines, details) for lines in _by_check(history) if _answered(lines)]


def never_answered(history: History) -> list[str]:
    """A note for each of the other checks."""
    return [
        f"No release can answer {_name(lines)!r}. {lines[-1][1].reason}"
        for lines in _by_check(history)
        if not _answered(lines)
    ]


def _result(lines: Sequence[_Line], details: bool) -> Result:
    answered = _answered(lines)
    (run, check), now = answered[-1], lines[-1][1]
    groups = {run.number: _as_group(run, line) for run, line in answered}
    near = any(line.within_tolerance for _, line in answered)
    over_time = check.model_copy(
        update={"ordered_groups": True, "worst_group": None, "within_tolerance": near}
    )
    moments = [
        Moment(_label(run), status(line.verdict, line.gate).tone, groups[run.number])
        if run.number in groups
        else Moment(_label(run), "neutral", None)
        for run, line in lines
    ]
    amiss = sum(line.verdict != "pass" for _, line in answered)
    is_whole = details or len(groups) <= _MOST_LISTED_WHOLE
    most = None if is_whole else min(max(amiss, _LEAST_LISTED), _MOST_LISTED)
    result, remarks = describe(check), [Fact("Releases", _tally(lines))]
    if now is check:
        result = replace(result, sentence=f"Latest: {result.sentence}")
    else:
        before = f"The latest release cannot answer this. In #{run.number}: "
        result = replace(result, sentence=before + result.sentence, remarks=[], moves=[], pairs=[])
    if reasons := [line.reason for _, line in lines if isinstance(line, Unanswered)]:
        remarks.append(Fact("No answer", reasons[-1]))
    return replace(
        result,
        status=status(now.verdict, now.gate),
        groups=rank("Release", list(groups.values()), over_time, most),
        timeline=Timeline(moments, over_time),
        remarks=[*remarks, *result.remarks],
    )


def _tally(lines: Sequence[_Line]) -> str:
    words = [*OUTCOMES.values(), "with no answer"]
    tally = Counter(
        OUTCOMES[line.verdict] if isinstance(line, Check) else words[-1] for _, line in lines
    )
    return ", ".join(f"{tally[word]:,} {word}" for word in words if tally[word]) + "."


def _latest(history: History) -> Findings:
    """For the summary, which reads only a check's name, verdict and gate."""
    return history.model_copy(update={"checks": history.runs[-1].checks})


def _by_check(history: History) -> list[list[_Line]]:
    columns = zip(*(run.checks for run in history.runs), strict=True)
    return [list(zip(history.runs, lines, strict=True)) for lines in columns]


def _answered(lines: Sequence[_Line]) -> list[tuple[Run, Check]]:
    return [(run, line) for run, line in lines if isinstance(line, Check)]


def _name(lines: Sequence[_Line]) -> str:
    return (_answered(lines) or lines)[-1][1].name


def _as_group(run: Run, check: Check) -> Group:
    shared = check.model_dump(include={"estimate", "low", "high", "verdict"})
    return Group(group=_label(run), rows=run.rows.estimate, **shared)


def _label(run: Run) -> str:
    when = _minute(run)
    return f"#{run.number} " + (f"{when.split()[0]} ({run.batch})" if run.batch else when)


def _minute(run: Run) -> str:
    return run.time[: len("2025-01-31T23:59")].replace("T", " ")
