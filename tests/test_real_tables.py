"""Public tables with known statistics. Each run fails falsely with probability 1e-8 at most."""

import statistics

import pytest

from tests.support.runs import category, covers, only_check, policy, report

# Values, entropy in bits, and distance to the year before; known to four decimal places.
NATIONAL_2019 = {
    "SEX": (2, 0.9994, 0.0046),
    "HISP": (5, 0.6496, 0.0024),
    "RAC1P": (9, 1.7958, 0.0136),
    "EDU": (13, 3.3487, 0.0137),
    "AGEP": (96, 6.4472, 0.0368),
    "INDP": (264, 4.9560, 0.0457),
    "PINCP": (2748, 7.9543, 0.1472),
}
ROUNDING = 5e-5


def profile_against_the_year_before(real_data, **settings):
    new, old = (real_data / f"acs/national{year}.csv" for year in (2019, 2018))
    return report(new, against=old, **settings)["checks"]


def median_entropy_width(checks):
    return statistics.median(c["high"] - c["low"] for c in checks if c["kind"] == "entropy")


def test_the_profile_of_24_columns_covers_the_truth(real_data):
    runs = [profile_against_the_year_before(real_data) for _ in range(4)]
    for run in runs:
        checks = {(check["kind"], *check["columns"]): check for check in run}
        for column, (values, bits, distance) in NATIONAL_2019.items():
            assert covers(checks["distinct", column], values)
            assert covers(checks["entropy", column], bits, ROUNDING)
            if checks["closeness", column]["cells"] == "values":
                assert covers(checks["closeness", column], distance, ROUNDING)
    # In 120 runs the median had a mean of 0.438 and a standard deviation of 0.017. One run is too
    # near the limit, but the mean of four is seven of its deviations below: under 1e-8, if normal.
    assert statistics.mean(map(median_entropy_width, runs)) < 0.5


def test_twice_the_noise_breaks_that_limit_on_the_width(real_data):
    assert median_entropy_width(profile_against_the_year_before(real_data, epsilon=0.5)) > 0.5


@pytest.mark.parametrize(
    ("first", "second", "truth", "verdict"),
    [("national2018", "national2019", 0.0137, "pass"), ("ma2019", "tx2019", 0.1658, "fail")],
)
def test_drift_of_education(real_data, first, second, truth, verdict):
    rules = policy(
        {"kind": "closeness", "column": "EDU", "max": 0.05}, EDU=category("N", *range(1, 13))
    )
    first, second = (real_data / f"acs/{name}.csv" for name in (first, second))
    check = only_check(first, rules, against=second)
    assert covers(check, truth, ROUNDING)
    assert check["verdict"] == verdict


@pytest.mark.parametrize(("k", "truth"), [(2, 0.1051), (5, 0.3861)])
def test_rarity_of_quasi_identifiers(real_data, k, truth):
    check = {"kind": "rarity", "columns": ["PUMA", "AGEP", "SEX", "RAC1P"], "k": k, "max": 0.05}
    result = only_check(real_data / "acs/national2019.csv", policy(check))
    assert covers(result, truth, ROUNDING)
    assert result["verdict"] == "fail"


def test_benford_on_payments(real_data):
    check = {"kind": "identity", "column": "Amount", "reference": "benford", "max": 0.05}
    result = only_check(real_data / "payments/gla.csv", policy(check))
    assert covers(result, 0.0908, ROUNDING)
    assert result["verdict"] == "fail"


def test_customers_as_the_unit(real_data):
    result = report(real_data / "purchases/cdnow.csv", unit="customer_id", max_rows=5)
    assert covers(result["bounding"]["units"], 23_570)
    assert result["rows"]["high"] < 69_659
