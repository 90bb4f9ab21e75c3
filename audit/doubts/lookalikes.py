"""Values of an open column that may be one value, though no rule for a single text can say so.

`1,234` may be 1234, `31/01/2024` is 2024-01-31, and NA may be a missing value. Only released values
can be looked at, so these doubts arise only when such texts are common enough to be released.
"""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from audit.bounds.total import total_interval
from audit.doubts import Caveat, Doubt
from audit.doubts.unplaced import MISSING_ADVICE, Rows
from audit.evidence import Evidence, count_at, present
from audit.listings import NoisyKeys
from audit.open_domain.listed import Listed
from audit.toml_text import toml_key
from sanitizers.cells.arrays import text_array
from sanitizers.cells.axes import MISSING, OpenAxis
from sanitizers.cells.dates import read_dates
from sanitizers.cells.numbers import read_numbers
from sanitizers.cells.values import NULL_LIKE, canonical
from sanitizers.cells.view import Key

# As databases and spreadsheets write true and false.
_BOOLEANS = {"true": 1.0, "t": 1.0, "yes": 1.0, "false": 0.0, "f": 0.0, "no": 0.0}
_CODE = re.compile(r"[-+]?0[0-9].*|.*[0-9]{16}.*")  # 007 is not 7, and a float blurs long ids.
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:T[0-9:.]+Z)?")
# A word is taken for a code for missing if numbers and dates hold this share of the other rows.
_MOSTLY_NUMBERS = 0.9


@dataclass(frozen=True)
class Shares:
    """Bounds on the share of each known value of one side. They all hold together."""

    least: Mapping[Key, float]
    most: Mapping[Key, float]
    unlisted: float = 0.0  # The most that all other values hold.
    each_unlisted: float = 0.0

    @classmethod
    def of(cls, keys: NoisyKeys, failure_probability: float) -> "Shares":
        rows = total_interval(keys.total, 0.1 * failure_probability)
        listed = Listed.of(keys, rows, 0.7 * failure_probability)
        fewest_rows = max(rows.low, 1)
        return cls(
            dict(zip(listed.keys, (listed.low / max(rows.high, 1)).tolist(), strict=True)),
            dict(zip(listed.keys, (listed.high / fewest_rows).tolist(), strict=True)),
            listed.unlisted_rows_most(0.2 * failure_probability) / fewest_rows,
            listed.unlisted_most / fewest_rows,
        )

    def excess_over(self, other: "Shares", keys: Collection[Key]) -> float:
        return sum(max(self.most.get(key, 0) - other.least.get(key, 0), 0) for key in keys)


def between_sides(evidence: Evidence, one: Shares, other: Shares) -> Doubt:
    """A distance may be smaller by the rows that one side spells one way, and the other another."""
    keys = list(dict.fromkeys([*one.most, *other.most]))
    movable, example = 0.0, None
    for alike in _alike(evidence, keys):
        moved = min(one.excess_over(other, alike), other.excess_over(one, alike))
        if moved > movable or example is None:
            example = alike
        movable += moved
    if example is None or not movable:
        return Doubt()
    first, second = sorted(example, key=lambda key: -one.least.get(key, 0))[:: len(example) - 1]
    place = next(i for i, part in enumerate(first) if part != second[i])
    caveat = _may_be_one(evidence.view.axes[place].column, first[place], second[place])
    return Doubt(below=movable, visible=True, caveat=caveat)


def like_the_value(evidence: Evidence, key: Key, failure_probability: float) -> Doubt:
    """The share of a value may be larger by those that differ from it in letter case or form."""
    (axis,), keys, (wanted,) = evidence.view.axes, present(evidence.keys), key
    if evidence.is_exact(axis) or not isinstance(wanted, str):
        return Doubt()
    candidates = list(dict.fromkeys([key, *keys.keys]))
    sets = () if _is_null_like(wanted) else _alike(evidence, candidates)
    alike = {other for found in sets if key in found for other in found}
    alike |= {other for other in keys.keys if str(other[0]).lower() == wanted.lower()}
    if not (alike := alike - {key}):
        return Doubt()
    most = Shares.of(keys, failure_probability).most
    (example,) = max(sorted(alike), key=most.__getitem__)
    caveat = _may_be_one(axis.column, wanted, example)
    return Doubt(above=sum(most[other] for other in alike), visible=True, caveat=caveat)


def like_missing(evidence: Evidence, failure_probability: float) -> Doubt:
    """The share of missing rows may be larger by those with a text that often means missing."""
    (axis,), keys = evidence.view.axes, present(evidence.keys)
    if evidence.is_exact(axis):
        return Doubt()
    shares = Shares.of(keys, failure_probability / 2)
    usual, unusual = null_like_values(evidence), _words_among_numbers(keys)
    above, visible = sum(shares.most[key] for key in unusual), bool(usual or unusual)
    certain = visible
    if evidence.released.null_like:
        counted = count_at(evidence.released.null_like, evidence.group)
        rows = Rows(counted.value, counted.noise, 1)
        fewest_rows = max(total_interval(keys.total, 0.05 * failure_probability).low, 1)
        above += max(rows.count + rows.radius(0.9 * failure_probability), 0) / fewest_rows
        visible, certain = visible or rows.is_visible, certain or rows.is_certain
    else:
        above += sum(shares.most[key] for key in usual)
        above += min(shares.unlisted, len(NULL_LIKE) * shares.each_unlisted)
    example = next((str(key[0]) for key in (*usual, *unusual)), None)
    return Doubt(0.0, above, visible, _may_be_missing(axis.column, example) if certain else None)


def null_like_values(evidence: Evidence) -> list[Key]:
    """The released values that hold a text such as NA, the commonest first."""
    places = _open_places(evidence)
    keys = evidence.keys.keys if evidence.keys else ()
    return [key for key in keys if any(_is_null_like(key[place]) for place in places)]


def null_like_caveat(evidence: Evidence, key: Key) -> Caveat:
    place = next(place for place in _open_places(evidence) if _is_null_like(key[place]))
    return _may_be_missing(evidence.view.axes[place].column, str(key[place]))


def _is_null_like(part: object) -> bool:
    return isinstance(part, str) and part.lower() in NULL_LIKE


def _open_places(evidence: Evidence) -> list[int]:
    axes = enumerate(evidence.view.axes)
    return [i for i, axis in axes if isinstance(axis, OpenAxis) and not evidence.is_exact(axis)]


def _words_among_numbers(keys: NoisyKeys) -> list[Key]:
    """Such as the N of a census file, where a column of numbers has one or two such words."""
    texts = [str(text) for (text,) in keys.keys]
    counts = dict(zip(texts, keys.counts.tolist(), strict=True))
    words = [t for t in texts if not re.search("[0-9]", t) and t.lower() not in NULL_LIKE]
    others = sum(count for text, count in counts.items() if re.search("[0-9]", text))
    numbers = sum(counts[text] for text, values in _values(texts).items() if values - {None})
    is_numeric = others > 0 and numbers >= _MOSTLY_NUMBERS * others
    return [(word,) for word in words] if is_numeric and len(words) <= 2 else []


def _alike(evidence: Evidence, keys: Sequence[Key]) -> list[list[Key]]:
    """Sets of keys that have a possible value in common, and are not all written in one form."""
    places = _open_places(evidence)
    texts = {part for key in keys for i in places if isinstance(part := key[i], str)}
    values = _values(sorted(texts))
    by_value: dict[tuple[Hashable, ...], list[Key]] = defaultdict(list)
    for key in keys:
        parts = (
            values[part] | {canonical(part)} if i in places and isinstance(part, str) else {part}
            for i, part in enumerate(key)
        )
        for value in product(*parts):
            by_value[value].append(key)
    found = {tuple(alike) for alike in by_value.values() if len(set(map(_form, alike))) > 1}
    return [list(alike) for alike in sorted(found, key=repr)]


def _values(texts: Sequence[str]) -> dict[str, set[Hashable]]:
    """Each number or day that a text may stand for, and None if it may be missing."""
    array = text_array(texts)
    numbers, days = read_numbers(array), read_dates(array)
    readings = np.array([numbers.first, numbers.second, days.first, days.second]).T.tolist()
    found: dict[str, set[Hashable]] = {}
    for text, (point, comma, dmy, mdy) in zip(texts, readings, strict=True):
        values: set[Hashable] = {("day", day) for day in (dmy, mdy) if not math.isnan(day)}
        if not _CODE.fullmatch(text):
            values |= {number for number in (point, comma) if not math.isnan(number)}
        if text in _BOOLEANS or text.lower() in ("yes", "no"):
            values.add(_BOOLEANS[text.lower()])
        found[text] = values | {None} if _is_null_like(text) else values
    return found


def _form(key: Key) -> tuple[object, ...]:
    """Two texts of one form, such as 01/02/2024 and 02/01/2024, are meant to differ."""

    def form(text: str) -> object:
        shape = "date" if _ISO_DATE.fullmatch(text) else re.sub("[0-9]+", "9", text)
        return shape, text == canonical(text) or text

    return tuple(form(part) if isinstance(part, str) else part for part in key)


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
        f"{one or MISSING!r} and {other or MISSING!r} in {column} may be one value.",
        f"{mend}. If not, set `exact = true` there.",
    )


def _may_be_missing(column: str, example: str | None) -> Caveat:
    text = "a text such as NA" if example is None else repr(example)
    return Caveat(
        f"Some rows of {column} hold {text}, which may mean missing.",
        f'If it does, {MISSING_ADVICE}. If not, set `type = "category"` and `exact = true` under '
        f"[columns.{toml_key(column)}].",
    )
