"""The second look, from the outside. Each statistical claim fails falsely at most 1e-7."""

import json
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import audit
from audit.testers.second_look import bounds_from
from sanitizers.ledger import Ledger
from sanitizers.model.axes import IntegerAxis
from sanitizers.model.noise import Noise
from sanitizers.model.plan import MeasurementRequest, Plan
from sanitizers.model.second_look import Answer, Asked, SecondLook
from sanitizers.model.view import View
from sanitizers.releasing.budget_split import open_accountant
from sanitizers.releasing.reserve import set_aside
from tests.support.runs import SURE, category, cli, covers, policy, report, table, write_csv

# 1,000 values of 4 rows each: all too rare to release, so the histograms know nothing.
RARE = [f"v{i}" for i in range(1000)] * 4
SAME = policy({"kind": "closeness", "column": "x", "max": 0.3})
CODES = [str(i) for i in range(2500)]
EVEN = policy({"kind": "uniformity", "column": "x", "max": 0.2}, x=category(*CODES))
# A look's noise is a thirtieth of the limit. A pass has 22 such scales to spare at this confidence,
# but only 10 at SURE.
TO_PASS = 0.99


def moved(share):
    cut = int(share * len(RARE))
    return [f"w{i}" for i in range(cut)] + RARE[cut:]


@pytest.mark.parametrize(
    ("share", "confidence", "verdict"), [(0, TO_PASS, "pass"), (0.75, SURE, "fail")]
)
def test_it_decides_a_long_tail_within_the_same_epsilon(share, confidence, verdict):
    new, old = table(x=moved(share)), table(x=RARE)
    found = report(new, SAME, against=old, epsilon=2, confidence=confidence)
    (check,) = found["checks"]
    assert (check["verdict"], check["second_look"]) == (verdict, True)
    assert covers(check, share)
    assert found["privacy"]["epsilon"] == found["privacy"]["charged_epsilon"] == 2


@pytest.mark.usefixtures("seeded_noise")
def test_with_no_policy_it_names_the_one_column_that_drifted():
    rng = np.random.default_rng(0)
    old = {f"c{i}": rng.normal(size=1500).round(2).tolist() for i in range(4)}
    new = old | {"c2": [x + 2 for x in old["c2"]]}
    found = report(table(**new), against=table(**old), epsilon=8)
    verdicts = {c["columns"][0]: c["verdict"] for c in found["checks"] if c["gate"]}
    assert verdicts == {"c0": "pass", "c1": "pass", "c2": "fail", "c3": "pass"}


def test_a_rerun_and_a_new_limit_are_free_and_read_the_same_answers(tmp_path):
    ledger = tmp_path / "ledger"
    new, old = (write_csv(tmp_path / name, x=RARE) for name in ("new.csv", "old.csv"))
    settings = {"against": old, "ledger": ledger, "confidence": TO_PASS}
    first, again = (report(new, SAME, **settings) for _ in range(2))
    other_limit = report(new, SAME, max_distance=0.35, **settings)
    assert first["checks"] == again["checks"]
    assert other_limit["checks"][0]["high"] == first["checks"][0]["high"] < 0.3
    assert again["privacy"]["charged_epsilon"] == other_limit["privacy"]["charged_epsilon"] == 0
    accounts = Ledger(ledger).accounts()
    assert [(a.epsilon, a.releases, a.second_looks) for a in accounts] == [(1, 1, 1)] * 2


def test_a_reserve_is_used_once(tmp_path):
    ledger = tmp_path / "ledger"
    new, *others = (write_csv(tmp_path / f"{name}.csv", x=RARE) for name in "abc")
    settings = {"ledger": ledger, "confidence": TO_PASS}
    first, second = (report(new, SAME, against=other, **settings) for other in others)
    assert (first["verdict"], second["verdict"]) == ("pass", "inconclusive")
    assert second["privacy"]["total_epsilon"] == 1


@pytest.mark.parametrize("has_room", [True, False])
def test_a_profile_that_kept_no_reserve_pays_for_the_look_if_its_cap_allows(tmp_path, has_room):
    ledger, wide = tmp_path / "ledger", {f"c{i}": RARE[:2000] for i in range(6)}
    new, old = (write_csv(tmp_path / name, **wide) for name in ("new.csv", "old.csv"))
    report(new, ledger=ledger)
    cli("budget", "--ledger", ledger, "--dataset", new, "--set-cap", 2 if has_room else 1)
    first, again = (report(new, against=old, ledger=ledger)["privacy"] for _ in range(2))
    extra = first["charged_epsilon"]
    assert 0 < extra <= 0.6 if has_room else extra == 0
    assert again["charged_epsilon"] == 0
    for privacy in (first, again):
        assert privacy["epsilon"] == privacy["total_epsilon"] == pytest.approx(1 + extra)


@pytest.mark.usefixtures("seeded_noise")
def test_a_look_at_one_table_travels_in_its_release(tmp_path):
    source, saved = write_csv(tmp_path / "t.csv", x=CODES), tmp_path / "t.release.json"
    settings = {"ledger": tmp_path / "ledger", "confidence": SURE}
    audit.release(source, EVEN, **settings).save(saved)
    at_source, handed_over = (report(each, EVEN, **settings) for each in (source, saved))
    assert handed_over["checks"] == at_source["checks"]
    assert (handed_over["verdict"], handed_over["checks"][0]["second_look"]) == ("pass", True)

    content = json.loads(saved.read_text())
    content["second_look"]["answers"][0]["count"] += 1
    saved.write_text(json.dumps(content))
    with pytest.raises(audit.InputError, match="digest"):
        report(saved, EVEN)


def test_a_small_histogram_keeps_nothing_back():
    rules = policy({"kind": "uniformity", "column": "x", "max": 0.1}, x=category("a", "b"))
    assert audit.release(table(x=["a"] * 50), rules, ledger=False)._measurements.reserve is None


@pytest.mark.parametrize(("claimed_scale", "holds"), [(10, True), (5, False)])
def test_the_bounds_cover_as_often_as_they_claim(claimed_scale, holds):
    """Of 2,000 looks at most 10% may miss. 280 misses have a chance under 1e-7 then, and noise
    that is twice as large as claimed has about 450."""
    rng, noise = np.random.default_rng(1), Noise(mechanism="laplace", scale=claimed_scale)
    asked = (Asked(key="d", rows=1000, offset=100),)
    draws = np.subtract(*rng.geometric(1 - np.exp(-1 / 10), (2, 2000, 2))).tolist()

    def misses(pair):
        answers = [
            Answer(end=end, asked=asked, count=200 + draw, noise=noise)
            for end, draw in zip(("most", "least"), pair, strict=True)
        ]
        look = SecondLook(epsilon=1, release_ids=(), paid_apart=(), answers=answers)
        low, high, _ = bounds_from(look, "d", 1000, 0.15)
        return not low <= 0.3 <= high

    assert (sum(map(misses, draws)) < 280) == holds


def test_two_choices_of_a_units_rows_are_no_difference():
    """The other column's spelling changes which rows are kept."""
    days = [(2024, 1 + i % 12, 13 + i % 15) for i in range(3600)]
    rows = {"id": [i // 12 for i in range(3600)], "x": [f"v{i}" for i in range(3600)]}
    new = table(**rows, d=[f"{y}-{m:02}-{d}" for y, m, d in days])
    old = table(**rows, d=[f"{d}/{m:02}/{y}" for y, m, d in days])
    rules = policy(*({"kind": "closeness", "column": name, "max": 0.2} for name in "xd"))
    found = report(new, rules, against=old, unit="id", max_rows=2, epsilon=20)
    assert found["checks"][0]["low"] == 0


def test_the_mechanism_does_not_follow_the_noisy_size():
    views = [View(axes=(IntegerAxis(column=name, low=0, high=999),)) for name in "abcde"]
    needs = dict.fromkeys(views, MeasurementRequest(histogram=1))
    plan = Plan(Fraction(1), Fraction(2, 10_000), needs, limits=dict.fromkeys(views, 0.1))
    plans = [set_aside(plan, SimpleNamespace(rows=rows))[0] for rows in (1000, 10**7)]
    assert plans[0].epsilon < plans[1].epsilon
    assert len({open_accountant(each).mechanism for each in plans}) == 1
