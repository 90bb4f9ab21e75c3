"""Values of an open column that may be one value, though no rule for a single text can say so.

`1,234` may be 1234, `31/01/2024` is 2024-01-31, and NA may be a missing value. Only released values
can be looked at, so these doubts arise only when such texts are common enough to be released.
"""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np

from audit.doubts import Caveat, Doubt
from audit.doubts.unplaced import MISSING_ADVICE, Rows
from audit.estimators.frequent_values import Listed
from audit.oracles.counts import NoisyFrequentValues, total_interval
from audit.oracles.release import ReleaseOracle, count_at, required
from audit.wording import toml_key
from sanitizers.model.axes import OpenAxis
from sanitizers.model.view import Key
from sanitizers.parsing.arrays import text_array
from sanitizers.parsing.dates import read_dates
from sanitizers.parsing.lookalikes import number_meant
from sanitizers.parsing.lookup import parse_day, parse_number
from sanitizers.parsing.numbers import read_numbers
from sanitizers.parsing.values import NULL_LIKE, canonical, canonical_texts

_CODE = re.compile(r"[-+]?0[0-9].*|.*[0-9]{16}.*")  # 007 is not 7, and a float blurs long ids.
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:T[0-9:.]+Z)?")
# Texts that all have one of these forms hold no look-alikes. The decimals are short enough for a
# float, and have no trailing zero, nor the three places that could be a group of thousands.
_PLAIN_FORMS = (
    re.compile("[0-9]+"),
    re.compile("(?:0|[1-9][0-9]{0,6})(?:[.](?:[0-9]?|[0-9]{3,6})[1-9])?"),
    re.compile("[0-9]{4}-[0-9]{2}-[0-9]{2}"),
)
# A word is taken for a code for missing if numbers and dates hold this share of the other values.
_MOSTLY_NUMBERS = 0.9


@dataclass(frozen=True)
class Shares:
    """Bounds on the share of each known value of one side. They all hold together."""

    least: Mapping[Key, float]
    most: Mapping[Key, float]
    unlisted: float = 0.0  # The most that all other values hold.
    each_unlisted: float = 0.0

    @classmethod
    def of(cls, keys: NoisyFrequentValues, failure_probability: float) -> "Shares":
        rows = total_interval(keys.total, 0.1 * failure_probability)
        listed = Listed.of(keys, rows, 0.7 * failure_probability)
        fewest_rows = max(rows.low, 1)
        return cls(
            dict(zip(listed.keys, (listed.low / max(rows.high, 1)).tolist(), strict=True)),
            dict(zip(listed.keys, (listed.high / fewest_rows).tolist(), strict=True)),
            listed.unlisted_rows_most(0.2 * failure_probability) / fewest_rows,
            listed.unlisted_most / fewest_rows,
        )

    def only(self, keys: Collection[Key]) -> "Shares":
        """The bounds of these values alone."""
        least, most = ({k: side[k] for k in keys if k in side} for side in (self.least, self.most))
        return replace(self, least=least, most=most, unlisted=1.0)

    def excess_over(self, other: "Shares", keys: Collection[Key]) -> float:
        return sum(max(self.most.get(key, 0) - other.least.get(key, 0), 0) for key in keys)


@dataclass(frozen=True)
class Mergers:
    """So many released `values`, which hold at most this `share`, may be part of other ones."""

    values: int = 0
    share: float = 0.0
    caveat: Caveat | None = None

    @classmethod
    def of(
        cls, oracle: ReleaseOracle, sets: Sequence[Sequence[Key]], most: Mapping[Key, float]
    ) -> "Mergers":
        """The commonest of each set of look-alikes may take in the others."""
        ranked = [sorted(alike, key=lambda key: -most[key]) for alike in sets]
        smaller = {key for alike in ranked for key in alike[1:]}
        caveat = _lookalike_caveat(oracle, *max(ranked, key=lambda alike: most[alike[1]])[:2])
        return cls(len(smaller), sum(most[key] for key in smaller), caveat)

    def doubt(self, *, below: float) -> Doubt:
        return Doubt(below=below, visible=self.values > 0, caveat=self.caveat)


def within_a_table(oracle: ReleaseOracle, failure_probability: float) -> Mergers:
    """The released values of one table that may be part of other ones."""
    keys = oracle.frequent_values
    if keys is None or not (
        sets := alike_sets(oracle, [*keys.keys, keys.missing_key], words=False)
    ):
        return Mergers()
    return Mergers.of(oracle, sets, Shares.of(keys, failure_probability).most)


def between_sides(
    oracle: ReleaseOracle, one: Shares, other: Shares, *, shared_words_are_values: bool = False
) -> Doubt:
    """A distance may be smaller by the rows that one side spells one way, and the other another.

    With `shared_words_are_values`, a word among numbers may mean missing only if a side lacks it.
    """
    keys = list(dict.fromkeys([*one.most, *other.most]))
    words = True
    if shared_words_are_values:
        lone = _words_among_numbers([text for text, *_ in keys if isinstance(text, str)])
        words = any((word,) not in side.most for word in lone for side in (one, other))
    movable, example = 0.0, None
    for alike in alike_sets(oracle, keys, words=words):
        moved = min(one.excess_over(other, alike), other.excess_over(one, alike))
        if moved > movable or example is None:
            example = alike
        movable += moved
    if example is None or not movable:
        return Doubt()
    first, second = sorted(example, key=lambda key: -one.least.get(key, 0))[:: len(example) - 1]
    return Doubt(below=movable, visible=True, caveat=_lookalike_caveat(oracle, first, second))


def like_the_value(oracle: ReleaseOracle, key: Key, failure_probability: float) -> Doubt:
    """The share of a value may be larger by those that differ from it in letter case or form."""
    (axis,), keys, (wanted,) = oracle.view.axes, required(oracle.frequent_values), key
    if oracle.is_exact(axis) or not isinstance(wanted, str):
        return Doubt()
    candidates = list(dict.fromkeys([key, *keys.keys]))
    sets = () if _is_null_like(wanted) else alike_sets(oracle, candidates)
    alike = {other for found in sets if key in found for other in found}
    alike |= {other for other in keys.keys if str(other[0]).lower() == wanted.lower()}
    if not (alike := alike - {key}):
        return Doubt()
    most = Shares.of(keys, failure_probability).most
    (example,) = max(sorted(alike), key=most.__getitem__)
    caveat = _may_be_one(axis.column, wanted, example)
    return Doubt(above=sum(most[other] for other in alike), visible=True, caveat=caveat)


def like_missing(oracle: ReleaseOracle, failure_probability: float) -> Doubt:
    """The share of missing rows may be larger by those with a text that often means missing."""
    (axis,), keys = oracle.view.axes, required(oracle.frequent_values)
    if oracle.is_exact(axis):
        return Doubt()
    shares = Shares.of(keys, failure_probability / 2)
    usual = [key for key in keys.keys if _is_null_like(key[0])]
    unusual = [(word,) for word in _words_among_numbers([str(text) for (text,) in keys.keys])]
    above, visible = sum(shares.most[key] for key in unusual), bool(usual or unusual)
    certain = visible
    if oracle.released.null_like:
        counted = count_at(oracle.released.null_like, oracle.group)
        rows = Rows(counted.value, counted.noise, 1)
        fewest_rows = max(total_interval(keys.total, 0.05 * failure_probability).low, 1)
        above += max(rows.count + rows.radius(0.9 * failure_probability), 0) / fewest_rows
        visible, certain = visible or rows.is_visible, certain or rows.is_certain
    else:
        above += sum(shares.most[key] for key in usual)
        above += min(shares.unlisted, len(NULL_LIKE) * shares.each_unlisted)
    example = next((str(key[0]) for key in (*usual, *unusual)), None)
    return Doubt(0.0, above, visible, _may_be_missing(axis.column, example) if certain else None)


def has_other_forms(text: str) -> bool:
    """Whether a value is often written in ways that no rule can match: `1,000`, `31/01/24`, `t`."""
    number = parse_number(text)
    is_grouped = number is not None and abs(number) >= 1000 and not _CODE.fullmatch(text)
    return is_grouped or parse_day(text) is not None or canonical(text) in ("true", "false")


def _is_null_like(part: object) -> bool:
    return isinstance(part, str) and part.lower() in NULL_LIKE


def _open_places(oracle: ReleaseOracle) -> list[int]:
    axes = enumerate(oracle.view.axes)
    return [i for i, axis in axes if isinstance(axis, OpenAxis) and not oracle.is_exact(axis)]


def _words_among_numbers(texts: Sequence[str]) -> list[str]:
    """Such as the N of a census file, where a column of numbers has one or two such words."""
    with_digits = [text for text in texts if re.search("[0-9]", text)]
    words = [text for text in texts if not (re.search("[0-9]", text) or _is_null_like(text))]
    if not with_digits or not 0 < len(words) <= 2:
        return []
    numbers = sum(map(bool, _values(tuple(with_digits)).values()))
    return words if numbers >= _MOSTLY_NUMBERS * len(with_digits) else []


def alike_sets(
    oracle: ReleaseOracle, keys: Sequence[Key], *, words: bool = True
) -> list[list[Key]]:
    """Sets of keys that have a possible value in common, and are not all written in one form.

    With `words`, a lone word among numbers may be missing.
    """
    return list(map(list, _alike_at(tuple(_open_places(oracle)), tuple(keys), words)))


@lru_cache(maxsize=16)  # Each check of a column asks the same.
def _alike_at(places: tuple[int, ...], keys: tuple[Key, ...], words: bool) -> list[tuple[Key, ...]]:
    texts = {part for key in keys for i in places if isinstance(part := key[i], str)}
    if len(places) == 1 and any(all(map(form.fullmatch, texts)) for form in _PLAIN_FORMS):
        return []  # Saves reading each, as a column may list very many.
    readings = _values(tuple(sorted(texts)))
    spelt = canonical_texts(text_array(readings)).to_pylist()
    values = {text: readings[text] | {value} for text, value in zip(readings, spelt, strict=True)}
    lone = _words_among_numbers(sorted(texts)) if words and len(places) == 1 else []
    if len(lone) == 1:
        values[lone[0]] |= {None}
    by_value: dict[tuple[Hashable, ...], list[Key]] = defaultdict(list)
    for key in keys:
        parts = (
            values[part] if i in places and isinstance(part, str) else {part}
            for i, part in enumerate(key)
        )
        for value in product(*parts):
            by_value[value].append(key)
    shared = (alike for alike in by_value.values() if len(alike) > 1)
    found = {tuple(alike) for alike in shared if len(set(map(_form, alike))) > 1}
    return sorted(found, key=repr)


@lru_cache(maxsize=16)  # Each check of a column asks about the same released texts.
def _values(texts: tuple[str, ...]) -> Mapping[str, frozenset[Hashable]]:
    """Each number or day that a text may stand for, and None if it may be missing."""
    array = text_array(texts)
    numbers, days = read_numbers(array), read_dates(array)
    readings = np.array([numbers.first, numbers.second, days.first, days.second]).T.tolist()
    found: dict[str, frozenset[Hashable]] = {}
    for text, (point, comma, dmy, mdy) in zip(texts, readings, strict=True):
        values: set[Hashable] = {("day", day) for day in (dmy, mdy) if not math.isnan(day)}
        if not _CODE.fullmatch(text):
            values |= {number for number in (point, comma) if not math.isnan(number)}
        if (meant := number_meant(text)) is not None:
            values.add(meant)
        found[text] = frozenset(values | {None} if _is_null_like(text) else values)
    return found


def _form(key: Key) -> tuple[object, ...]:
    """Two texts of one form, such as 01/02/2024 and 02/01/2024, are meant to differ."""

    def form(text: str) -> object:
        shape = "date" if _ISO_DATE.fullmatch(text) else re.sub("[0-9]+", "9", text)
        return shape, text == canonical(text) or text

    return tuple(form(part) if isinstance(part, str) else part for part in key)


def _lookalike_caveat(oracle: ReleaseOracle, one: Key, other: Key) -> Caveat:
    place = next(i for i, part in enumerate(one) if part != other[i])
    column = oracle.view.axes[place].column
    if one[place] is None or other[place] is None:
        return _may_be_missing(column, str(one[place] or other[place]))
    return _may_be_one(column, one[place], other[place])


def _may_be_one(column: str, one: object, other: object) -> Caveat:
    if str(one).lower() != str(other).lower() and (_is_null_like(one) or _is_null_like(other)):
        return _may_be_missing(column, str(one if _is_null_like(one) else other))
    section = f"under [columns.{toml_key(column)}]"
    if str(one).lower() == str(other).lower():
        mend = f'If so, set `type = "category"` and `ignore_case = true` {section}'
    elif canonical(str(one)) == canonical(str(other)):
        mend = "If so, make a new release, which counts them as one"
    else:
        mend = f"If so, write them alike, or set the column's `type` {section}"
    return Caveat(
        f"{one!r} and {other!r} in {column} may be one value.",
        f"{mend}. If not, set `exact = true` there.",
    )


def _may_be_missing(column: str, example: str | None) -> Caveat:
    text = "a text such as NA" if example is None else repr(example)
    return Caveat(
        f"Some rows of {column} hold {text}, which may mean missing.",
        f'If it does, {MISSING_ADVICE}. If not, set `type = "category"` and `exact = true` under '
        f"[columns.{toml_key(column)}].",
    )
