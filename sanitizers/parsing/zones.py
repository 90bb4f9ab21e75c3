"""The day on which an instant falls in a time zone."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np

from sanitizers.parsing.arrays import FloatArray
from sanitizers.parsing.date_grammar import MINUTES_A_DAY

_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_MINUTE = dt.timedelta(minutes=1)
# Python's calendar, less a day at each end, so that no offset leads out of it.
_EARLIEST, _LATEST = (
    (dt.datetime(*day, tzinfo=dt.UTC) - _EPOCH) // _MINUTE for day in ((1, 1, 2), (9999, 12, 30))
)


def local_days(minutes: FloatArray, timezone: str) -> FloatArray:
    """Days since 1970 in `timezone`, from minutes since 1970 in UTC. NaN stays NaN."""
    zone, known = ZoneInfo(timezone), np.nan_to_num(minutes)
    midnights = known - known % MINUTES_A_DAY
    offsets = _offsets(midnights, zone)
    # Only on a day when the clocks change is the zone asked about each minute.
    changing = offsets != _offsets(midnights + MINUTES_A_DAY, zone)
    offsets[changing] = _offsets(known[changing], zone)
    return np.floor((minutes + offsets) / MINUTES_A_DAY)


def _offsets(minutes: FloatArray, zone: ZoneInfo) -> FloatArray:
    """Minutes east of UTC. Old offsets have seconds: rounding up keeps midnight on its day."""
    distinct, places = np.unique(minutes.clip(_EARLIEST, _LATEST), return_inverse=True)
    local = ((_EPOCH + minute * _MINUTE).astimezone(zone) for minute in distinct.tolist())
    east = [(moment.utcoffset() or dt.timedelta()) / _MINUTE for moment in local]
    offsets: FloatArray = np.ceil(np.array(east, np.float64))[places]
    return offsets
