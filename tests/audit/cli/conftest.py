import pytest

from tests.support.runs import write_csv


@pytest.fixture
def small_table(tmp_path, monkeypatch):
    """`t.csv`, in a folder that is both the current one and home."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    return write_csv(tmp_path / "t.csv", x={"a": 300, "b": 200})
