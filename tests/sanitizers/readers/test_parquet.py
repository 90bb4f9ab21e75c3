import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.support.reading import SECRET, Reading, refusal


def write(path, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), path)
    return path


def test_partitions_are_columns_and_markers_are_not_data(tmp_path):
    write(tmp_path / "zip=007" / "a.parquet", x=[1], y=["p"])
    write(tmp_path / "zip=a%2Fb" / "a", y=["q"], x=[2.0])
    write(tmp_path / "_temporary" / "a.parquet", x=[9], y=["z"])
    (tmp_path / "zip=007" / ".a.parquet.crc").touch()
    assert Reading(tmp_path).cells == [["x", "y", "zip"], ["1", "p", "007"], ["2", "q", "a/b"]]


def test_files_with_other_columns_are_refused_without_naming_a_partition(tmp_path):
    write(tmp_path / "who=a" / "a.parquet", x=[1])
    write(tmp_path / f"who={SECRET}" / "b.parquet", y=[1])
    assert "b.parquet" in refusal(tmp_path)


def test_a_table_with_a_log_is_refused(tmp_path):
    write(tmp_path / "a.parquet", x=[1])
    (tmp_path / "_delta_log").mkdir()
    assert "deleted rows" in refusal(tmp_path)


def test_damage_inside_a_file(tmp_path):
    path = write(tmp_path / "a.parquet", x=[SECRET] * 9)
    content = path.read_bytes()
    path.write_bytes(content[:6] + b"\xff" * 20 + content[26:])
    assert "damaged" in refusal(path)


def test_a_dotted_name_is_not_a_nested_one(tmp_path):
    path = write(tmp_path / "a.parquet", **{"a": [{"b": "in"}], "a.b": ["out"]})
    assert Reading(path).rows == [['{"b":"in"}', "out"]]


def test_row_numbers_saved_by_pandas_are_no_column(tmp_path):
    pd.DataFrame({"x": [1, 2, 3]}, index=[5, 3, 9]).to_parquet(tmp_path / "a.parquet")
    assert Reading(tmp_path / "a.parquet").header == ["x"]


def test_no_rows(tmp_path):
    assert Reading(write(tmp_path / "a.parquet", x=pa.array([], pa.string()))).cells == [["x"]]


@pytest.mark.parametrize(
    ("log", "kind"),
    [
        ("_delta_log/0.json", "Delta"),
        (".hoodie/hoodie.properties", "Hudi"),
        ("metadata/v1.metadata.json", "Iceberg"),
        ("metadata/version-hint.text", "Iceberg"),
    ],
)
def test_no_part_of_a_table_with_a_log_is_plain_parquet(tmp_path, monkeypatch, log, kind):
    root = tmp_path / "lake" / "t"
    file = write(root / "data" / "year=2026" / "a.parquet", x=[1])
    (root / log).parent.mkdir()
    (root / log).touch()
    links = [tmp_path / "to_file" / "a.parquet", tmp_path / "to_folder" / "year=2026"]
    for link, target in zip(links, (file, file.parent), strict=True):
        link.parent.mkdir()
        link.symlink_to(target)
    monkeypatch.chdir(file.parent)
    for place in (file, *file.parents[:4], *links, *(link.parent for link in links), "."):
        assert kind in refusal(place)
    assert Reading(write(tmp_path / "lake" / "export.parquet", x=[1])).rows == [["1"]]


def test_folders_called_data_and_metadata_are_not_iceberg(tmp_path):
    write(tmp_path / "data" / "a.parquet", x=[1])
    write(tmp_path / "metadata" / "codes.parquet", y=[1])
    assert Reading(tmp_path / "data").rows == [["1"]]
