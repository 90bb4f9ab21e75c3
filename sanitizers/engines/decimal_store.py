"""Counts the plain decimals of a lone open column by sorting, and leaves the rest to its store.

Claim: every text that `finish` keeps is a cell of its own, and not the missing one, whether texts
are compared as written or by value. A text that could share a cell goes to the store of texts.
"""

import threading
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from sanitizers.engines.spill import Spill
from sanitizers.engines.tally import Tally
from sanitizers.engines.tally_store import TallyStore
from sanitizers.parsing.arrays import IntArray, Mask, text_array
from sanitizers.parsing.decimals import Decimals, of_value, pack
from sanitizers.parsing.values import canonical_missing, canonical_texts
from sanitizers.readers.batching import in_parallel, of_each

# Equal keys are added up once this many wait, and as many as were left last time.
_LEAST_BACKLOG = 1 << 23
_KEYS_IN_A_PART = 1 << 18
_SAMPLE = 64
_NONE = np.zeros(0, np.int64)


class _Part(NamedTuple):
    """Distinct keys in order, and their rows. All spellings of a value are in one part."""

    keys: IntArray
    rows: IntArray

    def only(self, chosen: Mask) -> "_Part":
        return _Part(self.keys[chosen], self.rows[chosen])


class DecimalStore:
    """`add` is safe to call from several threads. Past the memory limit, `texts` takes over."""

    def __init__(self, texts: TallyStore, missing: tuple[str, ...], spill: Spill | None) -> None:
        self._texts, self._missing, self._spill = texts, missing, spill
        self._name = object()  # Not `self`, which would tie the file's life to a cycle.
        self._waiting: list[IntArray] = []  # One key for each row.
        self._parts: list[_Part] = []
        self._is_taken_over = False
        self._lock = threading.Lock()

    def add(self, piece: Tally) -> None:
        """The rows of one batch, by their cleaned texts, which may repeat."""
        (texts,), rows = piece.keys, piece.rows
        sample = texts[:_SAMPLE]
        if self._is_taken_over or 2 * len(pack(sample)[1]) <= len(sample):
            self._texts.add(piece)
            return
        is_plain, packed = pack(texts)
        if not is_plain.all():
            self._texts.add(piece.take(np.flatnonzero(~is_plain)))
            rows = rows[is_plain]
        with self._lock:
            self._waiting.append(np.repeat(packed, rows) if rows.max() > 1 else packed)
            if self._is_over():
                self._is_taken_over = True
                self._hand_over_all()
            elif sum(map(len, self._waiting)) > max(_LEAST_BACKLOG, self._keys):
                self._add_up()

    def finish(self) -> list[Tally]:
        """The parts that are kept. Call it once, after all other texts and before theirs finish."""
        self._add_up()
        if not self._parts:
            return []
        others = [piece.keys[0] for piece in self._texts.in_memory()]
        if self._texts.is_spilled or sum(map(len, others)) > self._keys:
            self._hand_over_all()  # To look for shared cells would cost more than it saves.
            return []
        missing = text_array(canonical_missing(self._missing)).cast(pa.large_string())
        # A plain decimal's canonical text is a plain decimal too.
        _, packed = pack(canonical_texts(pa.concat_arrays([missing, *others])))
        taken = np.sort(of_value(packed))

        def without_shared(place: int) -> None:
            part = self._parts[place]
            if (shared := _may_share_a_cell(part.keys, taken)).any():
                self._hand_over(part.only(shared))
                self._parts[place] = part.only(~shared)

        of_each(without_shared, range(len(self._parts)))
        return [Tally((Decimals(keys),), rows) for keys, rows in self._parts if len(keys)]

    @property
    def _keys(self) -> int:
        return sum(len(part.keys) for part in self._parts)

    def _is_over(self) -> bool:
        held = _NONE.itemsize * (sum(map(len, self._waiting)) + 2 * self._keys)
        return self._spill is not None and self._spill.is_over(self._name, held)

    def _add_up(self) -> None:
        if not self._waiting:
            return
        new, self._waiting = np.concatenate(self._waiting), []
        new.sort()
        keys, rows = map(np.concatenate, zip(_Part(_NONE, _NONE), *self._parts, strict=True))
        self._parts = []
        every = slice(_KEYS_IN_A_PART, None, _KEYS_IN_A_PART)
        cuts = np.sort(of_value(np.append(new[every], keys[every])))
        earlier = map(_Part, *(np.split(each, keys.searchsorted(cuts)) for each in (keys, rows)))
        spans = zip(earlier, np.split(new, new.searchsorted(cuts)), strict=True)
        parts = in_parallel(lambda span: _added(*span), spans)
        self._parts = [part for part in parts if len(part.keys)]

    def _hand_over_all(self) -> None:
        self._add_up()
        parts, self._parts = self._parts, []
        self._is_over()
        of_each(lambda _: self._hand_over(parts.pop()), range(len(parts)))

    def _hand_over(self, part: _Part) -> None:
        self._texts.add(Tally((Decimals(part.keys).texts(),), part.rows))


def _added(part: _Part, new: IntArray) -> _Part:
    """With one more row for each of the `new` keys, which are in order."""
    if not len(new):
        return _Part(part.keys.copy(), part.rows.copy())  # A view would keep all the parts alive.
    starts = _starts_of_runs(new)
    keys, rows = new.take(starts), np.diff(starts, append=len(new))
    if not len(part.keys):
        return _Part(keys, rows)
    keys, rows = np.append(part.keys, keys), np.append(part.rows, rows)
    order = np.argsort(keys, kind="stable")  # This merges the two sorted halves.
    starts = _starts_of_runs(keys := keys.take(order))
    return _Part(keys.take(starts), np.add.reduceat(rows.take(order), starts))


def _starts_of_runs(ordered: IntArray) -> IntArray:
    return np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))


def _may_share_a_cell(keys: IntArray, taken: IntArray) -> Mask:
    """Whether each key's value has another spelling, or is `taken`. Both are in order."""
    values, shared = of_value(keys), np.zeros(len(keys), np.bool_)
    taken = taken[taken.searchsorted(values[0]) : taken.searchsorted(values[-1], "right")]
    places = values.searchsorted(taken)
    shared[places[values.take(places) == taken]] = True
    respelt = np.flatnonzero(values[1:] == values[:-1])
    shared[respelt] = shared[respelt + 1] = True
    return shared
