"""What each text of an open column could be taken for, in each of the two ways to spell a table.

Claim: whether two texts have one meaning, and which comes first on a scale, depends on those two
texts alone. Only the numbers that stand for meanings and ranks depend on the other texts.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np
import pyarrow as pa

from sanitizers.parsing.arrays import FloatArray, IntArray, to_numpy, where
from sanitizers.parsing.lookalikes import numbers_meant
from sanitizers.parsing.scales import SCALES, as_spelt, read_scale
from sanitizers.parsing.text import among, lower
from sanitizers.parsing.values import NULL_LIKE

_NEGATIVE = ("-", "(", "\N{MINUS SIGN}")


@dataclass(frozen=True)
class Ranks:
    """The order of the texts on one scale. Those that are off it come last, with rank `steps`."""

    of_texts: IntArray  # A row for each way to spell.
    steps: int

    @classmethod
    def of(cls, positions: FloatArray) -> "Ranks":
        on_scale = ~np.isnan(positions)
        steps, ranks_on_scale = np.unique(positions[on_scale], return_inverse=True)
        ranks = np.full(positions.shape, len(steps))
        ranks[on_scale] = ranks_on_scale
        return cls(ranks, len(steps))


class TextMeanings:
    """For distinct cleaned texts. The empty one is the missing value."""

    def __init__(self, texts: pa.Array) -> None:
        self._texts = texts
        self._positions: dict[str, FloatArray] = {}
        for scale, ways in SCALES.items():
            readings = read_scale(texts, scale)
            spelt = [as_spelt(readings, scale, way) for way in (ways[0], ways[-1])]
            self._positions[scale] = np.array(spelt)
        self._positions["number"] = np.fmin(self._positions["number"], numbers_meant(texts))

    def ranks(self, *, one_scale_each: bool) -> list[Ranks]:
        """On each scale. 20240131 is a date and a number, and 02:00:00 a time and some seconds.

        With `one_scale_each`, the first is only a date, and times are among the numbers.
        """
        return self._on_one_scale_each if one_scale_each else list(self._on_each_scale.values())

    def exact_orders(self) -> Iterator[IntArray]:
        """Ranks on each scale, in one spelling at a time, that tell apart all the texts on it.

        A position is a float or a whole second, so values that differ can share one.
        """
        for ranks in self._on_each_scale.values():
            first, second = ranks.of_texts
            for order in (first,) if np.array_equal(first, second) else (first, second):
                is_tied = (np.bincount(order)[order] > 1) & (order < ranks.steps)
                tied = list(map(_exactly, where(self._texts, is_tied).to_pylist()))
                within = np.zeros(len(order), np.int64)
                within[is_tied] = np.argsort(sorted(range(len(tied)), key=tied.__getitem__))
                yield np.unique(order * len(order) + within, return_inverse=True)[1]

    def meanings(self) -> IntArray:
        """A row for each way to spell, of numbers from 0 up that are equal where meanings are.

        A text on no scale means itself in lower case, or missing if it is in `NULL_LIKE`.
        """
        scales = self.ranks(one_scale_each=True)
        is_word = np.all([scale.of_texts == scale.steps for scale in scales], axis=0).any(axis=0)
        words = lower(where(self._texts, is_word))
        numbers = to_numpy(words.dictionary_encode().indices) + 1
        meanings = np.zeros((2, len(self._texts)), np.int64)
        meanings[:, is_word] = np.where(among(words, ("", *NULL_LIKE)), 0, numbers)
        taken = len(words) + 1
        for scale in scales:
            meanings = np.where(scale.of_texts < scale.steps, taken + scale.of_texts, meanings)
            taken += scale.steps
        return meanings

    @cached_property
    def _on_each_scale(self) -> dict[str, Ranks]:
        return {scale: Ranks.of(positions) for scale, positions in self._positions.items()}

    @cached_property
    def _on_one_scale_each(self) -> list[Ranks]:
        numbers, dates, times = (self._positions[scale] for scale in ("number", "date", "time"))
        apart = np.where(np.isnan(dates[0]), np.where(np.isnan(numbers), times, numbers), np.nan)
        is_same = np.array_equal(apart, numbers, equal_nan=True)
        ranks = self._on_each_scale
        return [ranks["number"] if is_same else Ranks.of(apart), ranks["date"]]


def _exactly(text: str) -> tuple[Decimal, str]:
    """Sorts numbers by value, and the fractions of one second by size."""
    if ":" in text:
        found = re.search(":[0-9]{2}[.,]([0-9]+)", text)
        return Decimal(f"0.{found[1]}" if found else 0), text
    # Only numbers of some 16 digits tie, so a mark that repeats groups thousands.
    marks = re.findall("[.,]", text)
    has_fraction = bool(marks) and marks.count(marks[-1]) == 1
    whole, _, fraction = text.rpartition(marks[-1]) if has_fraction else (text, "", "")
    digits = ".".join(re.sub("[^0-9]", "", part) or "0" for part in (whole, fraction))
    return Decimal(f"-{digits}" if text.startswith(_NEGATIVE) else digits), text
