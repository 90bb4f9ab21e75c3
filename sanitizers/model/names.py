"""Matching the names that people type."""

import difflib
import unicodedata
from collections.abc import Iterable, Sequence

from sanitizers.errors import InputError

_MOST_LISTED = 12


def tidy(text: str) -> str:
    """Trim and NFC-normalise, as is done to every cell."""
    return unicodedata.normalize("NFC", text.strip())


def matches(name: str, candidates: Sequence[str]) -> list[int]:
    """Positions spelt exactly as `name`, or failing that in any letter case."""
    wanted = tidy(name)
    exact = [i for i, candidate in enumerate(candidates) if candidate == wanted]
    return exact or [i for i, other in enumerate(candidates) if other.lower() == wanted.lower()]


def suggestion(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or lists a few."""
    by_lower = {candidate.lower(): candidate for candidate in valid}
    nearest = difflib.get_close_matches(name.lower(), by_lower, n=1, cutoff=0.55)
    if nearest:
        return f"Did you mean {by_lower[nearest[0]]!r}?"
    listed = [repr(candidate) for candidate in by_lower.values()]
    more = ", ..." if len(listed) > _MOST_LISTED else ""
    return f"Choose from {', '.join(listed[:_MOST_LISTED])}{more}." if listed else ""


def find_column(name: str, header: Sequence[str], table: str) -> int:
    """The position in `header` of the one column that `name` means."""
    found = matches(name, header)
    if not found:
        raise InputError(f"{table} has no column {name!r}. {suggestion(name, header)}")
    if len(found) > 1:
        positions = " and ".join(str(i + 1) for i in found)
        raise InputError(
            f"The column name {name!r} is ambiguous in {table}: it fits columns {positions}. "
            "Rename one, or give new names with --skip-rows 1 --names."
        )
    return found[0]
