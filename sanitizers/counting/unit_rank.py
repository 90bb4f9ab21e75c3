"""Which rows of a unit are kept. Every source follows this definition, so all keep the same rows.

A cleaned text is trimmed and in NFC, and a null is the empty text. A row's unit is the cleaned text
of the unit column; a row is dropped if that is empty or listed in `missing`. Then, for each row:

    fields  = the unit, then the cleaned text of every other scanned column (`by` columns too),
              each once, in the code point order of their names in the header
    message = the fields end to end, each written as: its length in UTF-8 bytes, ":", itself
    digest  = the first 16 hexadecimal digits of md5(message), in lower case
    copy    = 1, 2, 3, ... among the unit's rows that have this digest
    rank    = digest if copy is 1, else the first 16 hexadecimal digits of md5(digest + ":" + copy)

A unit keeps its `max_rows` rows of lowest rank, so only units over that cap need hashing. In SQL:

    digest: substr(md5(octet_length(u) || ':' || u || octet_length(a) || ':' || a), 1, 16)
    copy:   row_number() over (partition by u, digest)
    rank:   case when copy = 1 then digest else substr(md5(digest || ':' || copy), 1, 16) end
    kept:   row_number() over (partition by u order by rank) <= max_rows

Claim: what a unit keeps depends on its own rows alone, so adding or removing a unit changes the
kept table by at most `max_rows` rows. That needs nothing of md5. If md5 behaves as a random
function, each subset of `max_rows` rows is equally likely, whatever the rows' order and values:
the unit salts the hash, and copies of a row are ranked independently.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sanitizers.cells.arrays import IntArray, Mask, text_scalar
from sanitizers.cells.column import Column

try:
    # CPython's own md5 takes a third of the time of OpenSSL's on short messages.
    from _md5 import md5  # type: ignore[import-not-found]
except ImportError:
    from hashlib import md5

Digests = NDArray[np.uint64]

DIGEST_DIGITS = 16


def field_order(header: Sequence[str], unit: int, scanned: Iterable[int]) -> list[int]:
    """The positions in `header` of a message's fields."""
    return [unit, *sorted(set(scanned) - {unit}, key=header.__getitem__)]


def digests(fields: Sequence[Column]) -> Digests:
    """The digest of each row, as a number."""
    messages = _joined([_with_length(field).rows() for field in fields], "")
    return _hashed(messages.cast(pa.large_binary()).to_pylist())


def lowest_ranked(units: IntArray, row_digests: Digests, max_rows: int) -> Mask:
    """Which rows are among the `max_rows` of lowest rank in their unit."""
    order = np.lexsort((row_digests, units))
    units, ranks = units[order], row_digests[order]
    same_unit = units[1:] == units[:-1]
    copies = _places_in_runs(same_unit & (ranks[1:] == ranks[:-1]))
    later = np.flatnonzero(copies > 1)
    if len(later):
        pairs = zip(ranks[later].tolist(), copies[later].tolist(), strict=True)
        ranks[later] = _hashed(b"%016x:%d" % pair for pair in pairs)
        order = order[np.lexsort((ranks, units))]
    kept = np.zeros(len(order), np.bool_)
    kept[order] = _places_in_runs(same_unit) <= max_rows
    return kept


def _with_length(field: Column) -> Column:
    texts = field.texts
    written = field.remember(_with_length, lambda: _joined([pc.binary_length(texts), texts], ":"))
    return Column(written, field.indices)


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
