"""The report as GitHub-flavoured Markdown, for a job summary or a pull request."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass, replace
from itertools import groupby
from typing import Any

from reports.model import Findings
from reports.outline import Column, Comparison, Outline, outline
from reports.outline.charts import Chart
from reports.outline.checks import Result
from reports.outline.disclosure import Card
from reports.outline.labels import Fact
from reports.outline.ranking import Ranking, Row
from reports.outline.timeline import Timeline
from reports.prose import CODE, WithCode
from reports.text import FLAG_WITH_NAME, printable

_ICONS = {"pass": "✅", "fail": "❌", "inconclusive": "❓", "flag": "🚩", "neutral": "📋"}
_BAR_WIDTH = 24
# GitHub refuses a longer comment. It counts characters, of which there are no more than bytes.
_MOST_BYTES = 65_535
# Ever shorter versions: the most entries of any list, and the most characters of any text.
_CUTS = ((1_000, 1_000), (300, 400), (100, 400), (30, 400), (10, 400), (3, 200), (1, 80))
_SEVERITY = ("fail", "inconclusive", "flag", "pass", "neutral")
# Letters and numbers that no Markdown dialect acts on. GitHub links "GH-1", and even "www.".
_PLAIN_WORD = re.compile(
    r"(?!.*(?i:gh-\d|www))\(?[-+]?[^\W_](?:[^\W_]|[-',%]|\.(?<=\d\.)\d)*[.,:;)]*"
)


def render(findings: Findings, details: bool = False) -> str:
    """It fits a GitHub comment. Users' text can add no markup, link, image, mention or cell."""
    report = outline(findings, details)
    text = _page(report)
    for most, longest in _CUTS:
        if len(text.encode()) <= _MOST_BYTES:
            break
        text = _page(_shortened(report, most, longest))
    return text


def _page(report: Outline) -> str:
    return "\n\n".join(block for block in _blocks(report) if block) + "\n"


def _shortened(report: Outline, most: int, longest: int) -> Outline:
    """Without histograms, and with the worst entries of each list."""

    def severity(results: Iterable[Result]) -> int:
        return min((_SEVERITY.index(one.status.tone) for one in results), default=len(_SEVERITY))

    def cut(part: Any) -> Any:
        if isinstance(part, str):
            return part if len(part) <= longest else f"{part[:longest]}…"
        if isinstance(part, Timeline):
            return part  # Markdown does not draw it.
        if isinstance(part, Comparison) and len(part.pairs) > most:
            part = replace(part, pairs=[])  # Some of the bars would pass for all of them.
        if isinstance(part, Ranking) and len(part.rows) > most:
            rows = sorted(part.rows, key=lambda r: (not r.worst, _SEVERITY.index(r.status.tone)))
            part = replace(part, rows=rows, rest=f"{len(rows) - most:,} cut for room. {part.rest}")
        if is_dataclass(part) and not isinstance(part, type):
            return replace(part, **{f.name: cut(getattr(part, f.name)) for f in fields(part)})
        if isinstance(part, tuple):
            return getattr(part, "_make", tuple)(map(cut, part))
        return list(map(cut, part[:most])) if isinstance(part, list) else part

    columns = [replace(column, charts=[]) for column in report.columns]
    worst_first = replace(
        report,
        results=sorted(report.results, key=lambda result: severity([result])),
        columns=sorted(columns, key=lambda column: severity(column.results)),
        charts=[],
        notes=report.notes[:most],
    )
    short: Outline = cut(worst_first)
    notice = (
        f"Shortened to fit a comment: no histograms, and at most {most:,} entries in a list, the "
        "worst first. The JSON report has everything."
    )
    return replace(short, measured=[*short.measured, notice], record=report.record[: 3 + most])


def _blocks(report: Outline) -> Iterator[str]:
    yield f"## {_ICONS[report.status.tone]} {report.status.word}: {report.headline}"
    yield "\n".join(
        f"- {_ICONS[tone]} **{_prose(label)}:** {', '.join(map(_code, names))}"
        for tone, label, names in report.concerns
    )
    yield from map(_prose, [*report.subject, report.assurance, *report.measured])
    if report.results:
        yield _table(
            ["Verdict", "Check", "Estimate", "Range", "Must be"],
            (
                [_verdict(one), _prose(one.name), _estimate(one), one.span, one.limit]
                for one in report.results
            ),
        )
    for result in report.results:
        yield f"### {_verdict(result)}: {_prose(result.name)}"
        yield from _explanation(result)
    for rule, ranking in report.gates:
        yield f"### {_prose(rule)}"
        yield _ranking(ranking)
    if report.columns:
        for compared in report.comparisons:
            yield from _comparison(compared)
    if report.is_brief:
        yield "Add `--details` for each column in full."
    elif report.columns:
        yield "### Columns"
        yield ", ".join(f"{_ICONS[tone]} {words}" for tone, words in report.mark_key.items())
        yield _overview(report)
        yield from _folded("Each column in detail", map(_column, report.columns))
    if report.charts:
        drawn = ([f"#### {_code(one.title)} ({one.type})", *_bars(one)] for one in report.charts)
        yield from _folded("Histograms", drawn)
    for heading, body in (
        ("What the measures mean", "" if report.is_brief else _facts(report.meanings)),
        ("Privacy", _facts(report.privacy)),
        ("Disclosure card", _card(report.card) if report.card else ""),
        ("Notes", "\n".join(f"- {_prose(note)}" for note in report.notes)),
        ("Record", "\n".join(f"- **{label}:** {_code(text)}" for label, text in report.record)),
        ("Next step", _prose(report.next_step or "")),
    ):
        yield body and f"### {heading}\n\n{body}"


def _verdict(result: Result) -> str:
    return f"{_ICONS[result.status.tone]} {result.verdict}"


def _estimate(result: Result) -> str:
    return result.reading.about if result.gauge else ""


def _comparison(compared: Comparison) -> Iterator[str]:
    result = compared.result
    yield f"### {_verdict(result)}: {_code(compared.name)}"
    yield _prose(result.sentence)
    if compared.pairs:
        yield _table(
            ["Value", "This table", "Other table", "Difference (points)"],
            (
                [
                    _code(pair.label),
                    f"{_bar(pair.here_size / 2)} {pair.here}",
                    f"{_bar(pair.there_size / 2)} {pair.there}",
                    pair.change,
                ]
                for pair in compared.pairs
            ),
        )
    yield _facts(result.remarks)


def _bar(size: float) -> str:
    return "█" * round(size * _BAR_WIDTH)


def _explanation(result: Result) -> Iterator[str]:
    yield _prose(result.sentence)
    if result.groups:
        yield _ranking(result.groups)
    if result.moves:
        yield _table(result.move_headings, ([_code(m.cell), *m[1:]] for m in result.moves))
    if result.pairs:
        yield _table(result.pair_headings, ([_code(p.columns), *p[1:]] for p in result.pairs))
    yield _facts(result.remarks)


def _ranking(ranking: Ranking) -> str:
    table = _rates(ranking) if ranking.has_rates else _intervals(ranking)
    return f"{table}\n\n{_starred(ranking.rest)}" if ranking.rest else table


def _starred(text: str) -> str:
    return text.replace("*", r"\*")


def _row_start(row: Row) -> list[str]:
    return [_code(row.label), f"{_ICONS[row.status.tone]} {_starred(row.verdict)}"]


def _rates(ranking: Ranking) -> str:
    return _table(
        [_prose(ranking.heading), "Verdict", "Rows", "Rate", ranking.figure_heading],
        (
            [*_row_start(row), *map(str, (row.rate.size, row.rate.reading, row.reading))]
            for row in ranking.rows
            if row.rate
        ),
    )


def _intervals(ranking: Ranking) -> str:
    headings = [_prose(ranking.heading), "Verdict", "Estimate", "Range", "Rows"]
    kept = len(headings) if ranking.rows[0].rows else -1
    rows = ([*_row_start(r), r.reading.about, r.reading.span, r.rows] for r in ranking.rows)
    return _table(headings[:kept], (cells[:kept] for cells in rows))


def _overview(report: Outline) -> str:
    def cell(column: Column, measure: str) -> str:
        return ", ".join(
            f"{_ICONS[result.status.tone]} {result.span}"
            for result in column.results
            if result.title == measure
        )

    return _table(
        ["Column", *map(_prose, report.measures.values())],
        (
            [_code(one.name), *(cell(one, name) for name in report.measures)]
            for one in report.columns
        ),
    )


def _column(column: Column) -> Iterator[str]:
    yield f"#### {_code(column.name)}" + "".join(f" ({chart.type})" for chart in column.charts)
    for result in column.results:
        sentence, *rest = _explanation(result)
        yield f"{_verdict(result)}: {sentence}"
        yield from rest
    for chart in column.charts:
        yield from _bars(chart)


def _bars(chart: Chart) -> Iterator[str]:
    if chart.bars:
        yield _table(
            ["Value", "Rows", "Range", "Size"],
            (
                [
                    _code(bar.label),
                    bar.reading.about,
                    bar.reading.span,
                    _bar(bar.estimate),
                ]
                for bar in chart.bars
            ),
        )
    yield _prose(chart.footnote)


def _folded(summary: str, parts: Iterable[Iterable[str]]) -> Iterator[str]:
    yield f"<details><summary>{summary}</summary>"
    for blocks in parts:
        yield from blocks
    yield "</details>"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (headings, ["---"] * len(headings), *rows)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _facts(facts: Iterable[Fact]) -> str:
    return "\n".join(f"- **{label}:** {_prose(text)}" for label, text in facts)


def _card(card: Card) -> str:
    return "\n".join(
        f"- **{label}**" + "".join(f"\n  - {_prose(text)}" for text in texts)
        for label, texts in card.parts
    )


def _prose(text: str) -> str:
    """Plain words as they are, and all others as code.

    Backslashes would not do: GitHub finds mentions and links after it has removed them.
    """
    parts, has_code = [], isinstance(text, WithCode)
    pattern = rf"\(?{CODE}\S*|" * has_code + rf"{FLAG_WITH_NAME}|'[^']*'\S*|\S+"
    for plain, words in groupby(re.findall(pattern, printable(text)), _is_plain):
        run = " ".join(words)
        run = run.replace("`", "") if has_code else run
        # Closing punctuation belongs to the sentence.
        inner = run if plain else run.rstrip(".,:;") or run
        parts.append(run if plain else _code(inner) + run[len(inner) :])
    # A leading "1." would open a list.
    return re.sub(r"^(\d+)([.)])(?= |$)", r"\1\\\2", " ".join(parts))


def _is_plain(word: str) -> bool:
    return _PLAIN_WORD.fullmatch(word) is not None


def _code(text: str) -> str:
    """Text shown exactly. A pipe stays outside, as parsers differ on one in a table's code."""
    return "&#124;".join(piece and _code_span(piece) for piece in printable(text).split("|"))


def _code_span(text: str) -> str:
    fence = "`" * (max(map(len, re.findall("`+", text)), default=0) + 1)
    pad = " " if text.strip() and text != text.strip("` ") else ""
    return f"{fence}{pad}{text}{pad}{fence}"
