"""A release is read as one or refused, and a report is refused. Neither is ever profiled."""

import gzip
import io
import json
import os

import pytest

import audit
from tests.support.runs import cli, policy, table

TABLE = table(x={"a": 300, "b": 200})


@pytest.fixture(scope="module")
def release():
    return audit.release(TABLE, ledger=False)


@pytest.fixture
def saved(release, tmp_path):
    release.save(tmp_path / "plain")
    return (tmp_path / "plain").read_bytes()


@pytest.fixture
def documents(release, saved):
    report = audit.check(release)
    return {
        "release": [saved, gzip.compress(saved)],
        "report": [report.render("json").encode(), json.dumps(report.to_dict()).encode()],
    }


def test_a_gzipped_release_is_that_release(release, saved, tmp_path, private_ledger):
    (path := tmp_path / "packed").write_bytes(gzip.compress(saved))
    assert audit.Release.load(path).digest == release.digest
    report = audit.check(path, against=path).to_dict()
    assert report["release_digest"] == report["against"][0]["release_digest"] == release.digest
    assert release.digest in cli("query", path).stdout
    assert cli("init", path).stdout == cli("init", tmp_path / "plain").stdout
    assert not private_ledger.exists()


def test_a_cut_off_gzipped_release_is_refused(saved, tmp_path):
    (path := tmp_path / "packed").write_bytes(gzip.compress(saved)[:-20])
    with pytest.raises(audit.InputError, match="cut-off gzip"):
        audit.check(path)


@pytest.mark.parametrize("what", ["release", "report"])
def test_standard_input_is_looked_into(what, documents, monkeypatch):
    for content in documents[what]:
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(content))))
        with pytest.raises(audit.InputError, match=f"is a {what}, not a table"):
            audit.check("-")


@pytest.mark.parametrize("what", ["release", "report"])
def test_another_pipe_is_refused(what, documents):
    reader, writer = os.pipe()
    os.write(writer, documents[what][1])
    os.close(writer)
    with pytest.raises(audit.InputError, match=r"cannot be piped\. A report is no table"):
        audit.check(f"/dev/fd/{reader}")
    os.close(reader)


@pytest.mark.parametrize("what", ["release", "report"])
def test_neither_is_a_reference(what, documents, tmp_path):
    (path := tmp_path / "file.json").write_bytes(documents[what][0])
    rules = policy({"kind": "identity", "column": "x", "reference": path, "max": 0.1})
    with pytest.raises(audit.InputError, match=f"is a {what}, not a table"):
        audit.check(TABLE, rules)
