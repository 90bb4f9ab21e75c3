r"""Spark and R write a quote inside a cell as `\"`. It is respelt as `""` before rows are cut.

A file does not say which way it was written, and its rows must not say so for each other. So each
line is judged by its own text, unless the policy has `escape = "backslash"`.
"""

import re
from collections.abc import Iterable, Iterator

from sanitizers.errors import InputError
from sanitizers.readers.delimited.grammar import QUOTED
from sanitizers.readers.encoding import count_lines
from sanitizers.readers.limits import MAX_ROW_BYTES

_INSIDE = r'(?:[^"\\]++|\\.)*+'
_ESCAPE = re.compile(rb'\\(["\\])')
_LINE_WITH_ESCAPE = re.compile(rb'(?<![^\r\n])[^\r\n]*?\\"[^\r\n]*+')


class Escapes:
    """Rewrites backslash escapes as standard CSV.

    `separators` are those that the file may have. `declared` says that the policy sets `escape`.
    """

    def __init__(self, separators: str, label: str, *, declared: bool) -> None:
        marks = re.escape(separators)
        bare = f'[^"{marks}]*+'
        self._label, self._declared = label, declared
        self._cell = _compiled(rf'(?<![^{marks}\r\n])"({_INSIDE})("|\\?\Z)')
        escaped, doubled = f'(?:"{_INSIDE}"|{bare})', f"(?: *+{QUOTED} *+|{bare})"
        self._escaped_row = _compiled(f"(?:{escaped}[{marks}])*+{escaped}")
        self._standard_row = _compiled(f"(?:{doubled}[{marks}])*+{doubled}")

    def in_cells(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """With `escape`: respells every quoted cell, however many lines it spans."""
        rest = b""
        for chunk in chunks:
            data = rest + chunk
            end = self._before_open_cell(data[: max(data.rfind(b"\n"), data.rfind(b"\r")) + 1])
            yield self._cell.sub(_standard_cell, data[:end])
            if len(rest := data[end:]) > MAX_ROW_BYTES:
                break
        if rest:
            raise self._unclosed()

    def in_lines(self, lines: bytes, first_line: int | None = None) -> bytes:
        r"""Without `escape`: respells the lines that are sound rows only if `\"` is a quote.

        So `"C:\temp\",5` is left alone. With `first_line`, the number of the first, a cell that
        has escapes and goes on to the next line is refused.
        """
        if self._declared or b"\\" not in lines:
            return lines

        def respelt(found: re.Match[bytes]) -> bytes:
            line = found[0]
            if self._standard_row.fullmatch(line):
                return line
            if self._escaped_row.fullmatch(line):
                return self._cell.sub(_standard_cell, line)
            if first_line and line.count(b'\\"') > 1 and self._escaped_row.fullmatch(line + b'"'):
                number = first_line + count_lines(lines[: found.start()])
                raise InputError(
                    f"Line {number} of {self._label} has backslashes before the quotes in a cell "
                    'that spans lines. Set `escape = "backslash"` under [input] in the policy.'
                )
            return line

        return _LINE_WITH_ESCAPE.sub(respelt, lines)

    def in_sample(self, sample: bytes) -> bytes:
        """For the start of a file, which may be cut anywhere."""
        return self._cell.sub(_standard_cell, sample) if self._declared else self.in_lines(sample)

    def _before_open_cell(self, lines: bytes) -> int:
        return next(
            (cell.start() for cell in self._cell.finditer(lines) if cell[2] != b'"'), len(lines)
        )

    def _unclosed(self) -> InputError:
        return InputError(
            f'{self._label} has a quote that is never closed, if \\" stands for a quote inside a '
            "cell, or a row that is far too long. Mend it, or take `escape` out of the policy."
        )


def _compiled(pattern: str) -> re.Pattern[bytes]:
    return re.compile(pattern.encode(), re.DOTALL)


def _standard_cell(cell: re.Match[bytes]) -> bytes:
    text = _ESCAPE.sub(lambda escape: b'""' if escape[1] == b'"' else b"\\", cell[1])
    return b'"' + text + cell[2]
