import datetime as dt
import json
import struct
import sys
import zlib

import deltalake
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sanitizers.ledger.footprint import Footprint, whole_hash
from tests.support.reading import SECRET, Reading, refusal


def append(folder, partition_by=None, **columns):
    deltalake.write_deltalake(
        folder, pa.table(columns), mode="append", schema_mode="merge", partition_by=partition_by
    )
    return deltalake.DeltaTable(folder)


def by_hand(folder, stored, feature, settings=None, field=None, add=None):
    """A table of one column and one file, with a feature that only Spark writes."""
    (folder / "_delta_log").mkdir(parents=True)
    pq.write_table(pa.table(stored), folder / "a.parquet", use_deprecated_int96_timestamps=True)
    field = {"name": "x", "type": "long", "nullable": True, "metadata": {}, **(field or {})}
    features = {"readerFeatures": [feature], "writerFeatures": [feature]}
    actions = {
        "protocol": {"minReaderVersion": 3, "minWriterVersion": 7, **features},
        "metaData": {
            "id": "1",
            "format": {"provider": "parquet", "options": {}},
            "schemaString": json.dumps({"type": "struct", "fields": [field]}),
            "partitionColumns": [],
            "configuration": settings or {},
        },
        "add": {
            "path": "a.parquet",
            "size": (folder / "a.parquet").stat().st_size,
            "partitionValues": {},
            "modificationTime": 0,
            "dataChange": True,
            "stats": json.dumps({"numRecords": pa.table(stored).num_rows}),
            **(add or {}),
        },
    }
    lines = (json.dumps({name: action}) + "\n" for name, action in actions.items())
    (folder / "_delta_log" / f"{0:020}.json").write_text("".join(lines))
    return folder


def test_only_live_rows_with_partitions_new_columns_and_a_checkpoint(tmp_path):
    table = append(tmp_path, ["zip"], x=[1, 2, 3], zip=["007", "a/b %", None])
    table.update(new_values={"x": 20}, predicate="x = 2")
    table.delete("x = 1")
    table.create_checkpoint()
    (tmp_path / "_delta_log" / f"{0:020}.json").unlink()
    append(tmp_path, ["zip"], x=[4], zip=["007"], late=[0.5])
    pq.write_table(pa.table({"x": [9]}), tmp_path / "uncommitted.parquet")
    reading = Reading(tmp_path)
    assert reading.header == ["x", "zip", "late"]
    assert sorted(reading.rows) == [["20", "a/b %", ""], ["3", "", ""], ["4", "007", "0.5"]]
    assert sum(batch.num_rows for batch in reading.table.batches([1])) == 3
    assert "holds _delta_log" in refusal(tmp_path / "zip=007")


def test_one_version_is_read_and_the_fingerprint_follows_its_rows(tmp_path):
    table = append(tmp_path, x=[1, 2])
    first = Reading(tmp_path).table
    table.alter.set_table_description("no row changes")
    assert Reading(tmp_path).table.fingerprint() == first.fingerprint()
    table.delete()
    assert sum(batch.num_rows for batch in first.batches([0])) == 2
    emptied, content = Reading(tmp_path), whole_hash(str(tmp_path))
    assert emptied.cells == [["x"]]
    assert emptied.table.fingerprint() != first.fingerprint()
    table.restore(0)
    assert whole_hash(str(tmp_path)) != content


def with_deleted_row(folder, rows, row):
    # A 64-bit Roaring bitmap of one number, in Delta's frame.
    bitmap = struct.pack("<IQIIIHHIH", 1681511377, 1, 0, 12346, 1, 0, 0, 16, row)
    vector = {"storageType": "u", "pathOrInlineDv": "0" * 20, "offset": 1, "cardinality": 1}
    add = {"deletionVector": {**vector, "sizeInBytes": len(bitmap)}}
    by_hand(folder, {"x": rows}, "deletionVectors", add=add)
    file = folder / "deletion_vector_00000000-0000-0000-0000-000000000000.bin"
    file.write_bytes(struct.pack(f">BI{len(bitmap)}sI", 1, len(bitmap), bitmap, zlib.crc32(bitmap)))
    return file


def test_a_deletion_vector_is_applied_and_never_ignored(tmp_path):
    one, other = tmp_path / "one", tmp_path / "other"
    vector = with_deleted_row(one, list(range(20_000)), 19_998)
    with_deleted_row(other, list(range(1, 20_001)), 19_998)
    assert sorted(int(x) for (x,) in Reading(one).rows) == [*range(19_998), 19_999]
    assert not Footprint.of(str(one), "").shares_content(Footprint.of(str(other), ""))
    vector.unlink()
    assert "missing" in refusal(one)


def test_a_mapped_column_is_not_the_stored_one_of_its_name(tmp_path):
    mapping = {"delta.columnMapping.id": 1, "delta.columnMapping.physicalName": "col-1"}
    settings = {"delta.columnMapping.mode": "name", "delta.columnMapping.maxColumnId": "1"}
    by_hand(tmp_path, {"x": [9], "col-1": [1]}, "columnMapping", settings, {"metadata": mapping})
    assert Reading(tmp_path).cells == [["x"], ["1"]]


def test_sparks_far_dates_do_not_wrap_round(tmp_path):
    by_hand(
        tmp_path, {"x": [dt.datetime(9999, 12, 31)]}, "timestampNtz", field={"type": "timestamp"}
    )
    assert Reading(tmp_path).rows == [["9999-12-31"]]


def test_an_unknown_feature_is_refused(tmp_path):
    assert "newer deltalake" in refusal(by_hand(tmp_path, {"x": [1]}, "fromTheFuture"))


@pytest.mark.parametrize("lost", ["*.parquet", f"_delta_log/{1:020}.json"])
def test_a_lost_file_or_commit_is_refused(tmp_path, lost):
    for _ in range(3):
        append(tmp_path, x=[SECRET])
    next(tmp_path.glob(lost)).unlink()
    assert "damaged" in refusal(tmp_path)


def test_a_cell_that_does_not_fit_the_schema_is_not_quoted(tmp_path, capfd):
    assert "damaged" in refusal(by_hand(tmp_path, {"x": [SECRET]}, "timestampNtz"))
    assert SECRET not in str(capfd.readouterr())


def test_a_path_is_not_taken_for_another(tmp_path):
    append(tmp_path / "a b", x=[1])
    (tmp_path / "a%20b" / "_delta_log").mkdir(parents=True)
    assert "Rename" in refusal(tmp_path / "a%20b")


def test_the_extra_is_named(tmp_path, monkeypatch):
    (tmp_path / "_delta_log").mkdir()
    monkeypatch.setitem(sys.modules, "deltalake", None)
    monkeypatch.delitem(sys.modules, "sanitizers.readers.delta", raising=False)
    assert "pip install '.[delta]'" in refusal(tmp_path)
