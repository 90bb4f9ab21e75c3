"""Unicode normalisation (NFC) as a Spark expression, from Python's own tables.

Spark has no function for it. The steps are those of Unicode Standard Annex 15: take the characters
apart, put the marks in order, and join each to the letter before it where Unicode has the pair.
"""

import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from pyspark.sql import Column, functions

from sanitizers.engines.spark.expressions import let, looked_up

# No character past this one decomposes or combines.
_LAST = 0x2FFFF
# Korean syllables are numbered by their letters: a first consonant, a vowel, and perhaps a final.
_SYLLABLES = range(0xAC00, 0xD7A4)
_FIRSTS, _VOWELS, _FINALS = range(0x1100, 0x1113), range(0x1161, 0x1176), range(0x11A8, 0x11C3)
_ENDINGS = len(_FINALS) + 1


class _Tables(NamedTuple):
    parts: dict[str, str]
    joined: dict[str, str]
    # The combining class of each mark, which sets its order among the marks of one letter.
    order: dict[str, int]
    # Inside a regular expression's brackets: every character that NFC may change, move or join.
    unstable: str


def may_change(text: Column) -> Column:
    """False if the text is certainly in NFC."""
    return text.rlike(rf"(?=[^\x00-\u02ff])[{_tables().unstable}]")


def normalised(text: Column) -> Column:
    unstable = _tables().unstable
    # Nothing joins or moves across the start of a stable character.
    pieces = _matches(text, f"[^{unstable}]?[{unstable}]++|[^{unstable}]+(?![{unstable}])")
    changed = functions.transform(
        pieces, lambda piece: functions.when(may_change(piece), _nfc(piece)).otherwise(piece)
    )
    return functions.when(may_change(text), functions.array_join(changed, "")).otherwise(text)


def _nfc(text: Column) -> Column:
    parts = functions.transform(
        _matches(text, "."),
        lambda one: functions.coalesce(looked_up(_tables().parts, one, "string"), one),
    )
    runs = _matches(functions.array_join(parts, ""), f"[{_ranges(_tables().order)}]++|.")
    ordered = functions.flatten(functions.transform(runs, _in_order))
    empty = functions.lit("")
    return functions.aggregate(
        ordered,
        _state(empty, empty, empty, functions.lit(-1)),
        _add,
        lambda end: functions.concat(end["done"], end["letter"], end["marks"]),
    )


def _in_order(marks: Column) -> Column:
    def keyed(mark: Column, place: Column) -> Column:
        order = functions.coalesce(looked_up(_tables().order, mark, "int"), functions.lit(0))
        return functions.struct(order.alias("order"), place.alias("place"), mark.alias("text"))

    return functions.sort_array(functions.transform(_matches(marks, "."), keyed))


def _state(done: Column, letter: Column, marks: Column, order: Column) -> Column:
    """The text so far: its last letter, the marks left after that, and the last mark's order."""
    named = {"done": done, "letter": letter, "marks": marks, "order": order}
    return functions.struct(*(value.alias(name) for name, value in named.items()))


def _add(state: Column, character: Column) -> Column:
    done, letter, marks, last = (state[name] for name in ("done", "letter", "marks", "order"))
    text, order = character["text"], character["order"]
    as_letter = _state(
        functions.concat(done, letter, marks), text, functions.lit(""), functions.lit(-1)
    )
    return let(
        functions.when(last < order, _joined(letter, text)),
        lambda joined: (
            functions.when(joined.isNotNull(), _state(done, joined, marks, last))
            .when(order == 0, as_letter)
            .otherwise(_state(done, letter, functions.concat(marks, text), order))
        ),
    )


def _joined(letter: Column, mark: Column) -> Column:
    """The one character for the two, or null."""
    first, second = functions.ascii(letter), functions.ascii(mark)
    takes_final = (
        first.between(_SYLLABLES[0], _SYLLABLES[-1])
        & ((first - _SYLLABLES[0]) % _ENDINGS == 0)
        & second.between(_FINALS[0], _FINALS[-1])
    )
    syllable = functions.when(takes_final, first + second - _FINALS[0] + 1)
    return functions.coalesce(
        functions.decode(functions.unhex(functions.hex(syllable)), "UTF-16BE"),
        looked_up(_tables().joined, functions.concat(letter, mark), "string"),
    )


def _matches(text: Column, pattern: str) -> Column:
    return functions.regexp_extract_all(text, functions.lit(f"(?s){pattern}"), 0)


def _ranges(characters: Iterable[str]) -> str:
    codes = set(map(ord, characters))
    starts = sorted(code for code in codes if code - 1 not in codes)
    ends = sorted(code for code in codes if code + 1 not in codes)
    return "".join(rf"\x{{{a:x}}}-\x{{{b:x}}}" for a, b in zip(starts, ends, strict=True))


@cache
def _tables() -> _Tables:
    characters = list(map(chr, range(_LAST + 1)))
    order = {one: unicodedata.combining(one) for one in filter(unicodedata.combining, characters)}
    pairs = [chr(first) + chr(vowel) for first in _FIRSTS for vowel in _VOWELS]
    parts = {}
    for one in filter(unicodedata.decomposition, characters):
        if not (codes := unicodedata.decomposition(one)).startswith("<"):
            parts[one] = unicodedata.normalize("NFD", one)
            if unicodedata.is_normalized("NFC", one):
                pairs.append("".join(chr(int(code, 16)) for code in codes.split()))
    unstable = {*order, *map(chr, _FINALS), *(pair[1] for pair in pairs)}
    unstable |= {one for one in parts if not unicodedata.is_normalized("NFC", one)}
    # Letters whose first part joins what is before it.
    unstable |= {one for one in parts if parts[one][0] in unstable}
    # Java tests ranges one by one, so marks go by their category. An older Java knows fewer.
    letters = (one for one in unstable if unicodedata.category(one)[0] != "M")
    joined = {pair: unicodedata.normalize("NFC", pair) for pair in pairs}
    return _Tables(parts, joined, order, rf"\p{{M}}\p{{Cn}}{_ranges(letters)}")
