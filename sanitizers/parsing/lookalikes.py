"""Texts that may stand for a number, though no column reads them as one."""

import re

# As databases and spreadsheets write true and false.
_TRUTHS = {"true": 1.0, "t": 1.0, "yes": 1.0, "false": 0.0, "f": 0.0, "no": 0.0}
# As pandas and PostgreSQL write a duration, which typed sources give in seconds.
_DURATION = re.compile(
    r"(-?[0-9]{1,9}) days?(?: [+]?([0-9]{2}):([0-9]{2}):([0-9]{2}(?:[.][0-9]+)?))?"
)
_SECONDS = (86_400, 3600, 60, 1)


def number_meant(text: str) -> float | None:
    """1 or 0 for a word that means true or false, and the seconds of a duration."""
    if span := _DURATION.fullmatch(text):
        parts = zip(span.groups(), _SECONDS, strict=True)
        return sum(float(part or 0) * seconds for part, seconds in parts)
    # A capital F or T is more often a code of its own.
    return _TRUTHS.get(text if len(text) == 1 else text.lower())
