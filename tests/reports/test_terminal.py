import io
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.console import Console

from reports.outline.gauge import gauges
from reports.terminal import render, show
from reports.terminal.drawing import track
from reports.terminal.page import Page
from reports.text import printable
from tests.support import sample_findings as sample

PLACES = st.sampled_from([0, 1e-9, 0.0199, 0.02, 0.0201, 0.0499, 0.05, 0.0501, 0.5, 0.9999, 1])


def shown(findings, width=80, encoding="utf-8", **options):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, newline="")
    show(findings, Console(file=stream, width=width, _environ={}, **options))
    stream.seek(0)
    return stream.read()


def test_the_verdict_is_first_and_the_next_step_last():
    lines = render(sample.policy_findings()).splitlines()
    assert lines[0].split()[0] == "FAIL"
    assert lines[-1].endswith(sample.policy_findings().next_step)


def test_colour_adds_nothing_that_plain_text_lacks():
    findings = sample.policy_findings()
    coloured = shown(findings, force_terminal=True, color_system="standard")
    assert "\x1b[1;31m" in coloured
    assert re.sub(r"\x1b\[[\d;]*m", "", coloured) == shown(findings) == render(findings)


@pytest.mark.parametrize("encoding", ["utf-8", "ascii", "cp1252"])
@pytest.mark.parametrize("width", [40, 60, 80, 200])
def test_every_line_fits(width, encoding):
    hostile = " ".join(sample.HOSTILE[-3:])
    for findings in (
        sample.policy_findings(),
        sample.profile_findings(3, against=True),
        sample.hostile_findings(hostile),
        sample.hostile_findings(hostile, "profile"),
    ):
        for line in shown(findings, width, encoding).splitlines():
            assert cell_len(line) <= min(width, 100)
            assert line == line.rstrip()


@pytest.mark.parametrize(
    "text", [*sample.HOSTILE[:2], "=1+1", ":smile:", "a\nb", "\x1b[2J", "`|'\""]
)
def test_users_text_is_shown_as_written_in_every_place(text):
    def squeezed(words):
        return "".join(shown(sample.hostile_findings(words), 100).split())

    assert squeezed(text).count(printable(text)) == squeezed("QQQ").count("QQQ")


def test_a_long_label_keeps_both_ends():
    stem = "income " + "very " * 40
    bars = sample.histogram("income", {stem + ">50K": 900, stem + ">50K.": 800})
    text = render(sample.findings(histograms=[bars]))
    assert re.search(r"income very.*….*>50K +900.*\n +income very.*….*>50K\. +800", text)


def test_bars_are_to_scale_and_show_their_noise():
    bars = sample.histogram("x", {"aa": 900, "bb": 400}, slack=100)
    lines = render(sample.findings(histograms=[bars])).splitlines()
    long, short = (next(line for line in lines if line.startswith(f"  {x}")) for x in ("aa", "bb"))
    width = long.count("■") + long.count("□")
    assert short.count("■") == pytest.approx(0.3 * width, abs=1)
    assert short.count("□") == pytest.approx(0.2 * width, abs=1)


@settings(max_examples=200)
@given(PLACES, PLACES, PLACES, PLACES, st.integers(10, 72))
def test_a_drawing_never_contradicts_the_figures(a, b, c, d, width):
    (low, high), (least, most) = sorted((a, b)), sorted((c, d))
    one = sample.check(low, high, min=least, max=most)
    glyphs = Page(Console(file=io.StringIO())).glyphs
    drawn = "".join(text for text, _ in track(gauges([one], one)[0], "pass", width, glyphs))
    below, allowed, above = ("■" in part for part in drawn.split("│"))
    assert len(drawn) == width
    assert (below, above) == (low < least, high > most)
    assert allowed == (high >= least and low <= most)
