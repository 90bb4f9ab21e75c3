"""The separator and the first row of a table whose columns `--names` gives.

Its first line may be a record like any other. One more record may stop the run, but must not
change how the others are split, nor drop or keep many of them.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

from sanitizers.errors import InputError
from sanitizers.readers.lines import Line

_COMMENT_MARKS = ("#", "|")
_PHRASE = re.compile(r"[^\W\d] +\S")


def named_separator(lines: Sequence[Line], names: Sequence[str], default: str, label: str) -> str:
    """The separator that most lines fit or, failing that, hold.

    It needs more than half of the lines, and every other separator less than half. So no one line
    can change the choice from one separator to another.
    """
    pairs = [(line, separator) for line in lines for separator in line.separators]
    held = Counter(separator for _, separator in pairs)
    if len(names) == 1 or set(held) <= {default}:
        return default
    fits = Counter(s for line, s in pairs if line.reach(s) <= len(names) <= len(line.cells(s)))
    winner = _winner(fits, len(lines)) or _winner(held, len(lines))
    # A line that repeats the names settles a tie. It may be a record, so it overrules no winner.
    repeated = [s for line in lines[:2] for s in line.separators if _repeats(line, names, s)]
    if repeated and 2 * held[repeated[0]] >= len(lines) and winner in (None, repeated[0]):
        return repeated[0]
    if winner and not repeated:
        return winner
    raise InputError(
        f"It is unclear which separator splits the lines of {label} into the {len(names)} columns "
        "that --names gives. Give it with --delimiter."
    )


def _winner(votes: Counter[str], lines: int) -> str | None:
    leaders = [separator for separator in votes if 2 * votes[separator] >= lines]
    return leaders[0] if len(leaders) == 1 and 2 * votes[leaders[0]] > lines else None


def named_start(
    lines: Sequence[Line], names: Sequence[str], separator: str, skip_rows: int | None, label: str
) -> tuple[int, bool]:
    """How many lines to pass over, and whether the first of them was taken for a title."""
    if lines and _repeats(lines[0], names, separator):
        return lines[0].last, False
    if skip_rows is not None or len(lines) < 2:
        return skip_rows or 0, False
    if lines[0].filled(separator) == 1 and _repeats(lines[1], names, separator):
        return lines[1].last, True

    def is_lone_phrase(line: Line) -> bool:
        first, *others = line.cells(separator)
        return not others and (first.startswith(_COMMENT_MARKS) or bool(_PHRASE.search(first)))

    titles = list(takewhile(is_lone_phrase, lines)) if len(names) > 2 else []
    if not titles:
        return 0, False
    if len(titles) == 1 and titles[0].cells(separator)[0].startswith(_COMMENT_MARKS):
        return titles[0].last, True
    raise InputError(
        f"Line {titles[0].first} of {label} has one cell, and may be a title or a short row. If "
        f"the table starts below line {titles[-1].last}, give --skip-rows {titles[-1].last}. "
        "If every line is a row, give --skip-rows 0."
    )


def _repeats(line: Line, names: Sequence[str], separator: str) -> bool:
    """Whether the line is a header with these very names."""
    cells = line.cells(separator)[: line.reach(separator)]
    return [cell.lower() for cell in cells] == [name.lower() for name in names]
