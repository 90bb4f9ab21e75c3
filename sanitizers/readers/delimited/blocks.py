"""Cutting text into blocks of whole records, so that each can be parsed on its own."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from sanitizers.errors import InputError
from sanitizers.readers.delimited.escapes import Escapes
from sanitizers.readers.delimited.grammar import Grammar
from sanitizers.readers.delimited.plain import has_plain_quotes
from sanitizers.readers.encoding import check_nuls, count_lines
from sanitizers.readers.limits import MAX_ROW_BYTES, long_row


@dataclass(frozen=True, repr=False)
class Block:
    """Whole records, and the number of the line on which they start."""

    data: bytes
    line: int
    # See `has_plain_quotes`.
    plain: bool

    @cached_property
    def is_ascii(self) -> bool:
        return self.data.isascii()

    @cached_property
    def lines(self) -> int:
        return count_lines(self.data)

    def line_at(self, offset: int) -> int:
        return self.line + count_lines(self.data[:offset])


def cut_blocks(
    chunks: Iterable[bytes], grammar: Grammar, line: int, label: str, escapes: Escapes | None = None
) -> Iterator[Block]:
    """Every block is well formed and ends in a line end. `line` numbers the first."""
    rest = b""
    for chunk in chunks:
        feed = chunk.rfind(b"\n")
        end = max(feed, chunk.rfind(b"\r", feed + 1)) + 1
        block, rest = (rest + memoryview(chunk)[:end], chunk[end:]) if end else (b"", rest + chunk)
        if escapes:
            block = escapes.in_lines(block, line)
        if not (plain := has_plain_quotes(block, grammar.delimiter)):
            sound = grammar.sound_length(block)
            block, rest = block[:sound], block[sound:] + rest
        if block:
            check_nuls(block, line, label)
            yield (whole := Block(block, line, plain))
            line += whole.lines
        # A broken record never completes, so it is found here or at the end.
        if len(rest) > MAX_ROW_BYTES:
            raise open_quote(label, line) if count_lines(rest) else long_row(label, line, rest)
    if rest:
        check_nuls(rest, line, label)
        raise open_quote(label, line)


def open_quote(label: str, line: int) -> InputError:
    return InputError(
        f"Line {line} of {label} has an unclosed or stray quote, which would run cells or rows "
        'together. Close it, or put the whole cell in quotes and double the quotes inside (""). '
        'If backslashes escape quotes, set `escape = "backslash"` under [input] in the policy.'
    )
