"""Cleaning: what is done to every cell before an axis reads it."""

import unicodedata
from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sanitizers.model.names import tidy
from sanitizers.parsing.arrays import (
    Mask,
    from_bytes,
    text_array,
    text_bytes,
    to_numpy,
    without_nulls,
)

# What `str.strip` removes.
WHITESPACE = (
    "\t\n\v\f\r\x1c\x1d\x1e\x1f \x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007"
    "\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000"
)
ASCII_WHITESPACE = "".join(filter(str.isascii, WHITESPACE))

# Missing on number, integer, digit and date axes, in any letter case.
MISSING_WORDS = (
    *("na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "+nan", "nat"),
    *("null", "(null)", "\\n", "none", "nil", "missing", "-", "--", "\u2013", "\u2014", ".", "?"),
)

_NOT_ASCII = r"[^\x00-\x7f]"
# Text below the first combining mark is already in NFC.
_MAY_COMPOSE = r"[^\x00-\x{2ff}]"


def clean(texts: pa.Array) -> pa.Array:
    """`names.tidy` of each text. A null becomes the empty text."""
    texts = without_nulls(texts)
    data, _ = text_bytes(texts)
    # Bytes past ASCII are negative here, so one pass finds both them and the spaces.
    lowest = data.view(np.int8).min(initial=127)
    if lowest > ord(" "):
        return texts
    if lowest >= 0:
        return pc.ascii_trim(texts, ASCII_WHITESPACE)
    texts = pc.utf8_trim(texts, WHITESPACE)
    return _rewrite(texts, _MAY_COMPOSE, partial(unicodedata.normalize, "NFC"))


def lower(texts: pa.Array) -> pa.Array:
    """`str.lower` of each text. Arrow's own differs on a final sigma and a dotted capital I."""
    if text_bytes(texts)[0].max(initial=0) >= 128:
        texts = _rewrite(texts, _NOT_ASCII, str.lower)
    return ascii_lower(texts)


def ascii_lower(texts: pa.Array) -> pa.Array:
    """A to Z in lower case, in texts that hold no null."""
    # Arrow's own returns a corrupt array if the first text does not start its buffer, as in a slice
    # that was cast to another width. So they are given to it from their first byte.
    return pc.ascii_lower(from_bytes(*text_bytes(texts)))  # noqa: TID251


def matching(texts: pa.Array, pattern: str) -> Mask:
    # Arrow compiles the pattern on every call, even for no texts.
    return to_numpy(pc.match_substring_regex(texts, pattern)) if len(texts) else np.zeros(0, bool)


def among(texts: pa.Array, listed: tuple[str, ...]) -> Mask:
    return to_numpy(pc.is_in(texts, value_set=text_array(listed)))


def is_missing(texts: pa.Array, missing: tuple[str, ...]) -> Mask:
    """Which cleaned texts are empty or listed in `missing`."""
    empty: Mask = np.diff(text_bytes(texts)[1]) == 0
    return empty | among(texts, tuple(map(tidy, missing))) if missing else empty


def _rewrite(texts: pa.Array, pattern: str, change: Callable[[str], str]) -> pa.Array:
    chosen = pc.match_substring_regex(texts, pattern)
    if not chosen.true_count:
        return texts
    changed = text_array(map(change, texts.filter(chosen).to_pylist()))
    return pc.replace_with_mask(texts, chosen, changed.cast(texts.type))
