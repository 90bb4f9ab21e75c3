import pytest

from reports.model import OTHER_VALUES, Figure
from reports.outline import outline
from reports.outline.charts import chart
from reports.outline.checks import describe
from tests.support import sample_findings as sample
from tests.support.sample_findings import check, findings, privacy, table

BAND = {"min": 0.02, "max": 0.05}
ENTROPY = {"kind": "entropy", "measure": "bits", "max": 4}


def facts(**changes):
    return dict(outline(findings(check(), **changes)).privacy)


@pytest.mark.parametrize(
    ("one", "ending"),
    [
        (check(), "about 0.014 (0.012 to 0.016), which meets the maximum of 0.05."),
        (check(0.03, 0.04, **BAND), "meets the minimum of 0.02 and the maximum of 0.05."),
        (check(0.06, 0.07, "fail", **BAND), "above the maximum of 0.05."),
        (check(0.0, 0.01, "fail", **BAND), "below the minimum of 0.02."),
        (check(0.01, 0.03, "inconclusive", **BAND), "either side of the minimum of 0.02."),
        (
            check(0.049, 0.051, "fail", tolerance=0.01, within_tolerance=True, **BAND),
            "within tolerance of the limit: less than 0.01 from the maximum of 0.05, which fails.",
        ),
        (check(2.9, 3.1, **ENTROPY), "like 8 equally common values."),
        (check(0, 3, **ENTROPY), "meets the maximum of 4 bits."),
        (check(0, 0.02, **ENTROPY, cells="bins"), "like a single bin."),
    ],
)
def test_a_sentence_names_the_limit_that_matters(one, ending):
    assert describe(one).sentence.endswith(ending)


@pytest.mark.parametrize(
    ("verdicts", "word", "sentence"),
    [
        (["pass"], "PASS", "1 check passed."),
        (["pass", "pass"], "PASS", "All 2 checks passed."),
        (
            ["pass", "inconclusive"],
            "INCONCLUSIVE",
            "1 of 2 checks could not be decided. None failed.",
        ),
        (["fail", "inconclusive"], "FAIL", "1 of 2 checks failed, and 1 could not be decided."),
    ],
)
def test_headline(verdicts, word, sentence):
    report = outline(findings(*(check(verdict=verdict) for verdict in verdicts)))
    assert (report.status.word, report.headline) == (word, sentence)


def test_a_share_that_could_be_anything_has_no_estimate():
    anything = Figure(estimate=0.5, low=0, high=1)
    result = describe(check(0, 1, "inconclusive", measure="fraction", ungrouped_share=anything))
    assert "is unknown (0.0% to 100.0%), so" in result.sentence
    assert "50" not in f"{result.brief} {result.remarks}"
    assert describe(check(0, 1, "inconclusive", metric="psi")).reading.about == "0.50"


def test_advisories_do_not_count_in_the_headline():
    flagged = check(0.1, 0.2, "fail", gate=False)
    assert outline(findings(check(), flagged)).headline == "1 gating check passed."
    assert outline(findings(flagged)).status.word == "NOT GATED"


def test_a_profile_lists_gates_then_flags_then_doubts():
    report = outline(sample.profile_findings(against=True))
    assert [(concern.label, concern.names) for concern in report.concerns] == [
        ("Drifted", ["column1"]),
        ("Singles rows out (advisory)", ["column1"]),
        ("Entropy inconclusive (advisory)", ["column2"]),
    ]
    [(rule, ranking)] = report.gates
    assert rule == "Distance must be at most 0.1"
    assert [row.label[-1] for row in ranking.rows] == ["1", "0", "2", "3"]


def test_a_column_gives_a_shared_reason_once():
    doubtful = check(0, 1, "inconclusive", reason="Too few rows.")
    [column] = outline(findings(doubtful, doubtful, mode="profile")).columns
    assert [result.remarks for result in column.results] == [[("Why", "Too few rows.")], []]


def test_too_few_rows_is_said_only_when_there_may_be_none():
    assert "Too few rows to tell" in outline(findings(rows=sample.count(40))).subject[0]
    assert "Too few" not in outline(findings(rows=sample.count(41))).subject[0]


def test_a_profile_counts_its_flags_unless_there_is_nothing_to_judge():
    profile = sample.profile_findings()
    assert outline(profile).headline.endswith("nothing is certified. 1 column flagged.")
    empty = profile.model_copy(update={"rows": sample.count(3)})
    assert outline(empty).headline.endswith("nothing is certified. Too few rows to tell.")


def test_only_the_measures_in_use_are_explained():
    assert [label for label, _ in outline(findings(check(metric="ks"))).meanings] == ["KS gap"]


@pytest.mark.parametrize(
    ("changes", "label", "words"),
    [
        ({"epsilon": 0.1}, "Guarantee", "no result more than 1.11 times as likely"),
        ({"epsilon": 1 / 3}, "Guarantee", "epsilon 0.3334, delta 1e-6"),
        (
            {"delta": 0, "unit": "id"},
            "Guarantee",
            "any one id makes no result more than 2.72 times as likely.",
        ),
        ({"epsilon": 1e9}, "Guarantee", "almost no protection"),
        (
            {"cap": 10},
            "Spent",
            "1 on this table. The dataset's total is epsilon 3, of a cap of 10.",
        ),
        ({"origin": "reused"}, "Spent", "on this table: it reused"),
        ({"origin": "release file"}, "Spent", "on this table: it read a release file"),
        ({"origin": "unrecorded"}, "Spent", "no ledger recorded it"),
    ],
)
def test_privacy_in_words(changes, label, words):
    assert words in facts(privacy=privacy(**changes))[label]


def test_tables_add_up_unless_they_are_one_release():
    summed = facts(privacy=privacy(epsilon=0.1), against=[table(privacy=privacy(epsilon=0.2))])
    assert summed["Together"].endswith("the sum: epsilon 0.3, delta 2e-6.")
    assert "Together" not in facts(against=[table(release_digest=findings().release_digest)])


def test_the_sum_of_all_other_values_does_not_dwarf_the_bars():
    drawn = chart(sample.histogram("x", {"a": 160, "": 60, OTHER_VALUES: 9_000}))
    sizes = {bar.label: bar.high for bar in drawn.bars}
    assert sizes == {"a": 1, "(blank)": 0.5, OTHER_VALUES: 0}
    assert drawn.bars[-1].reading.about == "9,000"


def test_a_histogram_that_shows_no_value_is_not_drawn():
    histograms = [sample.histogram("sex", {OTHER_VALUES: 9_000})]
    assert outline(findings(check(), histograms=histograms)).charts == []
    [column] = outline(findings(check(), histograms=histograms, mode="profile")).columns
    assert [(one.bars, one.footnote[:8]) for one in column.charts] == [([], "No value")]


def test_rows_that_may_be_none_get_only_an_upper_bound():
    bounding = sample.bounding().model_copy(update={"rows_without_unit": sample.count(30)})
    text = facts(bounding=bounding)["Bounding"]
    assert "About 18,400 (17,500 to 19,300) rows were dropped" in text
    assert "At most 70 rows with no id" in text
