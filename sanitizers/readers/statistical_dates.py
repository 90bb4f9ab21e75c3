"""Stata, SPSS and SAS store a date as a number. Only its column's display format says so."""

import datetime as dt
import re
from collections.abc import Callable

from sanitizers.readers.typed_text import UNREADABLE

Conversion = Callable[[float], object]

_1960 = dt.datetime(1960, 1, 1)
_1582 = dt.datetime(1582, 10, 14)


def _days(number: float) -> dt.date:
    return (_1960 + dt.timedelta(days=number)).date()


def _seconds(epoch: dt.datetime, per_second: int = 1) -> Conversion:
    # To the millisecond: a float this large has no true digits beyond it.
    return lambda number: epoch + dt.timedelta(milliseconds=round(number * (1000 / per_second)))


def _clock(seconds: float) -> object:
    """A time of day, or if it is too long for one, a duration in seconds."""
    return (_1960 + dt.timedelta(seconds=seconds)).time() if 0 <= seconds < 86_400 else seconds


def _months(months: int) -> Conversion:
    def first_day(number: float) -> dt.date:
        years, month = divmod(int(number) * months, 12)
        return dt.date(1960 + years, month + 1, 1)

    return first_day


def _weeks(number: float) -> dt.date:
    years, week = divmod(int(number), 52)  # Stata's last week of a year is a long one.
    return dt.date(1960 + years, 1, 1) + dt.timedelta(weeks=week)


def _with_leap_seconds(milliseconds: float) -> object:
    """Stata's %tC counts the leap seconds, each of which came just before one of these months."""
    for year, month in _LEAP_SECONDS:
        if milliseconds >= (dt.datetime(year, month, 1) - _1960).total_seconds() * 1000:
            milliseconds -= 1000
    return _seconds(_1960, 1000)(milliseconds)


_JULYS = (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
_JANUARIES = (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)
_LEAP_SECONDS = sorted([(year, 7) for year in _JULYS] + [(year, 1) for year in _JANUARIES])

_WIDTH = r"\d*\.?\d*"
_SAS_DAYS = (
    "DATE|DAY|DOWNAME|JULDAY|JULIAN|MONNAME|MONTH|MONYY|QTRR?|WEEKDAT[EX]|WEEKDAY|WEEK[UVW]"
    "|WORDDAT[EX]|YEAR|YYMON|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?"
    "|(?:[BE]|IS)8601DA|NLDATE[A-Z]*|EURDF(?:DD|DE|MY|WDX|WKX)"
)
_SAS_TIMES = (
    "DATETIME|DATEAMPM|MDYAMPM|DT(?:DATE|MONYY|WKDATX|YEAR|YYQC)|(?:[BE]|IS)8601D[NTXZ]"
    "|NLDATM[A-Z]*|EURDFDT"
)
_FORMATS: dict[str, dict[str, Conversion]] = {
    "Stata": {
        "%-?t?d.*": _days,
        "%-?tc.*": _seconds(_1960, 1000),
        "%-?tC.*": _with_leap_seconds,
        "%-?tw.*": _weeks,
        "%-?tm.*": _months(1),
        "%-?tq.*": _months(3),
        "%-?th.*": _months(6),
    },
    "SPSS": {
        f"(?:[AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR){_WIDTH}": _seconds(_1582),
        f"TIME{_WIDTH}": _clock,
    },
    "SAS": {
        f"(?i)(?:{_SAS_DAYS}){_WIDTH}": _days,
        f"(?i)(?:{_SAS_TIMES}){_WIDTH}": _seconds(_1960),
        f"(?i)(?:TIME|TIMEAMPM|TOD|HHMM|(?:[BE]|IS)8601TM){_WIDTH}": _clock,
    },
}


def date_conversion(program: str, display_format: str | None) -> Conversion | None:
    """From a stored number to its date or time. None if the format is not one of those."""
    formats = _FORMATS[program]
    fitting = (
        formats[pattern] for pattern in formats if re.fullmatch(pattern, display_format or "")
    )
    if (convert := next(fitting, None)) is None:
        return None

    def converted(number: float) -> object:
        try:
            return convert(number)
        except (OverflowError, ValueError):  # One cell must not stop the run.
            return UNREADABLE

    return converted
