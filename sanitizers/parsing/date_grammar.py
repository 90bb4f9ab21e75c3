"""How dates are written. Every pattern means the same in RE2 and in Java.

The patterns apply to cleaned text in lower case. A text matches at most one of `LAYOUTS`, whose
four groups are three parts of a date and the rest. A month is a number, or a name that starts with
one of `MONTHS`. A year of two digits is 19xx from `CENTURY_PIVOT` up, and 20xx below it.

The rest is empty or matches `TIME`. Then, with an absent group as 0:

    hour    = hour % 12 + (12 if half is "p" else 0)     only if there is a half
    minutes = 60 * hour + minute - sign * (60 * offset hours + offset minutes)
    day     = the date's day + floor(minutes / 1440)

A reading is invalid if its year is 0, its month lacks that day, there is a half and the hour is
past 12, or the time is past 24:00.

On an axis with a `timezone`, a rest that matches `HAS_ZONE` makes an instant, and the zone's offset
at that instant, rounded up to whole minutes, is added to `minutes`. Other times are local already.

On an axis that `reads_short_forms`, two more kinds of text have one reading:

- `DAY_NUMBER`, whose group is a spreadsheet's count of days. 1970 began on `DAY_NUMBER_OF_1970`.
- `YEAR_MONTH`, which is its first day if its last day is in the same cell, and otherwise invalid.
"""

from typing import NamedTuple

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
CENTURY_PIVOT = 69

_MONTH_NAME = (
    "(jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_WEEKDAY = r"(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?,? +)?"
_SPACE = "[ \xa0\u202f]"
_MARK = "(?:[-/]|[.] ?)"
_GAP = f"(?:[-/]|[.,]?{_SPACE}+|[.,])"
_SMALL = "([0-9]{1,2})"
_DAY = f"{_SMALL}(?:st|nd|rd|th)?"
_FULL_YEAR = "([0-9]{4})"
_YEAR = "([0-9]{4}|[0-9]{2})"
_BEFORE_TIME = f"(?:[t_]|,?{_SPACE}+(?:at )?)"
# A colon must lead to a whole time, as in `05JAN24:10:15:00`, or `Jan 5 10:15` would be in 2010.
_REST = f"((?:{_BEFORE_TIME}[0-9].*|(?::[0-9]{{2}}){{3}}.*|z)?)"


class Layout(NamedTuple):
    """`dmy` and `mdy` give the order of the first three groups in each of the two readings."""

    pattern: str
    dmy: str
    mdy: str


def _layout(date: str, dmy: str, mdy: str | None = None) -> Layout:
    return Layout(f"^{_WEEKDAY}{date}{_REST}$", dmy, mdy or dmy)


LAYOUTS = (
    _layout(f"{_FULL_YEAR}{_MARK}{_SMALL}{_MARK}{_SMALL}", "ymd"),
    _layout(f"{_FULL_YEAR}([01][0-9])([0-3][0-9])", "ymd"),
    _layout(f"{_FULL_YEAR}{_GAP}{_MONTH_NAME}{_GAP}{_SMALL}", "ymd"),
    _layout(f"{_SMALL}{_MARK}{_SMALL}{_MARK}{_YEAR}", "dmy", "mdy"),
    _layout(f"{_DAY}{_GAP}?{_MONTH_NAME}{_GAP}?{_YEAR}", "dmy"),
    _layout(f"{_MONTH_NAME}{_GAP}?{_DAY}{_GAP}{_YEAR}", "mdy"),
)

# Groups: hour, minute, half (a or p), the offset's sign, its hours, its minutes.
TIME = (
    f"^(?:z|(?::|{_BEFORE_TIME})([01]?[0-9]|2[0-4])"
    "(?:[:.]?([0-5][0-9])(?:[:.]?(?:[0-5][0-9]|60)(?:[.,][0-9]+)?)?)?"
    rf"(?:{_SPACE}?([ap])\.?m\.?)?"
    f"(?:{_SPACE}?(?:z|utc|gmt))?"
    f"(?:{_SPACE}?([-+\u2212])([01]?[0-9]|2[0-3])(?::?([0-5][0-9])(?::[0-5][0-9])?)?)?"
    r"(?:\[[-+a-z0-9/_:]+\])?)$"
)

HAS_ZONE = "^[^\\[]*[0-9][^\\[]*(?:z|utc|gmt|[-+\u2212])"

# 1927 to 2119. A shorter number may be a year, and 99999 is a common code for missing.
DAY_NUMBER = "^([1-7][0-9]{4})(?:[.,][0-9]+)?$"
DAY_NUMBER_OF_1970 = 25569
YEAR_MONTH = "^([0-9]{4})[-/](0[1-9]|1[0-2])$"

# A time with no date. Groups: hour, minute, second, half (a or p). An offset is not applied.
TIME_ALONE = (
    "^([01]?[0-9]|2[0-4]):([0-5][0-9])(?::([0-5][0-9])(?:[.,][0-9]+)?)?"
    rf"(?:{_SPACE}?([ap])\.?m\.?)?(?:{_SPACE}?(?:z|utc|[-+][0-9]{{2}}(?::?[0-9]{{2}})?))?$"
)
# The group is the seconds of a text that matches `TIME`.
SECONDS = "^[^0-9]*[0-9]{1,2}[:.]?[0-5][0-9][:.]?([0-5][0-9])"

MINUTES_A_DAY = 24 * 60
SECONDS_A_DAY = 60 * MINUTES_A_DAY
