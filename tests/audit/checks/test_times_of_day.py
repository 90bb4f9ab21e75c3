"""Dates are counted by the day, so a selection cannot cut one. There is no noise to fail by."""

import pytest

import audit
from tests.support.runs import NO_NOISE, covers, only_check, policy, table

DATA = table(t={"2024-01-01T08:00:00": 100, "2024-01-01T20:00:00": 100, "2024-01-02": 200})
BERLIN = {"type": "date", "range": ["2024-01-01", "2024-01-09"], "timezone": "Europe/Berlin"}


def checks(ends):
    share = {"kind": "share", "column": "t", "max": 0.9}
    return share | {"between": ends}, share | {"missing": True, "where": {"t": {"between": ends}}}


@pytest.mark.parametrize(
    ("ends", "columns"),
    [
        (["2024-01-01", "2024-01-01T12:00:00"], {}),
        (["2024-01-01", "2024-01-01 3pm"], {}),
        (["20240101T1200", "2024-01-02"], {}),
        (["2024-01-01T00:00:00", "2024-01-02T00:00:00"], {}),
        (["2024-01-01 23:59:59", "2024-01-02"], {}),
        (["2024-01-01T00:00:00+05:00", "2024-01-02"], {}),
        (["2024-01-01T00:00:00Z", "2024-01-02"], {"t": BERLIN}),
    ],
)
def test_a_time_that_would_cut_a_day_is_refused(ends, columns):
    for check in checks(ends):
        with pytest.raises(audit.InputError, match="has a time of day"):
            only_check(DATA, policy(check, **columns))


@pytest.mark.parametrize("end", ["2024-01-01", "2024-01-01T00:00:00", "2024-01-01T23:59:59Z"])
def test_the_ends_of_a_day_stand_for_it(end):
    share, _ = checks(["2024-01-01T00:00:00", end])
    assert covers(only_check(DATA, policy(share), epsilon=NO_NOISE), 0.5)
