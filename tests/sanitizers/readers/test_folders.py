import gzip

import pandas as pd
import pytest

from sanitizers.engines.registry import open_table
from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from tests.support.reading import SECRET, Reading, refusal, saved

LITTER = {"_SUCCESS": "", ".a.csv.crc": "crc", "a.csv.crc": "crc", "site=A_$folder$": ""}


def folder_of(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        saved(folder, content, name)
    return folder


@pytest.mark.parametrize(("header", "names"), [("sex,age\n", None), ("", ("sex", "age"))])
def test_csv_parts(header, names, tmp_path):
    parts = {
        "0.csv": "",
        "1.csv": f"{header}F,41",
        "2.csv": header,
        "3.csv.gz": gzip.compress(b""),
        "4.csv.gz": gzip.compress(f"{header}M,7\n".encode()),
    }
    reading = Reading(folder_of(tmp_path, parts | LITTER), names=names)
    assert reading.cells == [["sex", "age"], ["F", "41"], ["M", "7"]]


def test_partitions_add_columns_to_csv_parts(tmp_path):
    reading = Reading(folder_of(tmp_path, {"site=A/0.csv": "sex\nF\n", "site=B/0.csv": "sex\nM\n"}))
    assert reading.cells == [["sex", "site"], ["F", "A"], ["M", "B"]]
    assert [batch[0].to_pylist() for batch in reading.table.batches([1])] == [["A"], ["B"]]


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (f"{SECRET},x\nM,y\n", "same columns"),
        ("age,sex\n7,M\n", "same columns"),
        ("sex;age\nM;7\n", "--delimiter"),
        ("M,7\nF,8\n", "--names"),
        ('{"sex": "M"}\n' * 9, "one table"),
    ],
)
def test_parts_that_disagree_are_refused(other, cause, tmp_path):
    assert cause in refusal(folder_of(tmp_path, {"0.csv": "sex,age\nF,41\n", "1.csv": other}))


def test_a_part_that_appears_during_the_run_stops_it(tmp_path):
    table = open_table(folder_of(tmp_path, {"0.csv": "sex\nF\n"}), ReadOptions(), print)
    saved(tmp_path, "sex\nM\n", "1.csv")
    with pytest.raises(InputError, match="changed while"):
        list(table.batches([0]))


def test_parquet_files_that_gained_a_column(tmp_path):
    pd.DataFrame({"sex": ["F"]}).to_parquet(tmp_path / "0.parquet")
    pd.DataFrame({"site": [1], "sex": ["M"]}).to_parquet(tmp_path / "1.parquet")
    reading = Reading(folder_of(tmp_path, LITTER))
    assert reading.cells == [["sex", "site"], ["F", ""], ["M", "1"]]
    assert sum(batch.num_rows for batch in reading.table.batches([1])) == 2
    pd.DataFrame({"gender": ["M"]}).to_parquet(tmp_path / "2.parquet")
    assert "same columns" in refusal(tmp_path)
