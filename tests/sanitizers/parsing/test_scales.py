import datetime as dt

import numpy as np
import pytest

from sanitizers.model.axes import Scale
from sanitizers.parsing.arrays import text_array
from sanitizers.parsing.scales import SCALES, positions


def seconds(instant: str) -> float:
    return (dt.datetime.fromisoformat(instant) - dt.datetime(1970, 1, 1)).total_seconds()


READ: dict[tuple[Scale, str], dict[str, float]] = {
    ("number", "plain"): {"1,234": 1234, "1.234": 1.234, "12,5": 12.5, "-inf": -np.inf},
    ("number", "comma"): {"1,234": 1.234, "1.234": 1234, "12.5": 12.5},
    ("date", "dmy"): {
        "0001-01-01": seconds("0001-01-01"),
        "9999-12-31 23:59:59.9": seconds("9999-12-31T23:59:59"),
        "1850-03": seconds("1850-03-01"),
        "2024-01-05T00:30+01:00": seconds("2024-01-04T23:30"),
        "2024-01-05T00:30:07-03": seconds("2024-01-05T03:30:07"),
        "01/02/2024": seconds("2024-02-01"),
        "01/13/2024 1:02:03 PM": seconds("2024-01-13T13:02:03"),
        "5 Jan 2024 10:15 +0100": seconds("2024-01-05T09:15"),
        "2024-02-30": np.nan,
    },
    ("date", "mdy"): {"01/02/2024": seconds("2024-01-02"), "13/01/2024": seconds("2024-01-13")},
    ("time", "plain"): {
        "8:05": 29_100,
        "12:00:01.5 AM": 1,
        "23:59:59Z": 86_399,
        "13:00 pm": np.nan,
    },
}


@pytest.mark.parametrize(("scale", "spelling"), [(s, way) for s in SCALES for way in SCALES[s]])
def test_a_text_has_one_position_whatever_its_neighbours(scale: Scale, spelling: str) -> None:
    expected = {**READ[scale, spelling], "": np.nan, "soon": np.nan}
    together = positions(text_array(expected), scale, spelling)
    alone = [positions(text_array([text]), scale, spelling)[0] for text in expected]
    np.testing.assert_array_equal(together, list(expected.values()))
    np.testing.assert_array_equal(alone, together)
    assert len(positions(text_array([]), scale, spelling)) == 0
