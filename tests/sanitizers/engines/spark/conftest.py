import os
import sys
import warnings
from importlib.util import find_spec

import pytest

if find_spec("pyspark") is None:

    def pytest_runtest_setup():
        pytest.skip("pyspark is not installed")


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    """Two executor processes on loopback, in a time zone and a mode that expose mistakes."""
    import pyspark
    from pyspark.sql import SparkSession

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
            builder = SparkSession.builder.master("local-cluster[2,1,1024]")
            session = builder.config(map=settings).getOrCreate()
        yield session
        session.stop()
