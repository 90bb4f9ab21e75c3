"""Lines of styled text that fit a console's width and encoding."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Console
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

from reports.text import FLAG_WITH_NAME, MARKS, printable

Span = tuple[str, str]  # text, and the name of its style

_NARROWEST, _WIDEST = 30, 100
_LEAST_LABEL, _LEAST_DRAWING, _GAP = 14, 10, 2
_TIE = "\ue000"  # Stands for a space that must not end a line. No printable text has it.


class Glyphs(NamedTuple):
    """The characters that drawings are made of."""

    line: str
    outside: str
    limit: str
    solid: str
    hollow: str
    ellipsis: str
    marks: dict[str, str]


_UNICODE = Glyphs("─", "·", "│", "■", "□", "…", MARKS)
_ASCII = Glyphs("-", ".", "|", "#", "~", "...", MARKS | {"pass": "+", "fail": "x"})


@dataclass(frozen=True)
class Field:
    """A column of a table. Those with a `spare` rank go when room is short, the highest first."""

    heading: str
    cells: Sequence[Span]
    right: bool = False
    spare: int = 0

    @cached_property
    def width(self) -> int:
        return max(len(self.heading), *(len(text) for text, _ in self.cells))


class Page:
    """Collects a report. No text is ever read as markup."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._encoding = console.encoding
        self.width = min(max(console.width, _NARROWEST), _WIDEST)
        self.glyphs = _ASCII if console.options.ascii_only else _UNICODE
        self.segments: list[Segment] = []

    @property
    def height(self) -> int:
        """The lines so far."""
        return self.segments.count(Segment.line())

    def line(self, *spans: Span, indent: int = 0) -> None:
        """Add one line of spans that are already safe and short enough."""
        self.segments.append(Segment(" " * indent))
        self.segments += [Segment(text, _style(name)) for text, name in spans if text]
        self.segments.append(Segment.line())

    def paragraph(
        self, text: str, style: str = "", lead: Sequence[Span] = (), indent: int = 0
    ) -> None:
        """Wrap `text`, hanging it from `lead`."""
        hang = sum(len(words) for words, _ in lead)
        if self.width - indent - hang < _NARROWEST - 6 and hang > 4:
            self.line(*lead[:-1], (lead[-1][0].rstrip(), lead[-1][1]), indent=indent)
            lead, hang, indent = (), 0, indent + 2
        for number, part in enumerate(self._wrap(self._safe(text), self.width - indent - hang)):
            start = [(" " * hang, "")] if number else lead
            self.line(*start, (part, style), indent=indent)

    def facts(self, facts: Sequence[tuple[str, str]], style: str = "", indent: int = 0) -> None:
        """Our own labels, with their texts lined up beside them."""
        width = max((len(label) for label, _ in facts), default=0) + _GAP
        for label, text in facts:
            self.paragraph(text, style, [(label.ljust(width), style or "bold")], indent)

    def key(self, first: str, *entries: str) -> None:
        """A legend, broken only between its entries."""
        lines = [first]
        for entry in entries:
            if len(lines[-1]) + len(entry) + 3 > self.width:
                lines.append(entry)
            else:
                lines[-1] += f"   {entry}"
        for line in lines:
            self.line((line, "dim"))

    def heading(self, title: str, aside: str = "") -> None:
        """A blank line, then a title with a rule to the edge."""
        aside = f" ({aside})" if aside and len(aside) < self.width - 20 else ""
        title = self._shorten(title, self.width - len(aside) - 4)
        rule = self.glyphs.line * (self.width - cell_len(title) - len(aside) - 1)
        self.line()
        self.line((title, "bold"), (aside, ""), (f" {rule}", "dim"))

    def table(
        self,
        labels: Field,
        fields: Sequence[Field],
        draw: Callable[[int], Iterable[Sequence[Span]]] | None = None,
        indent: int = 2,
        heading_style: str = "dim",
    ) -> None:
        """Users' labels, our fields, and drawings (a heading first) in the room that is left."""
        texts = [self._safe(text) for text in (labels.heading, *(text for text, _ in labels.cells))]
        wanted = max(map(cell_len, texts))
        kept = list(fields)
        least = min(wanted, _LEAST_LABEL) + (_LEAST_DRAWING + _GAP if draw else 0)
        while (room := self.width - indent - sum(f.width + _GAP for f in kept)) < least:
            spares = [field for field in kept if field.spare]
            if not spares:
                draw = None
                break
            kept.remove(max(spares, key=lambda field: field.spare))
        share = max(_LEAST_LABEL, min(room * 3 // 5, room - _LEAST_DRAWING - _GAP))
        width = min(wanted, share if draw else max(room, 8))
        drawings = list(draw(room - width - _GAP)) if draw else [()] * len(texts)
        styles = [heading_style, *(style for _, style in labels.cells)]
        for row, (text, style, drawing) in enumerate(zip(texts, styles, drawings, strict=True)):
            label = self._shorten(text, width)
            spans = [(label + " " * (width - cell_len(label)), style)]
            for field in kept:
                cell, look = field.cells[row - 1] if row else (field.heading, "dim")
                spans.append((f"  {cell:{'>' if field.right else '<'}{field.width}}", look))
            self.line(*trimmed([*spans, (" " * _GAP, ""), *drawing]), indent=indent)

    def _safe(self, text: str) -> str:
        return printable(text).encode(self._encoding, "backslashreplace").decode(self._encoding)

    def _wrap(self, text: str, width: int) -> list[str]:
        if cell_len(text) <= width:
            return [text]
        tied = re.sub(FLAG_WITH_NAME, lambda flag: flag[0].replace(" ", _TIE), text)
        lines = (line.plain.rstrip() for line in Text(tied).wrap(self._console, width))
        return [line.replace(_TIE, " ") for line in lines if line]

    def _shorten(self, text: str, width: int) -> str:
        """Cut from the middle: labels often differ only in how they end."""
        text = self._safe(text)
        if cell_len(text) <= width:
            return text
        room = width - len(self.glyphs.ellipsis)
        tail = _prefix(text[::-1], room // 2)[::-1]
        return _prefix(text, room - cell_len(tail)) + self.glyphs.ellipsis + tail


@cache
def _style(name: str) -> Style | None:
    return Style.parse(name) if name else None


def _prefix(text: str, width: int) -> str:
    text = text[:width]
    while cell_len(text) > width:
        text = text[:-1]
    return text


def trimmed(spans: list[Span]) -> list[Span]:
    """Without the spaces at the end."""
    while len(spans) > 1 and not spans[-1][0].strip():
        spans.pop()
    return [*spans[:-1], (spans[-1][0].rstrip(), spans[-1][1])]
