"""How far the distance between two sides' values can be from that between their cells.

Total variation is 1 less the overlap. Rows that share a pooled cell count as overlap, though their
values may differ: that much may be added. Rows that could not be read may truly lie where the
other side has rows to spare: that much may be taken off.
"""

import math
from dataclasses import replace
from operator import contains

import numpy as np

from audit.bounds.arrays import FloatArray
from audit.doubts import Caveat, Doubt
from audit.doubts.hidden_drift import ValueShares
from audit.doubts.lookalikes import Shares
from audit.doubts.unplaced import (
    Picker,
    Rows,
    Unplaced,
    explain,
    labelled,
    rows_in,
    two_readings,
)
from audit.oracles.counts import total_interval
from audit.oracles.release import ReleaseOracle, count_at, required
from sanitizers.model.axes import (
    ABOVE,
    AMBIGUOUS,
    BELOW,
    MISSING,
    OTHER,
    DeclaredAxis,
    DigitAxis,
    OrderedAxis,
)
from sanitizers.model.plan import open_view
from sanitizers.model.pooled_cells import out_of_range, pooled, unmatched
from sanitizers.model.view import Key, View, cells_in
from sanitizers.parsing.lookup import cells_of


def from_reference(
    table: Unplaced, reference: FloatArray | dict[Key, float], *, cumulative: bool
) -> Doubt:
    """The reference says where all its own rows are, unless it too has some in a pooled cell."""
    view, unread = table.oracle.view, table.most(table.unread)
    if isinstance(view.axes[0], DigitAxis):
        return table.doubt(below=unread, above=unread)
    in_pooled, in_unmatched = (_reference_mass(view, reference, p) for p in (pooled, unmatched))
    if cumulative:
        below = unread + in_unmatched
        above = _hidden_gap((unread, in_unmatched), (table.most(table.pooled), in_pooled))
    else:
        in_missing = _reference_mass(view, reference, labelled(MISSING))
        below = unread + min(table.most(table.undeclared), in_missing)
        if in_unmatched and table.undeclared.draws:
            below += min(in_unmatched, table.most(table.missing))
        above = min(table.most(table.pooled), in_pooled)
    doubt = table.doubt(below=below, above=above)
    if in_pooled and not doubt.caveat:
        return replace(doubt, visible=True, caveat=_explain_reference(view, reference))
    return doubt


def _explain_reference(view: View, reference: FloatArray | dict[Key, float]) -> Caveat:
    """Names the pooled cell that holds most of the reference."""

    def mass(axis: DeclaredAxis, label: str) -> float:
        return _reference_mass(view, reference, lambda a: labelled(label)(a) if a is axis else ())

    causes = [
        (mass(axis, label), axis, label)
        for axis in view.axes
        if isinstance(axis, DeclaredAxis)
        for label in (OTHER, AMBIGUOUS, *((BELOW, ABOVE) if out_of_range(axis) else ()))
    ]
    share, axis, label = max(causes, key=lambda cause: cause[0])
    return explain(axis, label, f"In the reference, {share:.1%} of rows")


def _hidden_gap(unread: tuple[float, float], in_pooled: tuple[float, float]) -> float:
    """How much larger the KS distance of two sides' values can be than that of their cells.

    Claim: a side's lead grows by at most its unread share u, plus min(t, t'), where t and t' are
    the sides' shares in one cell that is out of range. Inside that cell the lead is at most t more
    than before it, and at most t' more than after it. With pooled shares p >= u + t and p' >= t',
    that is at most min(p, u + p').
    """
    return max(min(in_pooled[own], unread[own] + in_pooled[1 - own]) for own in (0, 1))


def between(one: Unplaced, other: Unplaced, *, cumulative: bool) -> Doubt:
    unread = one.most(one.unread), other.most(other.unread)
    in_pooled = one.most(one.pooled), other.most(other.pooled)
    larger = max(one, other, key=lambda side: (side.pooled.is_certain, side.most(side.pooled)))
    if cumulative:
        return larger.doubt(below=sum(unread), above=_hidden_gap(unread, in_pooled))
    below = sum(unread) + _joining_missing(one, other) + _joining_missing(other, one)
    return larger.doubt(below=below, above=min(in_pooled))


def between_chosen_bins(one: Unplaced, other: Unplaced) -> Doubt:
    """Nobody said that the column holds numbers, so a word in it is a value like any other.

    Words that both releases list are known to overlap, and are no cause for doubt.
    """
    sides = one, other
    shared = min(side.most(side.pooled) for side in sides) - _shared_words(one, other)
    return replace(of_unread_rows(one, other, None), above=max(shared, 0.0))


def of_unread_rows(one: Unplaced, other: Unplaced, values: ValueShares | None) -> Doubt:
    """On chosen bins: rows with two readings, and words that may be the other side's gaps.

    With `values`, a word that both tables have is a value, and does not mean missing.
    """
    sides = one, other
    ambiguous = [_rows_of(side, AMBIGUOUS) for side in sides]
    joining = _words_joining_gaps(one, other, values)
    below = sum(map(Unplaced.most, sides, ambiguous)) + joining
    if values and not (joining or any(rows.is_visible for rows in ambiguous)):
        return Doubt(below=below)
    return max(sides, key=lambda side: side.most(side.pooled)).doubt(below=below)


def of_lone_words(one: Unplaced, other: Unplaced, values: ValueShares | None) -> Doubt:
    """On chosen bins, which may differ: words of one side that may be the other side's gaps."""
    if not (joining := _words_joining_gaps(one, other, values)):
        return Doubt()
    return max(one, other, key=lambda side: side.most(side.pooled)).doubt(below=joining)


def _words_joining_gaps(one: Unplaced, other: Unplaced, values: ValueShares | None) -> float:
    words = [side.most(side.pooled) * side.pooled.is_visible for side in (one, other)]
    if values:
        words = [
            min(
                most,
                sum(own.most[k] for k in values.texts if k in own.most and k not in rival.most),
            )
            for most, own, rival in zip(words, values.sides, values.sides[::-1], strict=True)
        ]
    return min(words[0], _more_gaps(other, one)) + min(words[1], _more_gaps(one, other))


def of_spellings(one: ReleaseOracle, other: ReleaseOracle) -> Doubt:
    """One side took 1.234 as usual for want of evidence, and the other has decimal commas."""
    for axis, other_axis in zip(one.view.axes, other.view.axes, strict=True):
        spellings = {getattr(each, "spelling", None) for each in (axis, other_axis)}
        if spellings == {"plain", "comma"} and isinstance(axis, DeclaredAxis):
            return Doubt(1.0, 1.0, True, two_readings(axis))
    return Doubt()


def of_kept_rows(
    one: ReleaseOracle,
    other: ReleaseOracle,
    failure_probability: float,
    *,
    cumulative: bool,
    fewest_cells: int = 0,
) -> Doubt:
    """Two copies of a table keep different rows of a unit if they write some value differently.

    Assumes: each side keeps a random choice of each unit's rows, independently.
    Claim: if u units keep m rows each out of more, two such choices out of N kept rows are on
    average at most sqrt(k u m / 2) / N apart on k cells, since a cell's variance is at most its
    mean. Each of the 2u choices moves that by at most m / N, and McDiarmid's inequality adds
    m sqrt(u log(1 / failure probability)) / N. For the largest cumulative gap, Hoeffding's
    inequality at each of the k cuts gives m sqrt(u log(2 k / failure probability)) / N.
    """
    trimming, max_rows = other.release.trimming, other.release.guarantee.max_rows
    # Two groups of one release are not two choices from the same rows.
    if trimming is None or max_rows is None or one.release is other.release:
        return Doubt()
    third = failure_probability / 3
    units = total_interval(count_at(trimming.units, 1), third).high
    rows = max(other.rows(third).low, 1)
    units = min(units, rows) if one.view.by else units
    cells = sum(len(side.counts.counts) + 1 for side in (one, other)) / (
        1 if one.frequent_values else 2
    )
    mean = 0 if cumulative else math.sqrt(max(cells, fewest_cells) * units * max_rows / 2)
    surprise = math.log((2 * cells if cumulative else 1) / third)
    moved = min(mean + max_rows * math.sqrt(units * surprise), units * max_rows)
    caveat = Caveat(
        "Some units have more rows than are kept, and two choices of their rows could differ by "
        "this much.",
        "Raise `max_rows` (--max-rows), or compare fewer, wider cells.",
    )
    return Doubt(below=moved / rows, caveat=caveat)


def _joining_missing(one: Unplaced, other: Unplaced) -> float:
    """The overlap that is gained if the undeclared values of `one` mean missing."""
    room = other.most(other.missing)
    if len(one.oracle.view.axes) == 1:
        room = max(room - one.least(one.missing), 0.0)
    return min(one.most(one.undeclared), room)


def _more_gaps(one: Unplaced, other: Unplaced) -> float:
    """The most by which `one` has more missing rows, if its own stand out from the noise."""
    own, theirs = _rows_of(one, MISSING), _rows_of(other, MISSING)
    return max(one.most(own) - other.least(theirs), 0.0) if own.is_visible else 0.0


def _rows_of(table: Unplaced, special: str) -> Rows:
    return rows_in(table.oracle.view, required(table.oracle.cells), labelled(special))


def _reference_mass(view: View, reference: FloatArray | dict[Key, float], pick: Picker) -> float:
    if not isinstance(reference, dict):
        return float(reference[cells_in(view, pick)].sum())
    picked = [set(pick(axis)) if isinstance(axis, DeclaredAxis) else set() for axis in view.axes]
    return sum(share for key, share in reference.items() if any(map(contains, picked, key)))


def _shared_words(one: Unplaced, other: Unplaced) -> float:
    """At least this share of each side is in (other) with values that the other side has too."""
    (axis,) = one.oracle.view.axes
    assert isinstance(axis, OrderedAxis)
    shares = []
    for side in (one, other):
        release = side.oracle.release
        released = release.find(open_view(axis.column))
        if not (released and (keys := ReleaseOracle(release, released).frequent_values)):
            return 0.0
        shares.append(Shares.of(keys, side.failure_probability / 2).least)
    texts = [key[0] for key in shares[0] if key in shares[1] and isinstance(key[0], str)]
    words = np.array(texts, dtype=object)[np.isin(cells_of(axis, texts), axis.others)]
    return sum(min(side[(word,)] for side in shares) for word in words)
