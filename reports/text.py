"""Users' text and single numbers, made fit to show."""

from decimal import ROUND_HALF_EVEN, Context, Decimal
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reports.model import Measure

__all__ = ["figure", "printable"]

MARKS = {"pass": "✓", "fail": "✗", "inconclusive": "?", "flag": "!", "neutral": "-"}
# A flag and its quoted value, which a reader will copy: no format may break them apart.
FLAG_WITH_NAME = r"""--ignore (?:'[^']*'|"'"|[^\s'"])+"""

_PLACES = {"distance": 3, "bits": 2, "count": 0, "fraction": 3, "ratio": 3}
_UNITS = {"bits": " bits", "fraction": "%"}
_SMALL_FIGURE_PLACES = 6
_ANY_FLOAT = Context(prec=700)


def printable(text: str) -> str:
    """Spell out, as Python would, each character that is invisible or steers a display."""
    return text if text.isprintable() else "".join(map(_visible, text))


def _visible(character: str) -> str:
    if character.isprintable():
        return character
    return character.encode("unicode_escape").decode("ascii")


def figure(value: float, measure: "Measure") -> str:
    """One number with its unit: `0.014`, `3.35 bits`, `27,260` or `10.5%`."""
    places = usual_places(measure)
    if measure != "count":
        while 0 < abs(value) < 10.0**-places and places < _SMALL_FIGURE_PLACES:
            places += 1
    return digits(rounded(value, places), measure) + unit(measure)


def usual_places(measure: "Measure") -> int:
    """The decimal places that are worth showing when nothing hangs on the rest."""
    return _PLACES[measure]


def as_typed(value: float) -> Decimal:
    """The shortest decimal that means this float: 0.1, not 0.1000000000000000055."""
    return Decimal(repr(value)).normalize()


def rounded(value: float, places: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    """`value` with exactly `places` decimal places."""
    return as_typed(value).quantize(Decimal(1).scaleb(-places), rounding, _ANY_FLOAT)


def digits(value: Decimal, measure: "Measure") -> str:
    """Every digit of `value`, without its unit. A fraction is counted in percent."""
    return f"{value.scaleb(2) if measure == 'fraction' else value:z,f}"


def unit(measure: "Measure") -> str:
    """What follows the digits."""
    return _UNITS.get(measure, "")


def counted(number: int, noun: str) -> str:
    """`1 row` or `1,200 rows`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
