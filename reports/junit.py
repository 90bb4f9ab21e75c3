"""The report as JUnit XML, in the dialect that Jenkins and GitLab share."""

from collections import Counter
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from reports.model import Findings, History, Unanswered
from reports.outline import Outline, outline
from reports.outline.checks import Result, describe
from reports.outline.privacy import tables
from reports.text import printable

# An undecided gate is an error, so that it is never green. An advisory never turns a build red.
_GATING_TAGS = {"fail": "failure", "inconclusive": "error"}


def render(findings: Findings, details: bool = False) -> str:
    """One test case a check. It is ASCII, and holds no time."""
    report = outline(findings)
    source = printable(findings.source)
    cases = list(_cases(findings, source, details))
    outcomes = Counter(child.tag for case in cases for child in case)
    totals = {
        "tests": str(len(cases)),
        "failures": str(outcomes["failure"]),
        "errors": str(outcomes["error"]),
    }
    root = Element("testsuites", totals, name="audit")
    suite = SubElement(
        root, "testsuite", totals, skipped=str(outcomes["skipped"]), name=f"audit {source}"
    )
    properties = SubElement(suite, "properties")
    for name, value in _properties(findings).items():
        SubElement(properties, "property", name=name, value=printable(str(value)))
    suite.extend(cases)
    SubElement(suite, "system-out").text = _text(_summary(report))
    indent(root)
    body = tostring(root, encoding="us-ascii", xml_declaration=False).decode("ascii")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'


def _cases(findings: Findings, source: str, details: bool) -> Iterable[Element]:
    # Jenkins reads a dot as a package separator, and GitLab drops a case whose name repeats.
    classname = f"audit.{source.replace('.', '_')}"
    taken: set[str] = set()
    checks = findings.runs[-1].checks if isinstance(findings, History) else findings.checks
    for position, check in enumerate(checks, start=1):
        if isinstance(check, Unanswered):
            word, sentence, body = "inconclusive", check.reason, _text([check.reason])
        else:
            result = describe(check, details)
            word, sentence, body = result.status.word, result.sentence, _text(_details(result))
        name = printable(check.name)
        while name in taken:
            name += f" (check {position})"
        taken.add(name)
        case = Element("testcase", classname=classname, name=name, time="0")
        if check.verdict == "pass":
            SubElement(case, "system-out").text = body
        elif check.gate:
            tag = _GATING_TAGS[check.verdict]
            message = printable(sentence)
            SubElement(case, tag, message=message, type=check.verdict).text = body
        else:
            message = printable(f"Advisory, {word}. {sentence}")
            SubElement(case, "skipped", message=message)
            SubElement(case, "system-out").text = body
        yield case


def _properties(findings: Findings) -> dict[str, object]:
    properties: dict[str, object] = {
        "version": findings.version,
        "confidence": findings.confidence,
        "policy_digest": findings.policy_digest,
    }
    for position, table in enumerate(tables(findings)):
        prefix = f"against.{position}." if position else ""
        own = {"source": table.source, "release_digest": table.release_digest}
        own |= table.privacy.model_dump(exclude_none=True)
        properties |= {prefix + key: value for key, value in own.items()}
    return properties


def _details(result: Result) -> Iterable[str]:
    yield f"{result.status.word}: {result.sentence}"
    for row in result.groups.rows if result.groups else ():
        size = f"{row.rate.size} rows, rate {row.rate.reading}" if row.rate else f"{row.rows} rows"
        yield f"Group {row.label}: {row.verdict}, {row.reading}, about {size}"
    if result.groups and result.groups.rest:
        yield result.groups.rest
    for move in result.moves:
        other = result.move_headings.there.lower()
        yield f"Moved: {move.cell} (this table {move.here}, {other} {move.there})"
    yield from (f"Pair {pair.columns}: {pair.estimate} ({pair.span})" for pair in result.pairs)
    yield from (f"{label}: {text}" for label, text in result.remarks)


def _summary(report: Outline) -> Iterable[str]:
    yield f"{report.status.word}: {report.headline}"
    yield from report.subject
    yield report.assurance
    yield from report.measured
    yield from (f"{label}: {text}" for label, text in (*report.meanings, *report.privacy))
    for label, texts in report.card.parts if report.card else ():
        yield from (f"Disclosure card, {label.lower()}: {text}" for text in texts)
    yield from (f"Note: {note}" for note in report.notes)
    if report.next_step:
        yield f"Next step: {report.next_step}"


def _text(lines: Iterable[str]) -> str:
    # Both servers would take "[[ATTACHMENT|path]]" as an order to publish a file.
    return "\n".join(map(printable, lines)).replace("[[ATTACHMENT|", r"[[ATTACHMENT\x7c")
