"""The first lines of a text file, or rows of a sheet, before their separator is known."""

from collections.abc import Callable
from dataclasses import dataclass, field

SAMPLE_LINES = 200


@dataclass
class Line:
    """A record near the top that is not blank. Lines are numbered from 1."""

    first: int
    last: int
    # The separators that it holds, likeliest first.
    separators: tuple[str, ...]
    split: Callable[[str], list[str]]
    # Every separator in it is followed by a space, as in a sentence.
    spaced: bool = False
    _cells: dict[str, list[str]] = field(default_factory=dict)

    def cells(self, separator: str) -> list[str]:
        """Its tidied fields, when it is split at `separator`."""
        if separator not in self._cells:
            self._cells[separator] = self.split(separator)
        return self._cells[separator]

    def filled(self, separator: str) -> int:
        """How many of those are not empty."""
        return sum(map(bool, self.cells(separator)))

    def reach(self, separator: str) -> int:
        """How many cells it has, less the empty ones at its end."""
        cells = self.cells(separator)
        return next((i for i in range(len(cells), 0, -1) if cells[i - 1]), 0)
