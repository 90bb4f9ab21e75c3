"""`dependence` and `risk`, from a policy to a verdict. A noisy run fails falsely 1e-8 at most."""

import json
import math
from collections import Counter

import numpy as np
import pytest

import audit
from audit.estimators.support import layers
from sanitizers.errors import InputError
from tests.support import listings as simulate
from tests.support.coverage import misses, most_misses
from tests.support.runs import (
    NO_NOISE,
    category,
    cli,
    covers,
    only_check,
    policy,
    repeated,
    table,
    write_csv,
)

DEPENDENCE = {"kind": "dependence", "columns": ["a", "b"], "max": 0.1}
RISK = {"kind": "risk", "columns": ["a", "b"], "max": 0.1}
DECLARED = {"a": category("x", "y", "z"), "b": category("p", "q", "r")}
DIGITS = {"type": "integer", "range": [0, 1]}


def columns(pairs, names="ab"):
    return dict(zip(names, map(list, zip(*repeated(pairs), strict=True)), strict=True))


def grid(counts, first="xyz", second="pqr"):
    return {(first[i], second[j]): int(n) for (i, j), n in np.ndenumerate(np.array(counts))}


def bits(pairs):
    rows = repeated(pairs)

    def entropy(values):
        return -sum(n / len(rows) * math.log2(n / len(rows)) for n in Counter(values).values())

    return sum(map(entropy, zip(*rows, strict=True))) - entropy(rows)


def exactly(check, pairs, **declared):
    return only_check(table(**columns(pairs)), policy(check, **declared), epsilon=NO_NOISE)


# By scikit-learn 1.9.1: mutual_info_score(None, None, contingency=counts) / log(2).
@pytest.mark.parametrize("declared", [DECLARED, {}, {"b": DECLARED["b"]}], ids=len)
@pytest.mark.parametrize(
    ("counts", "truth"),
    [
        ([[400, 100, 30], [50, 250, 170]], 0.34687507797709666),
        ([[300, 0, 20], [0, 500, 80], [60, 10, 30]], 0.8355092134637808),
        ([[200, 400], [100, 200]], 0.0),
    ],
)
def test_without_noise_dependence_is_scikit_learns(counts, truth, declared):
    found = exactly(DEPENDENCE, grid(counts), **declared)
    assert [found[end] for end in ("low", "estimate", "high")] == pytest.approx(
        [truth] * 3, abs=1e-6
    )
    assert found["verdict"] == ("fail" if truth else "pass")


@pytest.mark.parametrize("declared", [DECLARED, {}], ids=len)
def test_being_missing_can_give_a_value_away(declared):
    found = exactly(DEPENDENCE, {("x", "p"): 500, (None, "q"): 500}, **declared)
    assert (found["estimate"], found["verdict"]) == (pytest.approx(1), "fail")


@pytest.mark.parametrize("swap", [1, -1])
@pytest.mark.parametrize(
    ("written", "meant", "declared"),
    [
        # Two values that share (other) each give the second column away.
        (grid([[400, 400], [100, 0], [0, 100]], "xuv"), {}, DECLARED["a"]),
        (grid([[400, 400], [100, 0], [0, 100]], "078"), {}, DIGITS),
        # Rows that stand apart only in how they are written.
        (grid([[500, 0], [0, 500]], ["1", "one"]), {"one": "1"}, DIGITS),
        (grid([[500, 0], [0, 500]], [None, "unknown"]), {"unknown": None}, category("x")),
        (grid([[500, 0], [0, 500]], ["1,234", "1234"]), {"1,234": "1234"}, None),
        (grid([[500, 0], [0, 500]], [None, "NA"]), {"NA": None}, None),
    ],
    ids=["undeclared", "above", "unread", "means missing", "look-alikes", "null-like"],
)
def test_dependence_allows_for_what_the_cells_hide(written, meant, declared, swap):
    values = Counter()
    for (first, second), rows in written.items():
        values[meant.get(first, first), second] += rows
    check = DEPENDENCE | {"columns": ["a", "b"][::swap]}
    found = exactly(check, written, b=DECLARED["b"], **({"a": declared} if declared else {}))
    assert covers(found, bits(values))
    assert found["verdict"] == "inconclusive"
    assert "a" in found["reason"].replace(",", " ").replace(".", " ").split()


@pytest.mark.parametrize("names", [["a"], ["a", "b", "c"]])
def test_dependence_takes_two_columns(names):
    with pytest.raises(InputError, match="exactly two columns"):
        only_check(table(a=[1], b=[1], c=[1]), policy(DEPENDENCE | {"columns": names}))


@pytest.mark.parametrize("check", [DEPENDENCE, RISK], ids=lambda check: check["kind"])
@pytest.mark.parametrize("declared", [DECLARED, {}], ids=len)
def test_an_empty_table_is_not_judged(check, declared):
    found = only_check(table(a=[], b=[]), policy(check, **declared))
    assert found["verdict"] == "inconclusive"


def test_each_group_has_its_own_figure():
    rows = {(*pair, "tied"): n for pair, n in grid([[50, 0], [0, 50]]).items()}
    rows |= {(*pair, "free"): n for pair, n in grid([[100, 100], [100, 100]]).items()}
    checks = (check | {"by": "g"} for check in (DEPENDENCE, RISK))
    rules = policy(*checks, g=category("tied", "free"), **DECLARED)
    found = audit.check(table(**columns(rows, "abg")), rules, epsilon=NO_NOISE, ledger=False)
    figures = [[group["estimate"] for group in c["groups"]] for c in found.to_dict()["checks"]]
    assert figures == [pytest.approx([1, 0]), pytest.approx([2 / 100, 4 / 400])]


@pytest.mark.parametrize("declared", [DECLARED, {}], ids=len)
def test_risk_is_values_over_rows_and_a_wholly_missing_row_is_no_value(declared):
    rows = {("x", "p"): 1, ("x", "q"): 7, ("y", None): 2, (None, None): 10}
    found = exactly(RISK, rows, **declared)
    assert [found[end] for end in ("low", "estimate", "high")] == pytest.approx([3 / 20] * 3)


@pytest.mark.parametrize("noise", [simulate.laplace(2.0), simulate.gaussian(12.0)])
@pytest.mark.parametrize("size", [1, 50])
def test_the_interval_of_risk_covers(noise, size):
    """Fails falsely 1e-9 at most."""
    rng, counts, trials, found = np.random.default_rng(size), np.full(400, size), 60, []
    for _ in range(trials):
        total = simulate.noisy_count(rng, counts.sum() + 100, simulate.laplace(10.0))
        profile = simulate.noisy_profile(rng, counts, 100, noise, total, knots=(0, 1, 2))
        found.append(layers.values_per_row(profile, 0.02))
    assert misses(found, 400 / (counts.sum() + 100)) <= most_misses(trials, 0.02)


@pytest.mark.parametrize(
    ("written", "truth", "declared"),
    [
        ({("x", "p"): 800} | {(f"v{i}", "p"): 1 for i in range(200)}, 201 / 1000, DECLARED),
        ({("1", "p"): 10, ("one", "p"): 5}, 1 / 15, {"a": DIGITS, "b": DECLARED["b"]}),
        ({("1234", "p"): 10, ("1,234", "p"): 5}, 1 / 15, {}),
    ],
    ids=["undeclared", "unread", "look-alikes"],
)
def test_risk_allows_for_what_the_cells_hide(written, truth, declared):
    found = exactly(RISK, written, **declared)
    assert covers(found, truth)
    assert found["verdict"] == "inconclusive"


@pytest.mark.parametrize("beside", ["x", "y"])
@pytest.mark.parametrize("spellings", [("1234", "1,234"), (None, "NA")], ids=str)
def test_look_alikes_in_one_column_may_merge_rare_values_too(spellings, beside):
    common = {("x", spellings[0]): 500, (beside, spellings[1]): 500}
    rare = {(f"v{i}", text): 1 for i in range(100) for text in spellings}
    found = exactly(RISK, common | rare)
    assert covers(found, (100 + len({"x", beside})) / 1200)
    assert found["verdict"] == "inconclusive"
    assert exactly(RISK | {"max": 0.05}, common | rare)["verdict"] == "fail"


@pytest.mark.parametrize(
    ("rows_each", "max_rows", "ends", "verdict"),
    [(5, 5, [0.2, 1], "inconclusive"), (5, 1, [1, 1], "fail"), (1, 5, [1, 1], "fail")],
)
def test_a_persons_own_rows_do_not_hide_them(rows_each, max_rows, ends, verdict):
    people = list(range(100)) * rows_each
    rules = policy({"kind": "risk", "column": "a", "max": 0.5})
    settings = {"unit": "id", "max_rows": max_rows, "epsilon": NO_NOISE}
    found = only_check(table(id=people, a=people), rules, **settings)
    assert ([found["low"], found["high"]], found["verdict"]) == (pytest.approx(ends), verdict)


@pytest.fixture
def files(tmp_path):
    rules = tmp_path / "policy.toml"
    rules.write_text(
        "".join(
            f'[columns.{name}]\ntype = "category"\nvalues = {json.dumps(column["values"])}\n'
            for name, column in DECLARED.items()
        )
        + '[[checks]]\nkind = "dependence"\ncolumns = ["a", "b"]\nmax = 0.1\n'
        + '[[checks]]\nkind = "risk"\ncolumns = ["a", "b"]\nmax = 0.1\n'
    )
    return write_csv(tmp_path / "t.csv", **columns(grid([[400, 100, 30], [50, 250, 170]]))), rules


def test_a_release_answers_both_in_every_format(files, tmp_path):
    data, rules = files
    release = tmp_path / "t.release.json"
    made = cli("release", data, "--policy", rules, "--epsilon", NO_NOISE, "-o", release)
    assert made.exit_code == 0
    for name in ("terminal", "markdown", "html", "junit"):
        result = cli("check", release, "--format", name)
        text = " ".join(result.stdout.split())
        assert result.exit_code == 1
        assert "0.347 bits" in text
        assert "23% of the entropy of b" in text
        assert "average chance of re-identification" in text


@pytest.mark.usefixtures("quick_forecast")
def test_both_have_a_forecast(files):
    result = cli("plan", "--policy", files[1], "--rows", 50_000, "--format", "json")
    dependence, risk = json.loads(result.stdout)["checks"]
    assert 0 < risk["width"] < dependence["width"] < 0.05
    assert risk["epsilon_needed"] < dependence["epsilon_needed"] < 1


def test_the_census_sample(real_data):
    """The figure in bits is scikit-learn's."""
    quasi = RISK | {"columns": ["PUMA", "AGEP", "SEX", "RAC1P"]}
    rules = policy(quasi, DEPENDENCE | {"columns": ["PUMA", "RAC1P"]})
    source = real_data / "acs/national2019.csv"
    found = audit.check(source, rules, ledger=False, confidence=1 - 1e-8).to_dict()
    risk, dependence = found["checks"]
    assert covers(risk, 0.2806, 5e-5)
    assert risk["high"] - risk["low"] < 0.01
    assert covers(dependence, 0.6232276586449765)
