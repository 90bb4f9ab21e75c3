"""A release and a run agree on which texts mean missing. There is no noise to fail by."""

import pytest

import audit
from tests.support.runs import NO_NOISE, only_check, policy, report, table

WITH_CODE, WITH_BLANKS = table(x={"a": 400, "UNK": 200}), table(x={"a": 400, None: 200})
FEW_MISSING = policy({"kind": "share", "column": "x", "missing": True, "max": 0.1})
SAME = policy({"kind": "closeness", "column": "x", "max": 0.1})


def released(data, **settings):
    return audit.release(data, ledger=False, epsilon=NO_NOISE, **settings)


def unrecorded(release):
    """As in format 1."""
    return audit.Release(release._measurements.model_copy(update={"missing": None}))


def test_a_run_cannot_add_to_the_list_of_the_audited_release():
    for release in (released(WITH_CODE), unrecorded(released(WITH_CODE))):
        with pytest.raises(audit.InputError, match="does not count 'UNK' as missing"):
            report(release, FEW_MISSING, missing=["UNK"])


@pytest.mark.parametrize("given", [{}, {"missing": ["UNK", ""]}])
def test_a_release_keeps_its_list_and_the_report_names_it(given):
    result = report(released(WITH_CODE, missing=["UNK"]), FEW_MISSING, **given)
    assert result["verdict"] == "fail"
    assert any("counts 'UNK' as missing" in note for note in result["notes"])


def test_an_old_release_that_shows_no_sign_is_checked_with_a_note():
    result = report(unrecorded(released(WITH_CODE, missing=["UNK"])), FEW_MISSING, missing=["UNK"])
    assert result["verdict"] == "fail"
    assert any("does not record" in note for note in result["notes"])


def test_a_table_is_read_as_the_release_that_it_is_compared_with():
    release = released(WITH_CODE, missing=["UNK"])
    assert only_check(WITH_CODE, SAME, against=release, epsilon=NO_NOISE)["verdict"] == "pass"
    assert only_check(release, SAME, against=WITH_CODE, epsilon=NO_NOISE)["verdict"] == "pass"


def test_a_baseline_that_shows_the_text_as_a_value_is_refused():
    plain, listed = released(WITH_CODE), released(WITH_CODE, missing=["UNK"])
    for audited, against, given in (
        (WITH_CODE, plain, {"missing": ["UNK"]}),
        (listed, plain, {}),
        (plain, listed, {}),
    ):
        with pytest.raises(audit.InputError, match="does not count 'UNK' as missing"):
            report(audited, SAME, against=against, **given)


def test_a_new_code_for_missing_is_compared_with_an_old_baseline_of_blanks():
    settings = {"against": released(WITH_BLANKS), "missing": ["UNK"], "epsilon": NO_NOISE}
    assert only_check(WITH_CODE, SAME, **settings)["verdict"] == "pass"


def test_a_policy_can_say_that_the_sides_differ():
    rules = SAME | {"input": {"against": {"missing": ["UNK"]}}}
    against = released(WITH_CODE, missing=["UNK"])
    assert only_check(WITH_CODE, rules, against=against, epsilon=NO_NOISE)["verdict"] == "fail"


def test_a_release_that_a_check_names_asks_for_its_list(tmp_path):
    released(WITH_CODE, missing=["UNK"]).save(path := tmp_path / "old.release.json")
    rules = policy({"kind": "closeness", "column": "x", "max": 0.1, "against": str(path)})
    with pytest.raises(audit.InputError, match="Add that to `missing`"):
        report(WITH_CODE, rules)


def test_a_code_that_a_baseline_counted_in_its_bins_is_not_taken_for_drift():
    coded = table(x={"3": 400, "-999": 200})
    rules = SAME | {"columns": {"x": {"type": "integer", "range": [0, 9]}}}
    plain, listed = (released(coded, policy=rules, missing=codes) for codes in ([], ["-999"]))
    for audited, against, given in ((coded, plain, ["-999"]), (plain, listed, [])):
        with pytest.raises(audit.InputError, match="does not count '-999' as missing"):
            report(audited, rules, against=against, missing=given)
    old = report(coded, rules, against=unrecorded(listed), missing=["-999"], epsilon=NO_NOISE)
    assert old["verdict"] == "pass"
    assert any("does not record" in note for note in old["notes"])
