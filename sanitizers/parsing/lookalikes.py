"""Texts that may stand for a number, though no column reads them as one."""

import re
from fractions import Fraction

import numpy as np
import pyarrow as pa

from sanitizers.parsing.arrays import FloatArray, where
from sanitizers.parsing.text import matching

# As databases, spreadsheets and forms write true and false. Their order is part of a plan's key.
TRUTHS = {"true": 1, "t": 1, "yes": 1, "false": 0, "f": 0, "no": 0, "1": 1, "y": 1, "0": 0, "n": 0}
# Unless a column is known to hold true and false, these are more often codes of their own.
_CODES = ("y", "n")
# As pandas, Python and PostgreSQL write a duration, which typed sources give in seconds.
_DURATION = re.compile(
    r"(?:(-?[0-9]{1,9}) days?,? ?)?"
    r"(?:([-+]?)([0-9]{1,9}):([0-9]{2}):([0-9]{2}(?:[.][0-9]{1,18})?))?"
)
# Every duration and every word of `TRUTHS` matches this, and few other texts do.
_MAY_MEAN_A_NUMBER = ":|day|^[A-Za-z]{1,5}$"


def number_meant(text: str) -> float | None:
    """1 or 0 for a word that means true or false, and the seconds of a duration."""
    if text and (span := _DURATION.fullmatch(text)):
        days, sign, hours, minutes, seconds = span.groups("0")
        clock = 3600 * int(hours) + 60 * int(minutes) + Fraction(seconds)
        return float(86_400 * int(days) + (-clock if sign == "-" else clock))
    return None if text.isdigit() else _truth_meant(text)


def other_truths(text: str) -> list[str]:
    """The other ways to write the true or false that `text` may mean, in lower case."""
    truth, is_word = _truth_meant(text), len(text) > 1
    alike = (other for other in TRUTHS if TRUTHS[other] == truth and other != text.lower())
    return [other for other in alike if is_word or other not in _CODES]


def _truth_meant(text: str) -> int | None:
    """A lone capital, such as F, is a code too."""
    return None if text in _CODES else TRUTHS.get(text if len(text) == 1 else text.lower())


def numbers_meant(texts: pa.Array) -> FloatArray:
    """`number_meant` of each text, with NaN for None."""
    chosen, meant = matching(texts, _MAY_MEAN_A_NUMBER), np.full(len(texts), np.nan)
    meant[chosen] = np.array(list(map(number_meant, where(texts, chosen).to_pylist())), float)
    return meant
