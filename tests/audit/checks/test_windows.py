"""`by` on several columns or on periods, and each group against an earlier one."""

import numpy as np
import pytest

import audit
from audit.checks.metrics import METRICS
from audit.pipeline.forecast import forecast
from sanitizers.errors import InputError
from tests.support.runs import NO_NOISE, category, covers, only_check, policy, report, table

MONTHS = {"type": "date", "range": ["2024-01-01", "2024-04-30"], "by": "month"}
SCORE = {"type": "integer", "range": [0, 1]}


def drift(reference="previous", **keys):
    return {
        "kind": "identity",
        "column": "y",
        "by": "day",
        "reference": reference,
        "max": 0.1,
    } | keys


def months(*ones, rows=100, unread=0):
    """Each month has so many rows, of which the share `ones[month]` have y = 1."""
    day = [f"2024-{month + 1:02}-15" for month in range(len(ones)) for _ in range(rows)]
    y = [int(row < share * rows) for share in ones for row in range(rows)]
    return table(day=day + ["soon"] * unread, y=y + [1] * unread)


def exactly(data, check, **columns):
    return only_check(
        data, policy(check, **{"day": MONTHS, "y": SCORE} | columns), epsilon=NO_NOISE
    )


def estimates(found):
    return {group["group"]: round(group["estimate"], 6) for group in found["groups"]}


def test_each_month_is_compared_with_the_one_before_or_the_first():
    data = months(0.25, 0.25, 0.5, 0.5)
    previous, first = (exactly(data, drift(reference)) for reference in ("previous", "first"))
    assert estimates(previous) == {"2024-02": 0, "2024-03": 0.25, "2024-04": 0}
    assert estimates(first) == {"2024-02": 0, "2024-03": 0.25, "2024-04": 0.25}
    assert (previous["verdict"], previous["worst_group"]) == ("fail", "2024-03")
    assert previous["ordered_groups"]
    assert previous["ungrouped_share"]["estimate"] == 0


@pytest.mark.parametrize("metric", METRICS)
def test_windows_agree_with_two_tables_whatever_the_unread_dates_are(metric):
    def apart(one, other):
        check = {"kind": "closeness", "column": "y", "metric": metric, "max": 0.1}
        sides = [table(y={1: ones, 0: rows - ones}) for ones, rows in (one, other)]
        found = only_check(sides[0], policy(check, y=SCORE), against=sides[1], epsilon=NO_NOISE)
        return found["estimate"]

    found = exactly(months(0, 0.5, 0.5, 0.5, rows=200, unread=4), drift(metric=metric))
    february, march, _ = found["groups"]
    for early, late in [(0, 0), (4, 0), (0, 4), (2, 2)]:
        assert covers(february, apart((early, 200 + early), (100 + late, 200 + late)))
        assert covers(march, apart((100 + early, 200 + early), (100 + late, 200 + late)))
    assert february["verdict"] == "fail"


@pytest.mark.parametrize("method", ["exact", "sample"])
def test_a_year_of_months_is_decided_from_one_release(method):
    """Intervals hold but for 1e-8, and are under half as wide as the margins here."""
    ones = [0.5] * 8 + [0.125] * 4
    rules = policy(drift(), day={**MONTHS, "range": ["2024-01-01", "2024-12-31"]}, y=SCORE)
    found = only_check(months(*ones, rows=8000), rules, method=method)
    assert [group["verdict"] for group in found["groups"]] == ["pass"] * 7 + ["fail"] + ["pass"] * 3
    assert covers(found, 0.375)


def test_months_to_come_are_named_and_hide_no_failure():
    steady, drifting = (exactly(months(0.5, late), drift()) for late in (0.5, 0.25))
    assert (steady["verdict"], steady["estimate"]) == ("inconclusive", 0)
    assert "'2024-03' and '2024-04' have no rows" in steady["reason"]
    assert (drifting["verdict"], drifting["worst_group"]) == ("fail", "2024-02")
    assert drifting["estimate"] == pytest.approx(0.25)


def test_a_where_on_the_dates_leaves_out_whole_months():
    so_far = {"day": {"between": ["2024-02-10", "2024-03-20"]}}
    found = exactly(months(0, 0.5, 0.5), drift("first", where=so_far))
    assert (found["verdict"], estimates(found)) == ("pass", {"2024-03": 0})


def test_each_site_has_its_own_series():
    site = ["A"] * 100 + ["B"] * 100
    data = table(site=site * 2, n={1: 200, 2: 200}, y={0: 100, 1: 200, "0": 100})
    columns = {"site": category("A", "B"), "n": {"type": "integer", "range": [1, 2]}}
    data, columns = data.append_column("day", data["n"]), columns | {"day": columns["n"]}
    assert estimates(exactly(data, drift(by=["site", "n"]), **columns)) == {"A, 2": 1, "B, 2": 1}
    assert estimates(exactly(data, drift(by=["n", "site"]), **columns)) == {"2, A": 1, "2, B": 1}


def test_groups_of_several_columns_match_a_count_by_hand():
    rng = np.random.default_rng(0)
    sex, age = rng.choice(["F", "M", "X", ""], 600), rng.integers(0, 120, 600)
    keep, y = rng.integers(0, 2, 600), rng.integers(0, 2, 600)
    data = table(sex=list(sex), age=list(age), keep=list(keep), y=list(y))
    common = {"column": "y", "by": ["sex", "age"], "where": {"keep": 1}, "max": 0.9}
    checks = {"kind": "share", "equals": 1}, {"kind": "identity", "reference": "overall"}
    bands = {"type": "number", "edges": [0, 50, 100]}
    rules = policy(*(c | common for c in checks), sex=category("F", "M"), age=bands, y=SCORE)
    shares, distances = report(data, rules, epsilon=NO_NOISE)["checks"]
    groups = {
        f"{value}, {label}": (keep == 1) & (sex == value) & in_band
        for value in "FM"
        for label, in_band in (("0 to <50", age < 50), ("50 to 100", (age >= 50) & (age <= 100)))
    }
    assert shares["by"] == "sex, age"
    assert [group["rows"] for group in shares["groups"]] == [g.sum() for g in groups.values()]
    assert estimates(shares) == {name: round(y[g].mean(), 6) for name, g in groups.items()}
    overall = y[keep == 1].mean()
    expected = {name: round(abs(y[g].mean() - overall), 6) for name, g in groups.items()}
    assert estimates(distances) == expected
    assert covers(shares["ungrouped_share"], 1 - sum(map(sum, groups.values())) / keep.sum())


def test_a_vote_settles_the_order_of_day_and_month():
    day = {f"{day:02}/{month:02}/2024": 50 for month in (1, 2, 3, 4) for day in (2, 20)}
    found = exactly(table(day=day, y={1: 400}), drift())
    assert (found["verdict"], {group["rows"] for group in found["groups"]}) == ("pass", {100})


def test_windows_of_units_are_about_the_kept_rows():
    data = months(0.25, 0.5, 0.5, 0.5).append_column("id", [[str(i % 100) for i in range(400)]])
    rules = policy(drift(), privacy={"unit": "id", "max_rows": 3}, day=MONTHS, y=SCORE)
    found = only_check(data, rules, epsilon=NO_NOISE)
    assert found["high"] - found["low"] < 1e-6
    assert 200 < sum(group["rows"] for group in found["groups"]) < 250


def test_an_auditor_gets_the_same_windows_with_or_without_the_declarations(tmp_path):
    rules = policy(drift(), day=MONTHS, y=SCORE)
    release = audit.release(months(0.2, 0.2, 0.6, 0.6, rows=500), rules, ledger=False)
    release.save(tmp_path / "t.release.json")
    read = audit.Release.load(tmp_path / "t.release.json")
    found = [only_check(read, each)["groups"] for each in (None, rules, policy(drift()))]
    assert found[0] == found[1] == found[2]
    with pytest.raises(InputError, match="same cells for day"):
        report(read, policy(drift(), day={**MONTHS, "by": "week"}))


@pytest.mark.usefixtures("quick_forecast")
def test_a_plan_foresees_windows():
    rules = policy(drift(where={"site": "A"}), day=MONTHS, y=SCORE)
    (check,) = forecast(rules, 40_000, {}).checks
    assert 0 < check.width < 0.05


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"by": None}, "Add `by`"),
        ({"by": []}, "name a column or several"),
        ({"by": 3}, "name a column or several"),
        ({"by": "site"}, "groups that have one order"),
        ({"by": ["day", "n"]}, "groups that have one order"),
        ({"by": ["day", "Day"]}, "one column twice"),
        ({"by": ["day", "open"]}, "`by` needs declared groups"),
        ({"by": ["n", "day", "site"]}, "too many"),
        ({"where": {"day": "2024-02"}}, "two groups or more"),
        ({"where": {"day": "2025-02-01"}}, "leaves none of the groups"),
        ({"reference": "Previous"}, "in lower case"),
    ],
)
def test_faulty_windows_are_refused(keys, message):
    data = table(**dict.fromkeys(["day", "y", "site", "n", "open"], (1,)))
    with pytest.raises(InputError, match=message):
        exactly(data, drift(**keys), site=category(1, 2), n={**SCORE, "range": [1, 300_000]})
