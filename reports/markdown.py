"""The report as GitHub-flavoured Markdown, for a job summary or a pull request."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from reports.model import Findings
from reports.outline import Column, Outline, outline
from reports.outline.charts import Chart
from reports.outline.checks import Fact, Ranking, Result
from reports.text import printable

_ICONS = {"pass": "✅", "fail": "❌", "inconclusive": "❓", "flag": "🚩", "neutral": "📋"}
_BAR_WIDTH = 24
# Letters and numbers that no Markdown dialect acts on. GitHub links "GH-1", and even "www.".
_PLAIN_WORD = re.compile(
    r"(?!.*(?i:gh-\d|www))\(?[-+]?[^\W_](?:[^\W_]|[-',%]|\.(?<=\d\.)\d)*[.,:;)]*"
)


def render(findings: Findings) -> str:
    """Users' text can add no markup, link, image, mention or table cell."""
    return "\n\n".join(block for block in _blocks(outline(findings)) if block) + "\n"


def _blocks(report: Outline) -> Iterator[str]:
    yield f"## {_ICONS[report.status.tone]} {report.status.word}: {report.headline}"
    yield "\n".join(
        f"- {_ICONS[tone]} **{_prose(label)}:** {', '.join(map(_code, names))}"
        for tone, label, names in report.concerns
    )
    yield from map(_prose, [*report.subject, report.assurance])
    if report.results:
        yield _table(
            ["Verdict", "Check", "Estimate", "Range", "Must be"],
            (
                [_verdict(one), _prose(one.name), one.reading.about, one.reading.span, one.limit]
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
        yield "### Columns"
        yield ", ".join(f"{_ICONS[tone]} {words}" for tone, words in report.mark_key.items())
        yield _overview(report)
        yield from _folded("Each column in detail", map(_column, report.columns))
    if report.charts:
        drawn = ([f"#### {_code(one.title)} ({one.type})", *_bars(one)] for one in report.charts)
        yield from _folded("Histograms", drawn)
    for heading, body in (
        ("What the measures mean", _facts(report.meanings)),
        ("Privacy", _facts(report.privacy)),
        ("Notes", "\n".join(f"- {_prose(note)}" for note in report.notes)),
        ("Record", "\n".join(f"- **{label}:** {_code(text)}" for label, text in report.record)),
        ("Next step", _prose(report.next_step or "")),
    ):
        yield body and f"### {heading}\n\n{body}"


def _verdict(result: Result) -> str:
    return f"{_ICONS[result.status.tone]} {result.verdict}"


def _explanation(result: Result) -> Iterator[str]:
    yield _prose(result.sentence)
    if result.groups:
        yield _ranking(result.groups)
    if result.moves:
        yield _table(result.move_headings, ([_code(m.cell), *m[1:]] for m in result.moves))
    yield _facts(result.remarks)


def _ranking(ranking: Ranking) -> str:
    headings = [_prose(ranking.heading), "Verdict", "Estimate", "Range", "Rows"]
    kept = len(headings) if ranking.rows[0].rows else -1
    return _table(
        headings[:kept],
        (
            [
                _code(row.label),
                f"{_ICONS[row.status.tone]} {row.verdict}",
                row.reading.about,
                row.reading.span,
                row.rows,
            ][:kept]
            for row in ranking.rows
        ),
    )


def _overview(report: Outline) -> str:
    def cell(column: Column, measure: str) -> str:
        return ", ".join(
            f"{_ICONS[result.status.tone]} {result.reading.span}"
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
                    "█" * round(bar.estimate * _BAR_WIDTH),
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


def _prose(text: str) -> str:
    """Plain words as they are, and all others as code.

    Backslashes would not do: GitHub finds mentions and links after it has removed them.
    """
    parts = []
    words_and_quoted_names = re.findall(r"'[^']*'\S*|\S+", printable(text))
    for plain, words in groupby(words_and_quoted_names, _is_plain):
        run = " ".join(words)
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
