"""Which keys of JSON Lines are columns. They are made public, so no one unit may choose them.

Each of the first `VOTERS` units has one vote, split evenly among its first records. (With no
unit, each record is one.) A key is a column if it has over `_SHARE` of the vote. If one unit more
or less could take that from it, the run stops. So two tables that differ by one unit have the same
columns, or one of them is refused; and a key that one unit alone holds is never a column.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from itertools import islice

from sanitizers.errors import InputError
from sanitizers.model.names import matches, tidy
from sanitizers.readers.limits import check_columns
from sanitizers.readers.typed_text import value_text

Record = dict[str, object]
# The keys of each record that has a say in one vote.
Ballot = list[frozenset[str]]

VOTERS = 2000
_RECORDS_PER_VOTE = 20
# Clear of a half and of the other round shares at which optional keys occur.
_SHARE = Fraction(53, 100)
_MEND = "Name the keys to read with --names a,b,c."


def common_keys(records: Callable[[], Iterable[Record]], unit: str | None, label: str) -> list[str]:
    """The keys that win the vote. They are sorted, since their order could reveal one record."""

    @lru_cache(maxsize=256)
    def tidied(keys: tuple[str, ...]) -> frozenset[str]:
        check_columns(len(keys), label)
        return frozenset(map(tidy, keys))

    ballots = [] if unit is None else _unit_ballots(records(), unit, tidied)
    # A public table need not have the unit's key. A private one is refused later for lacking it.
    ballots = ballots or [[tidied(tuple(record))] for record in islice(records(), VOTERS)]
    votes: defaultdict[str, Fraction] = defaultdict(Fraction)
    for (keys, size), times in Counter(
        (k, len(ballot)) for ballot in ballots for k in ballot
    ).items():
        share = Fraction(times, size)
        for key in keys:
            votes[key] += share
    voters = len(ballots)
    won = {key: vote for key, vote in votes.items() if vote > _SHARE * voters}
    if not won:
        return []
    # Would one unit more or less change the result? With all `VOTERS` present it takes another's
    # place. With fewer, it changes the number of voters too.
    weakest = min(won.values())
    if voters == VOTERS:
        neighbours = [(weakest - 1, voters)]
    else:
        neighbours = [(weakest - 1, voters - 1), (weakest, voters + 1)]
    if any(vote <= _SHARE * size for vote, size in neighbours):
        raise InputError(
            f"One {'record' if unit is None else 'unit'} would decide whether a key of {label} is "
            f"a column, and column names are made public. {_MEND}"
        )
    return sorted(won)


def held_keys(records: Iterable[Record], names: Iterable[str]) -> list[str]:
    """Those of `names` that any record holds, in any letter case, spelt as the user spelt them.

    A misspelt name is left out, so the run stops on it instead of finding every cell missing.
    """
    wanted = {name.lower(): name for name in sorted(map(tidy, names))}
    unseen = set(wanted)
    folded = lru_cache(maxsize=256)(lambda keys: {tidy(key).lower() for key in keys})
    for record in records if unseen else ():
        if not (unseen := unseen - folded(tuple(record))):
            break
    return [wanted[key] for key in sorted(wanted.keys() - unseen)]


def no_keys(label: str) -> InputError:
    return InputError(f"{label} has no columns: no key is in most of its first records. {_MEND}")


def _unit_ballots(
    records: Iterable[Record], unit: str, tidied: Callable[[tuple[str, ...]], frozenset[str]]
) -> list[Ballot]:
    """Each voting unit's first records. They may lie anywhere, so this may read the whole file."""

    @lru_cache(maxsize=256)
    def unit_key(keys: tuple[str, ...]) -> str | None:
        found = matches(unit, [tidy(key) for key in keys])
        return keys[found[0]] if found else None

    ballots: dict[str, Ballot] = {}
    room = VOTERS * _RECORDS_PER_VOTE
    for record in records:
        key = unit_key(keys := tuple(record))
        voter = "" if key is None else _voter(record[key])
        if not voter or (voter not in ballots and len(ballots) == VOTERS):
            continue
        if len(ballot := ballots.setdefault(voter, [])) < _RECORDS_PER_VOTE:
            ballot.append(tidied(keys))
            if not (room := room - 1):
                break
    return list(ballots.values())


def _voter(value: object) -> str:
    """Ids that might be one unit share a vote. That is safe even if they are two."""
    text = tidy(value_text(value) or "").casefold()
    return text.rstrip("0").removesuffix(".") if "." in text else text
