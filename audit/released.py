"""The result of `audit.release`."""

import os

from audit.bounds.interval import Interval
from audit.queries.counting import count_rows
from audit.queries.selection import Selection
from audit.section import as_text
from sanitizers import release_file
from sanitizers.errors import InputError
from sanitizers.files import file_path, require_writable, write_atomically
from sanitizers.release import Release as Measurements


class Release:
    """Noisy counts of a table: immutable, safe to hand over, and free to check or query."""

    def __init__(self, measurements: Measurements) -> None:
        self._measurements = measurements

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Release":
        return cls(release_file.load(file_path(path, "the release")))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file whole, or not at all."""
        target = file_path(path, "the release")
        require_writable(target)
        write_atomically(target, release_file.to_text(self._measurements))

    @property
    def digest(self) -> str:
        """The SHA-256 that reports on this release record."""
        return self._measurements.digest

    @property
    def columns(self) -> tuple[str, ...]:
        return self._measurements.columns

    def count(
        self,
        column: str,
        *,
        equals: object = None,
        between: tuple[object, object] | None = None,
        confidence: float = 0.95,
    ) -> Interval:
        """The rows where `column` equals a value, or lies between two (both included)."""
        if (equals is None) == (between is None):
            raise InputError("Give either `equals` or `between`.")
        if between is None:
            selection = Selection(equals=str(as_text(equals)))
        else:
            selection = Selection(between=(str(as_text(between[0])), str(as_text(between[1]))))
        return count_rows(self._measurements, column, selection, confidence).rows

    def __repr__(self) -> str:
        return f"<audit.Release of {self._measurements.source!r}: {self.digest[:12]}>"


def unwrapped(source: object) -> object:
    """A release as the rest of the package knows it; anything else as it is."""
    return source._measurements if isinstance(source, Release) else source
