"""The check that --against adds. A test with noise fails falsely with probability 1e-6 at most."""

import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import audit
from audit.api import unwrapped
from audit.oracles.selection import Selection
from audit.queries.answers import count_rows, quantile
from sanitizers.errors import InputError
from tests.support.runs import NO_NOISE, SURE, cli, policy, report, table, write_csv

N = 3000
OLD_PROFILE = Path(__file__).parents[2] / "fixtures" / "format-1" / "profile.release.json"


def released(cells, rules=None, epsilon=NO_NOISE):
    return audit.release(table(x=list(cells)), rules, epsilon=epsilon, ledger=False)


def drift(new, against, column="x", **settings):
    source = new if isinstance(new, audit.Release) else table(**{column: list(new)})
    if not isinstance(new, audit.Release):
        settings.setdefault("epsilon", NO_NOISE)
    checks = report(source, against=against, columns=[column], **settings)["checks"]
    (check,) = (each for each in checks if each["kind"] == "closeness")
    return check


def ids(rng, rows=N):
    return np.array([f"o{i:x}" for i in rng.integers(0, 2**60, rows)], object)


def mixture(rng):
    """Numbers as a few clumps, of wildly different places and widths; some are one value."""
    parts = rng.integers(1, 5)
    places = rng.choice([-1, 1, 1], parts) * 10.0 ** rng.integers(-3, 13, parts)
    widths = np.abs(places) * 10.0 ** rng.integers(-11, 1, parts) * (rng.random(parts) < 0.7)
    which = rng.choice(parts, N, p=rng.dirichlet(np.ones(parts)))
    return places[which] + widths[which] * rng.random(N)


def moved_a_little_way(values, rng):
    """Over a fifth of the rows, all neighbours, gather at one end of their own range."""
    values, rows = np.sort(values), int(N * rng.uniform(0.21, 0.3))
    start = rng.integers(0, N - rows)
    values[start : start + rows] = values[start + rng.choice([0, rows - 1])]
    return values


def true_drift(old, new):
    """The larger of KS and the largest change in one value's share."""
    numbers = [np.sort([x for x in side if not isinstance(x, str)]) for side in (old, new)]
    below = [np.searchsorted(side, np.concatenate(numbers), "right") for side in numbers]
    changes = Counter(old)
    changes.subtract(new)
    return max(np.abs(below[0] - below[1]).max(initial=0), *map(abs, changes.values())) / N


def test_no_pass_when_the_values_moved_by_twice_the_limit():
    """Each of the 10 runs errs with probability 1e-8 at most."""
    rng, verdicts = np.random.default_rng(14), []
    while len(verdicts) < 10:
        values = mixture(rng)
        old, new = (side.astype(object) for side in (values, moved_a_little_way(values, rng)))
        if rng.random() < 0.3:
            old[: N // 2], new[rng.permutation(N)[: N // 2]] = ids(rng, N // 2), ids(rng, N // 2)
        # Half the truth is the tightest limit that must not pass.
        if (limit := true_drift(old.tolist(), new.tolist()) / 2 - 1e-9) > 0.02:
            epsilon = float(rng.choice([2, NO_NOISE]))
            baseline = released(old, epsilon=epsilon)
            verdicts.append(drift(new, baseline, epsilon=epsilon, max_distance=limit)["verdict"])
    assert "pass" not in verdicts
    assert "fail" in verdicts


def test_ids_pass_unless_a_value_or_numbers_take_their_place():
    rng = np.random.default_rng(1)
    baseline, new = released(ids(rng)), ids(rng)
    same = drift(new, baseline)
    assert (same["verdict"], same["metric"], same["cells"]) == ("pass", "drift", "bins")
    new[: N // 5] = "unknown id"
    one_value = drift(new, baseline)
    assert (one_value["verdict"], one_value["movers"][0]["cell"]) == ("fail", "unknown id")
    assert one_value["low"] <= 0.2 <= one_value["high"]
    new[: N // 5] = np.arange(N // 5)
    assert drift(new, baseline)["verdict"] == "fail"


def test_a_long_id_is_not_its_neighbour():
    rest = np.linspace(0, 1, N // 2).tolist()
    baseline = released([10**18] * (N // 2) + rest)
    assert drift([10**18 + 1] * (N // 2) + rest, baseline)["verdict"] == "fail"


def test_a_bin_of_one_second_may_hold_many_times():
    early, late = ([f"00:00:01.{i + start:06}" for i in range(600)] for start in (1, 500_000))
    baseline = released(early)
    assert drift(late, baseline)["verdict"] == "inconclusive"
    assert drift(released(late), baseline)["verdict"] == "inconclusive"

    days = (np.datetime64("2020-01-01") + np.arange(1500)).astype(str).tolist()
    baseline = released(days + ["1900-01-13"] * 1500)
    assert drift(days + ["13 Jan 1900"] * 1500, baseline)["verdict"] == "pass"
    instants = [f"1900-01-13 00:00:00.{i + 1:06}" for i in range(1500)]
    assert drift(days + instants, baseline)["verdict"] == "inconclusive"


def test_a_word_that_has_gone_may_be_the_blanks_of_another_release():
    numbers = np.linspace(0, 1, 600).tolist()
    baseline = released(numbers + ["N"] * 1400)
    assert drift(released(numbers + [""] * 1400), baseline)["verdict"] == "inconclusive"
    assert drift(released(numbers + ["N"] * 900 + [""] * 500), baseline)["verdict"] == "fail"


def test_other_spellings_of_the_same_numbers_pass():
    amounts = [1000 + 25 * (i % 60) for i in range(N)]
    baseline = released([*amounts, *[""] * 900])
    assert drift([*(f"${x:,}.00" for x in amounts), *["NA"] * 900], baseline)["verdict"] == "pass"


@pytest.mark.parametrize("numbers", [[1, 2, 3], range(600)], ids=["values", "bins"])
def test_a_word_may_be_the_blanks_only_if_it_has_gone(numbers):
    cells = list(numbers) * (600 // len(numbers))
    baseline = released(cells + ["N"] * 1400)
    assert drift(cells + ["N"] * 1000 + [""] * 400, baseline)["verdict"] == "fail"
    assert drift(cells + [""] * 1400, baseline)["verdict"] == "inconclusive"


def test_two_releases_with_their_own_bins_are_compared():
    rng = np.random.default_rng(2)
    old, same, shifted = (released(rng.normal(mean, 1, N)) for mean in (0, 0, 1))
    verdicts = [drift(new, old, max_distance=0.15)["verdict"] for new in (same, shifted)]
    assert verdicts == ["pass", "fail"]
    gaps = released([*rng.normal(0, 1, N), *[""] * (N // 2)])
    assert drift(gaps, old)["verdict"] == "fail"


def test_a_release_of_format_1_backs_a_fail_but_no_pass_on_coarse_bins():
    (axis, histogram), *_ = (
        (each.view.axes[0], each.histogram)
        for each in unwrapped(audit.Release.load(OLD_PROFILE)).views
        if each.histogram and each.view.columns == ("charge",)
    )
    alike = np.repeat(axis.starts() + 1, np.array(histogram.counts[axis.declared]) // 4)
    coarse = drift(alike, OLD_PROFILE, "charge")
    assert coarse["verdict"] == "inconclusive"
    assert "0 to <1000" in coarse["reason"]
    assert "Make a new release" in coarse["advice"]
    assert drift(alike + 1000, OLD_PROFILE, "charge")["verdict"] == "fail"


def test_chosen_bins_answer_queries_and_fill_in_a_policy_but_show_no_uniformity(tmp_path):
    days = (np.datetime64("2024-01-01") + np.arange(3660) % 366).astype(str).tolist()
    stored = released([*days, *["soon"] * 400])
    release = unwrapped(stored)
    spring = count_rows(release, "x", Selection(between=("2024-02", "2024-05-31")), SURE).rows
    assert spring.low <= 1210 <= spring.high < spring.low + 500
    assert count_rows(release, "x", Selection(equals="soon"), SURE).rows.estimate == 400
    assert count_rows(release, "x", Selection(equals="never"), SURE).rows.estimate == 0
    median = quantile(release, "x", 0.5, SURE)
    assert "2024-06-01" <= median.low <= "2024-07-01" <= median.high <= "2024-08-01"
    with pytest.raises(InputError, match="chose its own cells"):
        audit.check(stored, policy({"kind": "uniformity", "column": "x", "max": 0.1}))

    path = write_csv(tmp_path / "days.csv", x=days)
    stored = audit.release(path, epsilon=NO_NOISE)
    filled = tomllib.loads(cli("init", path).stdout)
    assert audit.check(stored, filled).verdict == "pass"
    assert audit.check(path, filled, ledger=False).verdict == "pass"
    assert audit.check(table(x=sorted(days)[2000:]), filled, ledger=False).verdict == "fail"
