import os
import sys
import warnings
from importlib.util import find_spec

import pytest

if find_spec("pyspark") is None:

    def pytest_runtest_setup():
        pytest.skip("pyspark is not installed")


def pytest_collection_modifyitems(items):
    # pyspark 3.5 leaves the socket of each `collect` for the garbage collector to close.
    unclosed = pytest.mark.filterwarnings("ignore:unclosed <socket.socket:ResourceWarning")
    for item in items:
        if item.get_closest_marker("spark"):
            item.add_marker(unclosed)


@pytest.fixture(scope="session")
def spark(request):
    """Of the Spark Connect server at AUDIT_TEST_SPARK_REMOTE, or else a classic session."""
    from pyspark.sql import SparkSession

    if not (address := os.environ.get("AUDIT_TEST_SPARK_REMOTE")):
        yield request.getfixturevalue("classic")
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # About pandas 3.
        session = SparkSession.builder.remote(address).getOrCreate()
    session.conf.set("spark.sql.ansi.enabled", "true")
    session.conf.set("spark.sql.session.timeZone", "America/St_Johns")
    yield session
    session.stop()


@pytest.fixture(scope="session")
def classic(tmp_path_factory):
    """Two executor processes on loopback, in a time zone and a mode that expose mistakes."""
    import pyspark
    from pyspark.sql import SparkSession

    if os.environ.get("AUDIT_TEST_SPARK_REMOTE"):
        pytest.skip("needs a classic session")
    folder = tmp_path_factory.mktemp("spark")
    settings = {
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.local.dir": str(folder),
        "spark.sql.warehouse.dir": str(folder),
        "spark.sql.ansi.enabled": "true",
        "spark.sql.session.timeZone": "America/St_Johns",
        "spark.sql.shuffle.partitions": "2",
        "spark.locality.wait": "0",
        # A busy machine must not be taken for a dead one.
        "spark.network.timeout": "900s",
        "spark.worker.timeout": "900",
        "spark.python.authenticate.socketTimeout": "900s",
        # The jobs are too short to repay the optimising compiler.
        "spark.executor.extraJavaOptions": "-XX:TieredStopAtLevel=1",
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1",
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_HOME", os.environ.get("SPARK_HOME", pyspark.__path__[0]))
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # About pandas 3.
            builder = SparkSession.builder.master(
                os.environ.get("AUDIT_TEST_SPARK_MASTER", "local-cluster[2,1,1024]")
            )
            session = builder.config(map=settings).getOrCreate()
        yield session
        session.stop()
