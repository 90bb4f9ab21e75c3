"""Finding a session, and keeping what Spark says about rows away from the user."""

import logging
import os
import shutil
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

from py4j.protocol import Py4JError
from pyspark import SparkConf, SparkContext
from pyspark.errors import PySparkException
from pyspark.logger import PySparkLogger
from pyspark.sql import SparkSession

from sanitizers.errors import InputError

T = TypeVar("T")

# A lost JVM shows as an OSError or an EOFError on its socket.
SPARK_ERRORS = (PySparkException, Py4JError, OSError, EOFError)

_ALWAYS = {
    "spark.log.level": "OFF",
    # The bar counts tasks, which tells the size of the table.
    "spark.ui.showConsoleProgress": "false",
    "spark.checkpoint.local.verifyChecksum.enabled": "true",
}
_WHEN_LOCAL = {
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.host": "127.0.0.1",
    "spark.ui.enabled": "false",
}
_ERROR_LOGGERS = ("DataFrameQueryContextLogger", "SQLQueryContextLogger")
_SECONDS_FOR_TASKS_TO_END = 10


def session_for_paths() -> SparkSession:
    """Shares the active session's cluster but not its SQL settings, which readers change."""
    return (SparkSession.getActiveSession() or _started()).newSession()


def _started() -> SparkSession:
    home = os.environ.get("JAVA_HOME")
    if not shutil.which("java", path=f"{home}/bin" if home else None):
        raise InputError(
            "The `spark` extra needs Java 17 or later, and none was found. Install it, and put it "
            "on the PATH or set JAVA_HOME."
        )
    with suppress(*SPARK_ERRORS), warnings.catch_warnings():
        # pyspark warns about pandas 3, though no pandas table passes through it here.
        warnings.simplefilter("ignore", FutureWarning)
        # Only the JVM knows the master that spark-submit or spark-defaults.conf names.
        SparkContext._ensure_initialized()
        if SparkContext._active_spark_context is not None:
            return SparkSession.builder.getOrCreate()
        is_local = SparkConf().get("spark.master", "local").startswith("local")
        settings = _ALWAYS | _WHEN_LOCAL if is_local else _ALWAYS
        return SparkSession.builder.appName("audit").config(map=settings).getOrCreate()
    raise InputError(
        "Spark did not start. The `spark` extra needs Java 17 or later: check `java -version`, "
        "JAVA_HOME and Spark's configuration."
    )


class Guard:
    """Runs work with the driver's logs off. Spark's errors quote rows, so none gets out."""

    def __init__(self, session: SparkSession, label: str) -> None:
        self._context = session.sparkContext
        self._label = label

    def __call__(self, work: Callable[[], T]) -> T:
        try:
            with _logs_off(self._context):
                return work()
        except SPARK_ERRORS as error:
            condition = _condition(error)
        # Raised out here, so that Spark's error is not even the context of this one.
        named = f" ({condition})" if condition else ""
        raise InputError(
            f"Spark failed while counting {self._label}{named}. Its message is withheld because it "
            "may quote rows. Check that Spark can read the whole table and that no executor was "
            "lost, then run again."
        )


def _condition(error: Any) -> str | None:
    """The name of the error in Spark's fixed catalogue, if it has one."""
    with suppress(AttributeError, *SPARK_ERRORS):
        return getattr(error, "java_exception", error).getCondition()  # type: ignore[no-any-return]
    return None


@contextmanager
def _logs_off(context: Any) -> Iterator[None]:
    """The driver logs the error of each failed task, even of one that is retried."""
    if context._jsc is None:
        raise InputError("The Spark session has been stopped. Start another, and audit again.")
    with ExitStack() as restore:
        level = context._jvm.org.apache.logging.log4j.LogManager.getRootLogger().getLevel()
        context.setLogLevel("OFF")
        restore.callback(context.setLogLevel, level.toString())
        loggers = (*map(PySparkLogger.getLogger, _ERROR_LOGGERS), logging.getLogger("py4j"))
        for logger in loggers:
            restore.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        try:
            yield
        except BaseException:
            _await_tasks(context)
            raise


def _await_tasks(context: Any) -> None:
    """The other tasks of a failed job end after it does, and their errors are logged then."""
    tracker, deadline = context._jsc.statusTracker(), time.monotonic() + _SECONDS_FOR_TASKS_TO_END
    while time.monotonic() < deadline:
        time.sleep(0.25)
        if not any(executor.numRunningTasks() for executor in tracker.getExecutorInfos()):
            return
