"""Against a server on loopback, with made-up credentials and none of this machine's settings."""

import gzip
import io
import json
import os
import secrets
import sys
import threading
from pathlib import Path
from shutil import make_archive

import boto3
import deltalake
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from moto.moto_server.werkzeug_app import create_backend_app
from werkzeug.serving import make_server

from sanitizers.errors import InputError
from sanitizers.ledger.footprint import Footprint, whole_hash
from sanitizers.readers import s3_object
from sanitizers.readers.s3_bucket import Bucket
from tests.support.reading import SECRET, Reading, refusal, saved, saved_workbook
from tests.support.runs import cli


@pytest.fixture(scope="module")
def client():
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("AWS_") or name.lower().endswith("_proxy"):
                patch.delenv(name)
        server = make_server("127.0.0.1", 0, create_backend_app("s3"), threaded=True)
        settings = {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{server.port}",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_ACCESS_KEY_ID": "testing",
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_MAX_ATTEMPTS": "1",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
            "BOTO_CONFIG": os.devnull,
        }
        for name, value in settings.items():
            patch.setenv(name, value)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        session = boto3.Session()
        patch.setattr(boto3, "Session", lambda: session)  # Each new one takes a tenth of a second.
        yield session.client("s3")
        server.shutdown()


@pytest.fixture
def put(client):
    """Stores objects in a new bucket, and gives its URL."""
    name = f"bucket-{secrets.token_hex(4)}"
    client.create_bucket(Bucket=name)

    def store(objects):
        for key, content in objects.items():
            client.put_object(Bucket=name, Key=key, Body=content)
        return f"s3://{name}"

    return store


def parquet(**columns):
    pq.write_table(pa.table(columns), written := io.BytesIO())
    return written.getvalue()


def test_each_format_reads_as_its_local_copy(put, tmp_path, monkeypatch):
    monkeypatch.setattr(s3_object, "_BLOCK_BYTES", 30_011)
    text = b"x,y\n" + b"".join(b"%d,red\n" % n for n in range(9000))
    (inner := tmp_path / "inner").mkdir()
    files = {
        "a b+%41.csv": text,
        "a.csv.gz": gzip.compress(text),
        "a.csv.zst": pa.compress(text, "zstd", asbytes=True),
        "a.zip": Path(
            make_archive(f"{tmp_path}/one", "zip", saved(inner, text).parent)
        ).read_bytes(),
        "a.jsonl": b'{"x": 1}\n{"x": 2}\n',
        "a.parquet": parquet(x=range(9000), y=["red"] * 9000),
        "a.xlsx": saved_workbook(tmp_path, one=[["x"], ["red"]]).read_bytes(),
    }
    url = put(files)
    for name, content in files.items():
        (path := tmp_path / name).write_bytes(content)
        remote, local = Reading(f"{url}/{name}"), Reading(path)
        assert remote.cells == local.cells
        assert (remote.table.label, remote.table.identity) == (name, f"{url}/{name}")
        assert remote.table.fingerprint() == local.table.fingerprint()
    assert Footprint.of(remote.table.identity, "").shares_content(Footprint.of(str(path), ""))


def test_a_prefix_of_parquet_parts(put):
    markers = ("t/", "t/_SUCCESS", "t/zip=007_$folder$", "t/_temporary/a", "t2/a.parquet")
    url = put(dict.fromkeys(markers, b"junk"))
    put(
        {
            "t": b"",
            "t/zip=007/a.parquet": parquet(x=[1]),
            "t/zip=a%2Fb/a": parquet(late=["p"], x=[2]),
        }
    )
    readings = [Reading(f"{url}/t"), Reading(f"{url.replace('s3', 's3a', 1)}/t/")]
    for reading in readings:
        assert reading.cells == [["x", "late", "zip"], ["1", "", "007"], ["2", "p", "a/b"]]
        assert reading.table.identity == f"{url}/t"
    put({"t/zip=1/a.parquet": parquet(renamed=[3])})
    assert "same columns" in refusal(f"{url}/t")


def test_a_prefix_of_csv_parts(put):
    url = put({"a.csv": b"x,y\n1,a\n", "b.csv": b"", "c.csv.gz": gzip.compress(b"x,y\n2,b")})
    assert Reading(url).cells == [["x", "y"], ["1", "a"], ["2", "b"]]
    put({"d.csv": f"{SECRET},y\n3,c\n"})
    assert "same columns" in refusal(url)


def test_a_delta_table_and_no_part_of_it(put, tmp_path):
    for mode, x in (("error", 1), ("overwrite", 2)):
        rows = pa.table({"x": [x], "p": ["a"]})
        deltalake.write_deltalake(tmp_path / "t", rows, mode=mode, partition_by=["p"])
    files = {str(path.relative_to(tmp_path)): path.read_bytes() for path in tmp_path.glob("t/*/*")}
    url = put(files)
    assert Reading(f"{url}/t/").cells == [["x", "p"], ["2", "a"]]
    for inside in ("", "t/p=a", max(files)):
        assert "Delta" in refusal(f"{url}/{inside}")


@pytest.mark.parametrize(
    ("log", "kind"),
    [("_delta_log/", "Delta"), (".hoodie/a", "Hudi"), ("metadata/1.metadata.json", "Iceberg")],
)
def test_the_files_of_a_table_with_a_log_are_refused(put, log, kind):
    url = put({f"t/{log}": b"", "t/data/a.parquet": parquet(x=[1])})
    assert kind in refusal(f"{url}/t/data")


@pytest.mark.parametrize(
    ("path", "written"), [("t/a.csv", "t/a.csv"), ("t", "t/a.csv"), ("t", "t/b.csv")]
)
def test_a_change_during_the_scan_is_an_error(put, path, written):
    url = put({"t/a.csv": b"x\nred\n"})
    batches = Reading(f"{url}/{path}").table.batches([0])
    next(batches)
    put({written: b"x\ntan\n"})
    with pytest.raises(InputError, match="changed while"):
        list(batches)


def test_no_range_comes_from_a_newer_object(put):
    bucket = Bucket(put({"a": b"old"}) + "/a")
    stored, before = bucket.object(), whole_hash(bucket.url)
    put({"a": b"new"})
    with pytest.raises(InputError, match="changed while"):
        bucket.read(stored, 1, 2)
    assert whole_hash(bucket.url) != before


def test_refusals_hold_no_secret(put):
    url = put({"a.release.json": b'{"kind":"audit.release","format":1}'})
    assert "is a release" in refusal(f"{url}/a.release.json")
    assert f"{url}/a.csv cannot be read: it does not exist" in refusal(f"{url}/a.csv")
    assert "does not exist" in refusal(f"{url}/a.csv?X-Amz-Signature={SECRET}")
    assert "bucket does not exist" in refusal(f"{url}-gone/a.csv")
    assert "never in the path" in refusal(f"s3://key:{SECRET}@bucket/a.csv")


def test_source_against_and_reference_in_the_ledger(put, tmp_path):
    tables = {"t/new.csv": 300, "old.csv": 400, "public.csv": 500}
    url = put({key: b"x\n" + b"red\nblue\n" * rows for key, rows in tables.items()})
    ledger = ("--ledger", tmp_path / "ledger")
    policy = tmp_path / "policy.toml"

    def with_reference(source, reference):
        check = f'kind = "identity"\ncolumn = "x"\nreference = "{url}/{reference}"\nmax = 0.1'
        policy.write_text(f"[[checks]]\n{check}\n")
        return cli("check", f"{url}/{source}", "--policy", policy, *ledger)

    compared = cli("check", f"{url}/t/new.csv", "--against", f"{url}/old.csv", *ledger)
    for run in (compared, with_reference("t/new.csv", "public.csv")):
        assert run.exit_code in (0, 1, 3), run.output
    datasets = json.loads(cli("budget", "--format", "json", *ledger).stdout)["datasets"]
    assert [each["dataset"] for each in datasets] == [f"{url}/old.csv", f"{url}/t/new.csv"]
    run = with_reference("old.csv", "t")
    assert (run.exit_code, "private" in run.output) == (2, True)
    assert cli("budget", f"{url}/absent", "--declare-public", *ledger).exit_code == 2
    assert cli("budget", f"{url}/t/", "--declare-public", *ledger).exit_code == 0
    assert with_reference("old.csv", "t").exit_code in (0, 1, 3)


def test_a_prefix_shares_a_path_only_with_what_it_holds():
    prefix, inside, beside = (Footprint(frozenset([f"s3://b/{k}"])) for k in ("t", "t/a", "t2"))
    assert (prefix.shares_a_path(inside), inside.shares_a_path(prefix)) == (True, True)
    assert not prefix.shares_a_path(beside)


def test_the_extra_is_named(client, monkeypatch):
    monkeypatch.setitem(sys.modules, "sanitizers.readers.s3", None)
    assert "pip install '.[s3]'" in refusal("s3://bucket/a.csv")
