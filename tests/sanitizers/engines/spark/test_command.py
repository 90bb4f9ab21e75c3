"""`audit check --engine spark` in a process that has no session yet."""

import json
import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.spark

SCRIPT = """
import json
import sys
from pathlib import Path
from audit.cli import main
from pyspark import SparkContext

try:
    main()
finally:
    context = SparkContext._active_spark_context
    names = ("spark.driver.bindAddress", "spark.sql.shuffle.partitions")
    is_tuned = "UseParallelGC" in (context._jvm.System.getenv("SPARK_SUBMIT_OPTS") or "")
    found = [context.uiWebUrl, *map(context.getConf().get, names), is_tuned]
    Path("session").write_text(json.dumps(found))
    context.stop()
"""
OWN_SETTINGS = """
spark.driver.extraJavaOptions -XX:+UseSerialGC -XX:TieredStopAtLevel=1
spark.sql.shuffle.partitions 7
"""


@pytest.mark.parametrize("is_configured", [False, True])
def test_the_command_starts_a_quiet_session_on_loopback(tmp_path, is_configured):
    from sanitizers.engines.spark.session import _LAUNCH_VARIABLES

    environment = {name: os.environ[name] for name in os.environ.keys() - {*_LAUNCH_VARIABLES}}
    if is_configured:
        (tmp_path / "spark-defaults.conf").write_text(OWN_SETTINGS)
        environment["SPARK_CONF_DIR"] = str(tmp_path)
    (tmp_path / "t.csv").write_text("sex,age\n" + "F,30\nM,41\n" * 10_000)
    arguments = ["check", "t.csv", "--engine", "spark", "--column", "sex", "--min-entropy", "0.5"]
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT, *arguments, "--format", "json"],
        cwd=tmp_path,
        env=environment | {"SPARK_LOCAL_IP": "127.0.0.1"},
        capture_output=True,
        text=True,
        # As in a terminal. A job in the background ignores Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    assert run.returncode == 0, run.stderr
    # The noise on the total is in tens of rows: far under 1e-6 to be out by 2,000.
    assert json.loads(run.stdout)["rows"]["estimate"] == pytest.approx(20_000, abs=2000)
    web_page, address, partitions, is_tuned = json.loads((tmp_path / "session").read_text())
    assert (web_page, address) == (None, "127.0.0.1")
    assert (int(partitions), is_tuned) == ((7, False) if is_configured else (os.cpu_count(), True))
    assert "Stage" not in run.stderr
    assert not list(tmp_path.glob("spark-*/"))
