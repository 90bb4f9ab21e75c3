import gc
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# Each core runs a test process, so numpy's helper threads would only spin while they wait.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# By default Python looks for garbage after every 700 new objects, which slows the suite down.
gc.set_threshold(50_000)
# The ledger waits for the disk at each write, so tests keep their files in memory if there is room.
MEMORY = Path("/dev/shm")
if os.access(MEMORY, os.W_OK) and shutil.disk_usage(MEMORY).free > 2**32:
    os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", str(MEMORY))

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Hypothesis also tries constants from whichever of our modules have been imported so far. Its
# examples would then change with the order of the tests, and with any edit to the source.
providers.is_local_module_file = lambda _: False


def pytest_collection_finish():
    """The modules and tests last for the whole run, so no search for garbage need visit them."""
    gc.freeze()


@pytest.fixture(autouse=True)
def private_ledger(tmp_path, monkeypatch):
    """No test touches the ledger of the person who runs it."""
    path = tmp_path / "ledger.sqlite"
    monkeypatch.setenv("AUDIT_LEDGER", str(path))
    return path


@pytest.fixture(scope="session", autouse=True)
def no_faint_noise():
    from tests.support.quick_noise import skip_faint_noise  # Late, as it imports numpy.

    with pytest.MonkeyPatch.context() as patch:
        skip_faint_noise(patch)
        yield


@pytest.fixture
def seeded_noise(monkeypatch):
    """For a claim that real noise breaks more than 1e-6 of the time, however large the table."""
    from tests.support.quick_noise import simulate_noise

    simulate_noise(monkeypatch, seed=0)


@pytest.fixture
def quick_forecast(seeded_noise, monkeypatch):
    """One simulated run at each epsilon, in place of the median of several."""
    monkeypatch.setattr("audit.pipeline.forecast._DRAWS", 1)


@pytest.fixture(scope="session")
def real_data():
    """A folder of public tables that is not part of the project."""
    beside = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("AUDIT_TEST_DATA", beside))
    if not folder.is_dir():
        pytest.skip("the public tables are absent; set AUDIT_TEST_DATA")
    return folder
