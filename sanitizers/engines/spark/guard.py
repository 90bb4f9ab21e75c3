"""Keeping what Spark says about rows away from the user."""

import logging
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

import pyspark
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from sanitizers.errors import InputError

T = TypeVar("T")

# Each logs the errors that reach Python.
_LOGGERS = (
    "DataFrameQueryContextLogger",
    "SQLQueryContextLogger",
    "py4j",
    "pyspark.sql.connect.logging",
    "pyspark.sql.connect.client.core",
)
_SECONDS_FOR_TASKS_TO_END = 10


def is_connect(session: SparkSession) -> bool:
    """Such a session has no `SparkContext`, and no way into the JVM."""
    return any(kind.__module__.startswith("pyspark.sql.connect") for kind in type(session).__mro__)


def spark_errors() -> tuple[type[Exception], ...]:
    """A lost JVM shows as an OSError or an EOFError. A client may lack py4j or gRPC."""
    transports = (("py4j.protocol", "Py4JError"), ("grpc", "RpcError"))
    loaded = (
        getattr(sys.modules[module], name) for module, name in transports if module in sys.modules
    )
    return (PySparkException, OSError, EOFError, *loaded)


class Guard:
    """Runs work with this machine's logs off. Spark's errors quote rows, so none gets out."""

    def __init__(self, session: SparkSession, label: str) -> None:
        self._session = session
        self._label = label

    def __call__(self, work: Callable[[], T]) -> T:
        try:
            with _python_logs_off(), _driver_logs_off(self._session):
                return work()
        except spark_errors() as error:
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
    error = getattr(error, "java_exception", error)
    # Spark 3.5 has only the second method, and wraps a task's error in one that has no name.
    with suppress(AttributeError, *spark_errors()):
        method = "getCondition" if "getCondition" in dir(error) else "getErrorClass"
        name = getattr(error, method)() or getattr(error.getCause(), method)()
        return name if re.fullmatch(r"[A-Z_][A-Z_.0-9]*", name or "") else None
    return None


@contextmanager
def _python_logs_off() -> Iterator[None]:
    with ExitStack() as restore:
        # Spark 4 gives its loggers a class of its own, and fails on one that was made without it.
        maker = getattr(sys.modules.get("pyspark.logger"), "PySparkLogger", logging)
        for name in _LOGGERS:
            logger = (logging if name == "py4j" else maker).getLogger(name)
            restore.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield


@contextmanager
def _driver_logs_off(session: SparkSession) -> Iterator[None]:
    """The driver logs the error of each failed task, even of one that is retried."""
    if not is_connect(session):
        context = session.sparkContext
    else:
        # A server that this process started writes to its terminal. Any other is out of reach.
        context = getattr(getattr(pyspark, "SparkContext", None), "_active_spark_context", None)
    if session.is_stopped if is_connect(session) else context._jsc is None:
        raise InputError("The Spark session has been stopped. Start another, and audit again.")
    if context is None:
        yield
        return
    level = context._jvm.org.apache.logging.log4j.LogManager.getRootLogger().getLevel()
    context.setLogLevel("OFF")
    try:
        yield
    except BaseException:
        _await_tasks(context)
        raise
    finally:
        context.setLogLevel(level.toString())


def _await_tasks(context: Any) -> None:
    """The other tasks of a failed job end after it does, and their errors are logged then."""
    tracker = context._jsc.sc().statusTracker()
    deadline = time.monotonic() + _SECONDS_FOR_TASKS_TO_END
    while time.monotonic() < deadline:
        time.sleep(0.25)
        if not any(executor.numRunningTasks() for executor in tracker.getExecutorInfos()):
            return
