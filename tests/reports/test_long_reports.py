"""Drift reports, and reports of many columns or groups, stay readable."""

import re

import pytest

from reports.formats import render
from reports.model import Seen, SharePair
from reports.outline.charts import pairs
from reports.outline.checks import describe
from reports.recognition import format_of_report
from tests.support import sample_findings as sample

READABLE = ("terminal", "markdown", "html", "junit")
FIGURES = {"pass": (0.01, 0.03), "fail": (0.2, 0.3), "inconclusive": (0.05, 0.15)}
BINS = [
    SharePair(cell=f"{i}0 to {i}9", share=(i >= 8) / 8, other_share=1 / 16, ordered=True)
    for i in range(16)
]


def drift(verdicts, name="column", side_by_side=BINS, **changes):
    checks = [
        sample.check(
            *FIGURES[verdict],
            verdict,
            kind="closeness",
            metric="drift",
            name=f"{name}{i} matches",
            columns=(f"{name}{i}",),
            max=0.1,
            side_by_side=side_by_side,
            reason=f"Reason {i} is " + "long " * 20 if verdict == "inconclusive" else None,
            **changes,
        )
        for i, verdict in enumerate(verdicts)
    ]
    return sample.findings(
        *checks,
        mode="profile",
        against=[sample.table(bounding=sample.bounding())],
        bounding=sample.bounding(),
        notes=["A note of two lines. " * 6] * 9,
        next_step="A next step of four lines. " * 9,
    )


@pytest.mark.parametrize(
    "verdicts", [["pass"] * 20, ["fail"] * 20, list(FIGURES) * 7, ["inconclusive"] * 200]
)
def test_a_drift_report_fits_80_lines(verdicts, tmp_path):
    text = render(drift(verdicts, second_look=True), "terminal")
    assert len(text.splitlines()) <= 80
    assert ("this│other" in text) == (set(verdicts) != {"pass"})
    assert text.count("second look") == text.count("Drift is the largest share") == 1
    (tmp_path / "report").write_text(text, "utf-8")
    assert format_of_report(tmp_path / "report") == "terminal"


@pytest.mark.parametrize("name", ["terminal", "markdown", "html"])
def test_details_add_the_columns_that_passed(name):
    findings = drift(["pass", "fail"], side_by_side=BINS[:3])
    assert render(findings, name).count("10 to 19") == 1
    assert render(findings, name, details=True).count("10 to 19") == 2


@pytest.mark.parametrize("name", READABLE)
def test_labels_side_by_side_stay_text(name):
    hostile = [SharePair(cell=text, share=0.1, other_share=0) for text in sample.HOSTILE]
    text = render(drift(["fail"], "\x1b<b>", hostile), name)
    assert text.replace("\n", "").isprintable()
    assert name in ("terminal", "markdown") or not re.search("<b>|<script", text)


def test_joining_bins_keeps_their_difference():
    shown = pairs(sample.check(side_by_side=BINS), most=2)
    assert [(pair.label, pair.change) for pair in shown] == [
        ("00 to 79", "-50.0"),
        ("80 to 159", "+50.0"),
    ]


def test_html_overlays_the_two_tables_to_scale():
    page = render(drift(["fail"], side_by_side=BINS[-1:]), "html")
    assert re.search(r'class="there" width="50.00%".*class="here" width="100.00%"', page)


def test_a_flag_is_never_split_across_lines():
    for lead in range(40, 70, 3):
        findings = sample.findings(next_step=f"{'x' * lead} add --ignore 'load date'")
        assert "--ignore 'load date'" in render(findings, "terminal")


@pytest.mark.parametrize("name", READABLE)
def test_of_many_groups_the_worst_are_listed_and_the_rest_counted(name):
    groups = [sample.group(f"g{i}x", 0, i / 1e5, "pass") for i in range(2000)]
    groups[7] = sample.group("g7x", 0.2, 0.3, "fail")
    findings = sample.findings(
        sample.check(0.2, 0.3, "fail", by="shop", groups=groups, worst_group="g7x")
    )
    text = render(findings, name)
    assert re.findall(r"g\d+x", text) == ["g7x", *(f"g{i}x" for i in range(1999, 1970, -1))]
    assert "And 1,970 more: 1,970 passed." in text


def test_markdown_fits_a_comment_and_keeps_the_failure(tmp_path):
    long = "|\x00東" * 120
    many = [sample.check(name=f"{long}{i}") for i in range(40)]
    for findings in (
        drift(["pass"] * 150 + ["fail"], name="column"),
        sample.findings(*many, sample.check(0.2, 0.3, "fail", name="column150"), notes=[long] * 40),
    ):
        text = render(findings, "markdown", details=True)
        assert len(text) < 65_536
        assert "Shortened" in text
        assert re.search(r"### ❌ FAIL: `?column150", text)
        (tmp_path / "report").write_text(text, "utf-8")
        assert format_of_report(tmp_path / "report") == "markdown"


def test_a_second_looks_upper_bound_has_no_estimate():
    result = describe(sample.check(0, 0.0695, max=0.1, second_look=True))
    assert result.span == "at most 0.070"
    assert "is at most 0.070, which meets" in result.sentence


@pytest.mark.parametrize(
    ("low", "high", "limit", "span"),
    [
        (11_950.2, 12_840.9, 5e4, "11,950 to 12,841"),
        (1.21e-5, 3e-5, 1e-4, "0.0000121 to 0.0000300"),
    ],
)
def test_a_distance_in_the_columns_units_keeps_three_digits(low, high, limit, span):
    result = describe(sample.check(low, high, metric="wasserstein", max=limit))
    assert result.span == span
    assert 0.05 < result.gauge.high < result.gauge.limits[0].at < 1


def test_a_distinct_count_gives_the_values_seen():
    words = {"kind": "distinct", "measure": "count", "metric": None, "min": 1, "max": None}
    result = describe(
        sample.check(2, 139, gate=False, seen=Seen(values=2, other_rows=150), **words)
    )
    assert result.brief == "2 values seen; any others hold at most 150 rows"
    assert "139" not in result.sentence + result.span
