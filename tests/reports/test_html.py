import re
from base64 import b64encode
from hashlib import sha256
from html.parser import HTMLParser

import pytest

from reports.html import render
from reports.text import printable
from tests.support import sample_findings as sample


class Parsed(HTMLParser):
    def __init__(self, findings):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(render(findings))

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("mode", ["policy", "profile"])
def test_users_text_changes_no_element_or_attribute(mode):
    text = " ".join(sample.HOSTILE)
    hostile, plain = (Parsed(sample.hostile_findings(words, mode)) for words in (text, "QQQ"))
    assert hostile.elements == plain.elements
    assert hostile.text == plain.text.replace("QQQ", printable(text))


@pytest.mark.parametrize("findings", [sample.policy_findings(), sample.profile_findings(2, True)])
def test_the_page_runs_nothing_and_fetches_nothing(findings):
    elements = Parsed(findings).elements
    anchors = {f"#{attrs['id']}" for _, attrs in elements if "id" in attrs}
    for tag, attrs in elements:
        assert tag not in ("script", "link", "img", "iframe", "object", "form", "use")
        assert not [name for name in attrs if name in ("src", "style") or name.startswith("on")]
        assert "href" not in attrs or attrs["href"] in anchors
    assert not re.search(r"url\(|@import|://", render(findings))


def test_the_policy_allows_the_one_style_sheet_and_nothing_else():
    findings = sample.findings()
    [style] = re.findall("<style>(.*?)</style>", render(findings), re.DOTALL)
    digest = b64encode(sha256(style.encode()).digest()).decode()
    [policy] = [attrs["content"] for _, attrs in Parsed(findings).elements if "http-equiv" in attrs]
    assert policy.startswith(f"default-src 'none'; style-src 'sha256-{digest}';")


def test_an_interval_is_drawn_to_scale():
    page = Parsed(sample.findings(sample.check(0.03, 0.06, "inconclusive", max=0.05)))
    [interval] = [a for _, a in page.elements if a.get("class") == "interval" and "x" in a]
    [limit] = [a for _, a in page.elements if a.get("class") == "limit" and "%" in a["x1"]]
    left, width, at = (float(x[:-1]) for x in (interval["x"], interval["width"], limit["x1"]))
    assert (left / at, width / at) == pytest.approx((0.6, 0.6), abs=0.001)


def test_a_bar_has_its_error_band():
    page = Parsed(sample.findings(histograms=[sample.histogram("x", {"a": 900}, slack=100)]))
    widths = {a["class"]: a["width"] for tag, a in page.elements if tag == "rect"}
    assert widths == {"sure": "80.00%", "band": "100.00%"}
