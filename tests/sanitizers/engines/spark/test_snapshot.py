"""One scan describes one table, whatever fails meanwhile, and a failure tells nothing of it."""

import gc
import threading
import traceback

import pyarrow as pa
import pytest

import audit
from sanitizers.errors import InputError
from sanitizers.model.axes import IntegerAxis
from sanitizers.model.source import ScanRequest, Unit
from sanitizers.model.view import View
from tests.support.spark_tables import answers, frame_of, open_view, opened, text_table

pytestmark = pytest.mark.spark

X = open_view("x")
BINS = View(axes=(IntegerAxis(column="x", low=0, high=49, spelling="plain"),))


def await_releases():
    gc.collect()
    for thread in threading.enumerate():
        if thread.name == "release snapshot":
            thread.join()


def stored(spark):
    """What the executors hold, once all that was dropped has been released."""
    await_releases()
    return set(spark.sparkContext._jsc.getPersistentRDDs())


@pytest.fixture(params=["checkpoint", "table"])
def either_snapshot(request, spark, monkeypatch):
    if request.param == "table":
        monkeypatch.setenv("AUDIT_SPARK_SCHEMA", "default")
    yield
    await_releases()
    assert not spark.sql("show tables in default").collect()


def test_answers_agree_though_the_frame_never_gives_the_same_rows(spark, either_snapshot):
    unseeded = "int(double(reflect('java.lang.Math', 'random')) * 50) as x"
    frame = spark.range(0, 2000, 1, 2).selectExpr(unseeded)
    assert frame.collect() != frame.collect()
    counts = opened(frame).scan(ScanRequest((X, BINS)))
    by_value = {int(text): rows for (text,), rows in counts.frequent(X, 0)[0].items()}
    assert counts.dense(BINS)[0, 1:51].tolist() == [by_value.get(x, 0) for x in range(50)]


def test_a_server_without_checkpoints_asks_for_a_schema(spark, monkeypatch):
    def refuse(*arguments, **named):
        raise NotImplementedError

    frame = spark.range(9).toDF("x")
    monkeypatch.setattr(type(frame), "localCheckpoint", refuse)
    monkeypatch.setattr("sanitizers.engines.spark.snapshot.is_connect", lambda session: True)
    with pytest.raises(InputError, match=r"keeps no checkpoints.*AUDIT_SPARK_SCHEMA"):
        opened(frame).scan(ScanRequest(()))
    monkeypatch.setenv("AUDIT_SPARK_SCHEMA", "no such schema")
    with pytest.raises(InputError, match="could not make a table"):
        opened(frame).scan(ScanRequest(()))
    monkeypatch.setenv("AUDIT_SPARK_SCHEMA", "default")
    assert opened(frame).scan(ScanRequest(())).rows == 9


def test_a_retried_task_changes_nothing(spark, classic, tmp_path):
    frame = spark.range(0, 30_000, 1, 2).selectExpr("id % 47 as x", "id % 1000 as unit")
    failures = str(tmp_path)

    def fail_once(rows):
        from pathlib import Path

        from pyspark import TaskContext

        task = TaskContext.get()
        for number, row in enumerate(rows):
            if number == 12_000 and task.attemptNumber() == 0:
                Path(failures, f"failed {task.partitionId()}").touch()
                raise RuntimeError("the first attempt fails")
            yield row

    flaky = spark.createDataFrame(frame.rdd.mapPartitions(fail_once), frame.schema)
    request = ScanRequest((BINS,), Unit("unit", 4))
    retried, steady = (opened(each).scan(request) for each in (flaky, frame))
    assert len(list(tmp_path.glob("failed *"))) == 2
    assert (retried.rows, retried.fingerprint) == (4000, steady.fingerprint)
    assert retried.dense(BINS).tolist() == steady.dense(BINS).tolist()


def test_lost_blocks_are_an_error_and_are_never_computed_again(spark, classic):
    before = stored(spark)
    counts = opened(spark.range(9).toDF("x")).scan(ScanRequest((X,)))
    (held,) = stored(spark) - before
    spark.sparkContext._jsc.sc().unpersistRDD(held, True)
    with pytest.raises(InputError, match="no executor was lost"):
        answers(counts, X)


def test_a_check_reaches_its_verdicts_and_leaves_nothing_stored(spark, classic):
    frame = spark.range(0, 20_000, 1, 2).selectExpr("id % 4 as x", "id % 10 = 0 as rare", "id")
    policy = {
        "columns": {"x": {"type": "integer", "range": [0, 3]}},
        "checks": [
            {"kind": "uniformity", "column": "x", "max": 0.1},
            {"kind": "share", "column": "rare", "equals": "true", "min": 0.5},
            {"kind": "rarity", "column": "id", "max": 0.1},
        ],
    }
    before = stored(spark)
    report = audit.check(frame, policy=policy, ledger=False).to_dict()
    # Each limit is thousands of rows away, and the noise is in tens: far under 1e-6 to fail.
    assert [check["verdict"] for check in report["checks"]] == ["pass", "fail", "fail"]
    assert stored(spark) <= before


def test_the_fingerprint_follows_the_content_and_not_its_order(spark):
    def fingerprint(*rows):
        source = opened(frame_of(spark, text_table("xy", rows)))
        return source.scan(ScanRequest((open_view("x", "y"),))).fingerprint

    one, other = ("ab", "c"), ("d", "e")
    original = fingerprint(one, one, other)
    assert fingerprint(other, one, one) == original
    # A hash that lets copies cancel, or runs cells together, would miss this change.
    assert fingerprint(("a", "bc"), ("a", "bc"), other) != original


def test_the_fingerprint_of_a_stored_release_still_holds(spark):
    table = pa.table({"x": [" cafe\u0301", None, "a|b "], "y": [2e23, 0.1, 1e-5]})
    counts = opened(frame_of(spark, table)).scan(ScanRequest((open_view("x", "y"),)))
    assert counts.fingerprint == "160f35ee541f06ac911877b3e6a5c9172ee89fb393229e3ac40cc24e950ea043"


def test_a_failure_quotes_no_row(spark, caplog, capfd):
    frame = spark.range(0, 4, 1, 2).selectExpr("int(concat('hidden', ' cell ', id)) as x")
    with pytest.raises(InputError, match="CAST_INVALID_INPUT") as refusal:
        opened(frame).scan(ScanRequest((X,)))
    assert refusal.value.__context__ is None
    said = [caplog.text, *capfd.readouterr(), *traceback.format_exception(refusal.value)]
    assert "hidden cell" not in "".join(said)


def test_a_failure_leaves_no_row_in_the_drivers_log(spark, classic, tmp_path, caplog, capsys):
    jvm = spark.sparkContext._jvm
    log = tmp_path / "driver.log"
    appender = jvm.org.apache.logging.log4j.core.appender.FileAppender.newBuilder()
    appender = appender.withFileName(str(log)).setName("test").build()
    appender.start()
    root = jvm.org.apache.logging.log4j.LogManager.getRootLogger()
    root.addAppender(appender)
    spark.sparkContext.setLogLevel("WARN")
    frame = spark.range(0, 4, 1, 2).selectExpr("int(concat('hidden', ' cell ', id)) as x")
    try:
        with pytest.raises(InputError, match="CAST_INVALID_INPUT") as refusal:
            opened(frame).scan(ScanRequest((X,)))
        said = [log.read_text(), caplog.text, *capsys.readouterr()]
        # Unguarded, the same failure does reach the log, so the level was put back.
        with pytest.raises(Exception, match="hidden cell"):
            frame.collect()
    finally:
        root.removeAppender(appender)
        appender.stop()
    assert "hidden cell" in log.read_text()
    assert refusal.value.__context__ is None
    assert "hidden cell" not in "".join([*said, *traceback.format_exception(refusal.value)])
