import re

import pytest

from reports.formats import render
from reports.outline.checks import describe
from tests.support import sample_findings as sample


def plot(most, **shape):
    return describe(sample.window_check(**shape)).timeline.plot(most)


@pytest.mark.parametrize("name", ["terminal", "markdown", "html", "junit"])
def test_the_worst_of_many_periods_are_listed_in_their_order(name):
    text = render(sample.findings(sample.window_check(100, failing=(90, 7))), name)
    listed = re.findall(r"week (\d+)(?:</th>|`|: [PF]|  +6,000)", text)
    assert len(listed) == 30
    assert {"7", "90"} <= set(listed)
    assert listed == sorted(listed, key=int)


def test_joining_neighbours_hides_no_failure_and_no_part_of_a_range():
    points = plot(10, periods=365, failing=(200,)).points
    assert [point.tone for point in points] == ["pass"] * 5 + ["fail"] + ["pass"] * 4
    assert points[5].span == "0.000 to 0.110"
    assert not any(point.has_estimate for point in points)


def test_an_empty_period_does_not_flatten_the_others():
    drawn = plot(50, empty=(12,))
    assert drawn.axis == plot(50).axis
    assert (drawn.points[-1].gauge.high, drawn.points[-1].has_estimate) == (1, False)
    assert "run past the edge" in drawn.footnote


def test_html_draws_each_period_on_its_side_of_the_limit():
    page = render(sample.findings(sample.window_check()), "html")
    [limit] = re.findall(r'class="limit" x1="0" x2="100%" y1="([\d.]+)', page)
    ranges = re.findall(r'class="range" x1="([\d.]+)%".* y1="([\d.]+)%"', page)
    places, low_ends = ([float(each) for each in part] for part in zip(*ranges, strict=True))
    assert places == sorted(places)
    assert [y < float(limit) for y in low_ends] == [week == 8 for week in range(1, 13)]


def test_the_terminal_draws_only_the_failure_above_the_limit():
    lines = render(sample.findings(sample.window_check(40, (33,))), "terminal").splitlines()
    at = next(number for number, line in enumerate(lines) if "max 0.05 ─" in line)
    [marks] = [line for line in lines if "✓✓✓" in line]
    above = {column for line in lines[at - 3 : at] for column, c in enumerate(line) if c == "■"}
    assert above == {marks.index("✗")} == {marks.index("✓") + 32}


def test_groups_without_an_order_get_no_timeline():
    assert "<figure" not in render(sample.policy_findings(), "html")
