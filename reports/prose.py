"""Telling the backticks that mark code in our sentences from those in users' text.

Reasons, advice, notes and the next step put keys and commands in backticks. They also hold users'
names and values, and each of those is either in quotes or in another field of the findings. So
backticks mark code only where neither has one. In any doubt they are shown as they are.
"""

import re
from typing import Any

from reports.model import Check, Findings, History, Unanswered

CODE = r"(?<![^\s(])`[^`]+`"
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_CODE_OR_QUOTED = re.compile(f"({CODE})|{_QUOTED}")
_OF_CHECKS = {"checks": {"__all__": {"reason", "advice"}}}
_SENTENCES: Any = {"notes": True, "next_step": True, "runs": {"__all__": _OF_CHECKS}, **_OF_CHECKS}


class WithCode(str):
    """A sentence in which each pair of backticks marks code. Any text made from it is plain."""

    __slots__ = ()


def mark_code(findings: Findings) -> Findings:
    """The same findings, with each sentence that holds code as a `WithCode`."""
    if "`" in repr(findings.model_dump(exclude=_SENTENCES)):
        return findings
    if isinstance(findings, History):  # Its own notes hold no code.
        runs = (r.model_copy(update={"checks": tuple(map(_line, r.checks))}) for r in findings.runs)
        return findings.model_copy(update={"runs": tuple(runs)})
    return findings.model_copy(
        update={
            "checks": tuple(map(_line, findings.checks)),
            "notes": tuple(map(_sentence, findings.notes)),
            "next_step": _sentence(findings.next_step),
        }
    )


def _line(check: Check | Unanswered) -> Check | Unanswered:
    marked = {name: _sentence(text) for name, text in check if name in ("reason", "advice")}
    return check.model_copy(update=marked)


def _sentence(text: str | None) -> str | None:
    if not text or "`" not in text:
        return text
    spans = sum(map(bool, _CODE_OR_QUOTED.findall(text)))
    return WithCode(text) if 2 * spans == text.count("`") else text
