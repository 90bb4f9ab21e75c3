import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Each core runs a test process, so numpy's helper threads would only spin while they wait.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# By default Python looks for garbage after every 700 new objects, which slows the suite down.
gc.set_threshold(50_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The modules and tests last for the whole run, so no search for garbage need visit them."""
    gc.freeze()


@pytest.fixture(autouse=True)
def private_ledger(tmp_path, monkeypatch):
    """No test touches the ledger of the person who runs it."""
    path = tmp_path / "ledger.sqlite"
    monkeypatch.setenv("AUDIT_LEDGER", str(path))
    return path


@pytest.fixture(scope="session")
def real_data():
    """A folder of public tables that is not part of the project."""
    beside = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("AUDIT_TEST_DATA", beside))
    if not folder.is_dir():
        pytest.skip("the public tables are absent; set AUDIT_TEST_DATA")
    return folder
