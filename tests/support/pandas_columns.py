"""Columns of the types that only pandas has."""

import pandas as pd

_FREQUENCIES = ("Y", "Y-JUN", "Q", "Q-MAR", "M", "2M", "W", "W-WED", "D", "h", "min", "s", "ns")
_MOMENTS = ["2024-01-01 09:30:05.25", "1969-12-28 00:00:00.0", "2023-12-31 23:59:59.0", None]


def periods() -> pd.DataFrame:
    moments = pd.to_datetime(_MOMENTS)
    return pd.DataFrame({f"per {each}": moments.to_period(each) for each in _FREQUENCIES})
