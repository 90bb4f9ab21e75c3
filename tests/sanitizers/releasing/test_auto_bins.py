"""With no policy, types and bins come from noisy counts. Most tests run with no noise."""

import datetime as dt

import numpy as np
import pytest

from tests.support.runs import NO_NOISE, report, table

RNG = np.random.default_rng(0)


def histogram(cells, **settings):
    (only,) = report(table(x=cells), **{"epsilon": NO_NOISE, **settings})["histograms"]
    return only


def labels(shown):
    return [bar["label"] for bar in shown["bars"]]


def test_a_narrow_range_far_from_zero_is_zoomed_in_on():
    shown = histogram(np.round(RNG.uniform(36, 39, 5000), 4).tolist())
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


def test_no_edge_reveals_an_outlier():
    for cells in ([10, 20, 30, 987654], [*RNG.uniform(0, 50, 3000), 987654]):
        assert "987654" not in str(histogram(cells, epsilon=1))


def test_whole_numbers_get_whole_bins_that_are_reported_as_bins():
    shown = histogram([i % 90 for i in range(9000)])
    assert (shown["type"], shown["cells"], labels(shown)[1]) == ("integer", "bins", "5 to 9")
