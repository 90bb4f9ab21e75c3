"""Which rows of a unit are kept. Every source follows this definition, so all keep the same rows.

A cleaned text is trimmed and in NFC, and a null is the empty text. Its value is
`cells.values.canonical` of it. The hash of a list of fields is the first 16 hexadecimal digits, in
lower case, of the md5 of the fields end to end, each written as: its length in UTF-8 bytes, ":",
itself. For each row:

    id      = the value of the unit column, or its cleaned text with `exact_ids`. The row is dropped
              if that is empty, or is the id that an entry of `missing` would have
    written = the hash of the cleaned texts of the unit column and then of every other column that a
              view has (`by` too), each once, in the code point order of their names in the header
    digest  = the hash of the empty text and then the `ranking_text` of the unit column and of each
              other column in `ranked_by`, each once, in the order of their names in lower case
    copy    = 1, 2, 3, ... among the unit's rows that have this digest, in the order of `written`
    rank    = digest if copy is 1, else the first 16 hexadecimal digits of md5(digest + ":" + copy)

A unit keeps its `max_rows` rows of lowest rank, so only units over that cap need hashing. With
`ranked_by=None`, the rule of older releases, ids are cleaned texts and the digest is `written`.

Claim 1: what a unit keeps depends on its own rows alone, and a row's id on that row alone. So
adding or removing a unit changes the kept table by at most `max_rows` rows. That needs nothing of
md5.

Claim 2: if md5 behaves as a random function, each subset of `max_rows` rows is equally likely,
whatever the rows' order and values. Copies are ranked independently, and `written` says nothing of
those ranks: no id is empty, so only a digest's message starts with the empty field. The unit salts
the hash, so that units choose independently unless their ids have one `ranking_text`.

Claim 3: the ranking texts that a unit keeps in the `ranked_by` columns depend on nothing but the
ranking texts of its rows: not on the other columns, the spelling, or the order of rows or columns.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sanitizers.model.names import find_column, tidy
from sanitizers.model.source import Unit
from sanitizers.parsing.arrays import IntArray, Mask, from_numpy, text_scalar, to_numpy
from sanitizers.parsing.column import Column
from sanitizers.parsing.text import among, ascii_lower
from sanitizers.parsing.values import NULL_LIKE, canonical, canonical_texts

try:
    # CPython's own md5 takes a third of the time of OpenSSL's on short messages.
    from _md5 import md5  # type: ignore[import-not-found]
except ImportError:
    from hashlib import md5

Digests = NDArray[np.uint64]

DIGEST_DIGITS = 16
# As SQLite stores them.
BOOLEAN_DIGITS = {"true": "1", "false": "0"}


@dataclass(frozen=True)
class Fields:
    """The positions in the header of the columns that each hash reads. The unit's is first."""

    written: tuple[int, ...]
    ranked: tuple[int, ...] | None = None
    ids_by_value: bool = False

    @classmethod
    def of(cls, unit: Unit, viewed: Iterable[int], header: Sequence[str], table: str) -> "Fields":
        first = find_column(unit.column, header, table)
        written = (first, *sorted(set(viewed) - {first}, key=header.__getitem__))
        if unit.ranked_by is None:
            return cls(written)
        others = {find_column(name, header, table) for name in unit.ranked_by} - {first}
        ranked = (first, *sorted(others, key=lambda at: (header[at].lower(), header[at])))
        return cls(written, ranked, not unit.exact_ids)

    @property
    def positions(self) -> list[int]:
        """All that must be read, starting with `written`."""
        return list(dict.fromkeys((*self.written, *(self.ranked or ()))))

    def missing_ids(self, missing: Iterable[str]) -> tuple[str, ...]:
        """The ids of rows that have no unit."""
        texts = ("", *map(tidy, missing))
        return tuple(map(canonical, texts)) if self.ids_by_value else texts


def ranking_text(cleaned: str, blanks: Sequence[str] = ()) -> str:
    """The value, with a boolean as a digit. It is empty if null-like or among `blanks`."""
    value = canonical(cleaned)
    value = BOOLEAN_DIGITS.get(value, value)
    is_null_like = value.encode(errors="replace").lower().decode() in NULL_LIKE
    return "" if is_null_like or value in blanks else value


def blanks_of(missing: Iterable[str]) -> tuple[str, ...]:
    """What `ranking_text` takes, so that it empties each spelling of the texts in `missing`."""
    return tuple(sorted({ranking_text(tidy(text)) for text in missing} - {""}))


def written_digests(fields: Sequence[Column]) -> Digests:
    """The hash of each row's texts, as a number."""
    return _hashed_rows([_with_length(field) for field in fields])


def value_digests(fields: Sequence[Column], blanks: tuple[str, ...]) -> Digests:
    """The digest of each row, as a number."""
    ranked = (
        field.remember((_ranking_texts, blanks), partial(_ranking_texts, field.texts, blanks))
        for field in fields
    )
    pieces = [_with_length(texts.at(f.indices)) for texts, f in zip(ranked, fields, strict=True)]
    return _hashed_rows([text_scalar("0:", pieces[0]), *pieces])


def lowest_ranked(
    units: IntArray,
    digests: Digests,
    max_rows: int,
    written: Callable[[Mask], Digests] | None = None,
) -> Mask:
    """Which rows are among the `max_rows` of lowest rank in their unit.

    `written` hashes the chosen rows. It is not needed if rows with equal digests are alike.
    """
    order = np.lexsort((digests, units))
    units, ranks = units[order], digests[order]
    same_unit = units[1:] == units[:-1]
    copies = _places_in_runs(same_unit & (ranks[1:] == ranks[:-1]))
    lowest = _places_in_runs(same_unit) <= max_rows
    later = np.flatnonzero(copies > 1)
    if len(later):
        pairs = zip(ranks[later].tolist(), copies[later].tolist(), strict=True)
        ranks[later] = _hashed(b"%016x:%d" % pair for pair in pairs)
        lowest[np.lexsort((ranks, units))] = lowest.copy()
        if written:
            _order_copies(order, np.cumsum(copies == 1), lowest, written)
    kept = np.zeros(len(order), np.bool_)
    kept[order] = lowest
    return kept


def _order_copies(
    order: IntArray, runs: IntArray, kept: Mask, written: Callable[[Mask], Digests]
) -> None:
    """Sorts each run of copies in `order` by `written`, unless all or none of it is kept."""
    matters = ((np.bincount(runs, kept) > 0) & (np.bincount(runs, ~kept) > 0))[runs]
    rows, runs = order[matters], runs[matters]
    chosen, hashes = np.zeros(len(order), np.bool_), np.zeros(len(order), np.uint64)
    chosen[rows] = True
    hashes[chosen] = written(chosen)
    hashes = hashes[rows]
    if ((runs[1:] == runs[:-1]) & (hashes[1:] != hashes[:-1])).any():
        order[matters] = rows[np.lexsort((hashes, runs))]


def _ranking_texts(cleaned: pa.Array, blanks: tuple[str, ...]) -> Column:
    """`ranking_text` of each."""

    def replaced(texts: pa.Array, chosen: Mask, new: str) -> pa.Array:
        if not chosen.any():
            return texts
        return pc.if_else(from_numpy(chosen), text_scalar(new, texts), texts)

    values = canonical_texts(cleaned)
    for word, digit in BOOLEAN_DIGITS.items():
        values = replaced(values, among(values, (word,)), digit)
    blank = among(ascii_lower(values), tuple(NULL_LIKE)) | among(values, blanks)
    return Column(replaced(values, blank, ""))


def _with_length(field: Column) -> pa.Array:
    texts = field.texts
    written = field.remember(_with_length, lambda: _joined([pc.binary_length(texts), texts], ":"))
    return Column(written, field.indices).rows()


def _hashed_rows(pieces: Sequence[pa.Array]) -> Digests:
    # Finding the rows that repeat costs far less than hashing them again.
    messages = _joined(pieces, "").cast(pa.large_binary()).dictionary_encode()
    return _hashed(messages.dictionary.to_pylist()).take(to_numpy(messages.indices))


def _joined(pieces: Sequence[pa.Array], separator: str) -> pa.Array:
    texts = [piece.cast(pa.large_string()) for piece in pieces]
    return pc.binary_join_element_wise(*texts, text_scalar(separator, texts[0]))


def _hashed(messages: Iterable[bytes]) -> Digests:
    whole = b"".join([md5(message, usedforsecurity=False).digest() for message in messages])
    return np.frombuffer(whole, ">u8")[::2].astype(np.uint64)


def _places_in_runs(continues: Mask) -> IntArray:
    """1, 2, 3, ... along each run, where `continues[i]` joins item i + 1 to item i."""
    places = np.arange(len(continues) + 1)
    run_starts = np.maximum.accumulate(np.where(np.append(False, continues), 0, places))
    return places - run_starts + 1
