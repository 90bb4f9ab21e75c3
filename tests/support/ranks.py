"""What the tests of a unit's kept rows share."""

import hashlib
import math
from collections import Counter

UNITS = 4000


def short_md5(text):
    return hashlib.md5(text.encode()).hexdigest()[:16]


def is_fair(kept, values):
    """Whether each value is kept in its share of the units, each of which keeps one row.

    If md5 is a random function, Hoeffding's bound puts a false failure under 1e-7 for each value:
    under 1e-6 for the seven that a test has.
    """
    slack = math.sqrt(math.log(2 / 1e-7) / (2 * UNITS))
    return all(
        abs(kept[value] / UNITS - times / len(values)) <= slack
        for value, times in Counter(values).items()
    )
