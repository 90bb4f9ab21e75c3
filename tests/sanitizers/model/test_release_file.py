import json

import pytest
from pydantic import ValidationError

import audit
from sanitizers.model import files
from tests.support.runs import category, policy, table

RULES = policy(
    {"kind": "entropy", "column": "x", "min": 0.5},
    {"kind": "entropy", "column": "y", "min": 0.5},
    x=category("a", "b"),
)


@pytest.fixture(scope="module")
def release():
    return audit.release(table(x=["a", "b"] * 900, y=["é", "\0\n"] * 900), RULES, ledger=False)


@pytest.fixture
def path(release, tmp_path):
    release.save(tmp_path / "r.json")
    return tmp_path / "r.json"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_release_survives_saving_and_reformatting(release, path, encoding):
    path.write_text(json.dumps(json.loads(path.read_text()), indent=2), encoding=encoding)
    assert audit.Release.load(path).digest == release.digest
    assert audit.check(path).to_dict() == audit.check(release).to_dict()


def test_a_release_is_immutable(release):
    with pytest.raises(ValidationError, match="frozen"):
        release._measurements.rows.counts = (0,)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda c: c.update(format=99), "Upgrade audit"),
        (lambda c: c["rows"].update(counts=[1]), "does not match its digest"),
        (lambda c: c["guarantee"].update(epsilon=0.01), "does not match its digest"),
        (lambda c: c.pop("digest"), "does not match its digest"),
        (lambda c: c.pop("rows"), "damaged at rows"),
        (lambda c: c["rows"].update(counts=[1.5]), "damaged at rows"),
        (lambda c: c["rows"]["noise"].update(scale=float("nan")), "damaged at rows"),
        (lambda c: c["views"][0]["histogram"]["counts"].pop(), "shape of the histogram"),
        (lambda c: c["views"][1]["profile"]["knots"].reverse(), "shape of the knots"),
        (lambda c: c["views"][1]["frequent"]["values"][0].update(key=[3]), "shape of the values"),
        (lambda c: c["policy"]["privacy"].update(epsilon=1e6), "sets a budget"),
        (lambda c: c["policy"]["checks"][0].update(against="other.csv"), "names another file"),
        (lambda c: c["policy"]["checks"][0].update(reference="other.csv"), "names another file"),
    ],
)
def test_a_damaged_release_is_refused(path, damage, message):
    content = json.loads(path.read_text())
    damage(content)
    path.write_text(json.dumps(content))
    with pytest.raises(audit.InputError, match=message):
        audit.check(path)


@pytest.mark.parametrize("kept", [0, 10, 200, -5])
def test_a_truncated_release_is_not_taken_for_a_table(path, kept):
    cut = path.with_name("db.release.json")
    cut.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(audit.InputError, match="cut short"):
        audit.check(cut)


def test_a_full_disk_leaves_the_old_file_whole(release, path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path.write_text("old")
    monkeypatch.setattr(files.os, "fsync", full)
    with pytest.raises(audit.InputError, match="No space left"):
        release.save(path)
    assert [(each.name, each.read_text()) for each in path.parent.iterdir()] == [("r.json", "old")]
