"""`audit check --engine spark` in a process that has no session yet."""

import json
import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.spark

QUICK_START = "-XX:TieredStopAtLevel=1"
SCRIPT = """
import sys
from pathlib import Path
from audit.cli import main
from pyspark import SparkContext

try:
    main()
finally:
    context = SparkContext._active_spark_context
    address = context.getConf().get("spark.driver.bindAddress")
    Path("session").write_text(f"{address} {context.uiWebUrl}")
    context.stop()
"""


def test_the_command_starts_a_quiet_session_on_loopback(tmp_path):
    (tmp_path / "t.csv").write_text("sex,age\n" + "F,30\nM,41\n" * 10_000)
    arguments = ["check", "t.csv", "--engine", "spark", "--column", "sex", "--min-entropy", "0.5"]
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT, *arguments, "--format", "json"],
        cwd=tmp_path,
        env=os.environ | {"SPARK_LOCAL_IP": "127.0.0.1", "JAVA_TOOL_OPTIONS": QUICK_START},
        capture_output=True,
        text=True,
        # As in a terminal. A job in the background ignores Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    assert run.returncode == 0, run.stderr
    # The noise on the total is in tens of rows: far under 1e-6 to be out by 2,000.
    assert json.loads(run.stdout)["rows"]["estimate"] == pytest.approx(20_000, abs=2000)
    assert (tmp_path / "session").read_text() == "127.0.0.1 None"
    assert "Stage" not in run.stderr
    assert not list(tmp_path.glob("spark-*"))
