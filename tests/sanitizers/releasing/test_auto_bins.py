"""With no policy, types and bins come from noisy counts. Most tests run with no noise."""

import datetime as dt
from collections import Counter

import numpy as np
import pytest

from tests.support.runs import NO_NOISE, report, table


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def histogram(cells, **settings):
    (only,) = report(table(x=cells), **{"epsilon": NO_NOISE, **settings})["histograms"]
    return only


def labels(shown):
    return [bar["label"] for bar in shown["bars"]]


def test_a_narrow_range_far_from_zero_is_zoomed_in_on(rng):
    shown = histogram(np.round(rng.uniform(36, 39, 5000), 4).tolist())
    assert (shown["type"], shown["cells"]) == ("number", "bins")
    assert sum(bar["estimate"] > 100 for bar in shown["bars"]) >= 6


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%Y%m%d", "%d/%m/%Y"])
def test_dates_are_binned_by_the_calendar(spelling):
    days = [dt.date(2023, 1, 1) + dt.timedelta(i % 365) for i in range(7300)]
    shown = histogram([day.strftime(spelling) for day in days])
    assert shown["type"] == "date"
    assert not any(bar["special"] for bar in shown["bars"])


def test_text_stays_a_category():
    shown = histogram([f"w{i % 200}" for i in range(4000)])
    assert (shown["type"], shown["cells"]) == ("category", "values")


@pytest.mark.parametrize("cells", [["unknown"] + [41] * 300, [41] * 300 + ["unknown"], [41] * 300])
def test_one_odd_row_flips_nothing(cells):
    shown = histogram(cells)
    rest = ["(all other values)"] * ("unknown" in cells)
    assert (shown["type"], labels(shown)) == ("integer", ["41", *rest])


def test_no_edge_reveals_an_outlier(rng):
    for cells in ([10, 20, 30, 987654], [*rng.uniform(0, 50, 3000), 987654]):
        assert "987654" not in str(histogram(cells, epsilon=1))


def test_whole_numbers_get_whole_bins_that_are_reported_as_bins():
    shown = histogram([i % 90 for i in range(9000)])
    assert (shown["type"], shown["cells"], labels(shown)[0][:5]) == ("integer", "bins", "0 to ")
    spans = [[int(end) for end in label.split(" to ")] for label in labels(shown)]
    assert [bar["estimate"] for bar in shown["bars"]] == [100 * (s[-1] - s[0] + 1) for s in spans]


N, RNG = 4000, np.random.default_rng(0)
AWKWARD = {
    "a sentinel": np.where(RNG.random(N) < 0.2, 9999, RNG.normal(26, 4, N).round(2)),
    "zeros and a heavy tail": np.where(RNG.random(N) < 0.2, 0, RNG.lognormal(5, 2, N).round(2)),
    "a placeholder date": np.datetime64("1900-01-01")
    + (RNG.random(N) > 0.2) * RNG.integers(45e3, 46e3, N),
    "old months": np.datetime64("1650-01") + RNG.integers(0, 300, N),
    "instants of one hour": np.datetime64("2024-03-05T10:00:00") + RNG.integers(0, 3600, N),
    "times": np.array([f"{8 + s // 60:02}:{s % 60:02}" for s in RNG.integers(0, 240, N)]),
    "long ids": 10**18 + RNG.integers(0, 10**9, N),
    "tiny numbers": RNG.random(N) * 1e-8,
    "a word among numbers": np.where(RNG.random(N) < 0.2, "N", RNG.integers(0, 900, N).astype(str)),
}


@pytest.mark.parametrize("kind", AWKWARD)
def test_a_frequent_value_stands_apart_and_no_bin_is_heavy(kind):
    cells = AWKWARD[kind].astype(str).tolist()
    commonest, times = Counter(cells).most_common(1)[0]
    bars = {bar["label"]: bar["estimate"] for bar in histogram(cells)["bars"]}
    assert sum(bars.values()) == N
    if times > N / 10:
        assert bars.pop(commonest.removesuffix(".0")) == times
    assert max(bars.values()) < 0.12 * N


def test_fewer_rows_get_fewer_bins(rng):
    small, large = (histogram(rng.random(rows).tolist())["bars"] for rows in (200, 3000))
    assert len(small) <= 12 < 18 <= len(large)
