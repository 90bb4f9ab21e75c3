"""Finding a session, or starting one."""

import os
import shutil
import signal
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress

import pyspark
from pyspark.sql import SparkSession

from sanitizers.engines.spark.guard import is_connect, spark_errors
from sanitizers.errors import InputError

_ALWAYS = {
    "spark.log.level": "OFF",
    # The bar counts tasks, which tells the size of the table.
    "spark.ui.showConsoleProgress": "false",
    "spark.checkpoint.local.verifyChecksum.enabled": "true",
    # Noting the Python line of every expression doubles the time that it takes to build them.
    "spark.python.sql.dataFrameDebugging.enabled": "false",
}
_WHEN_LOCAL = {
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.host": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.serializer": "org.apache.spark.serializer.KryoSerializer",
    "spark.sql.ui.explainMode": "simple",
    # The default of 200 is meant for a cluster.
    "spark.sql.shuffle.partitions": str(2 * (os.cpu_count() or 1)),
}
# By default Java spends a third of a short run optimising code that Spark runs only to start up
# and plan. With these it optimises what runs for every row.
_JAVA_OPTIONS = (
    "-XX:Tier4InvocationThreshold=200000 -XX:Tier4MinInvocationThreshold=30000 "
    "-XX:Tier4CompileThreshold=300000 -XX:Tier4BackEdgeThreshold=600000"
)


def session_for_paths() -> SparkSession:
    """A classic one shares the active session's cluster, but not its SQL settings."""
    session = SparkSession.getActiveSession() or _started()
    if is_connect(session):
        return session
    session = session.newSession()
    # Java never compiles a longer method, so Spark had better generate several short ones.
    session.conf.set("spark.sql.codegen.hugeMethodLimit", "8000")
    return session


@contextmanager
def with_settings(session: SparkSession, settings: Mapping[str, str]) -> Iterator[None]:
    """Puts them back afterwards, since a Spark Connect session is the user's own."""
    with ExitStack() as restore:
        for name, value in settings.items():
            if (before := session.conf.get(name)) != value:
                session.conf.set(name, value)
                restore.callback(session.conf.set, name, before)
        yield


def _started() -> SparkSession:
    with warnings.catch_warnings():
        # pyspark warns about pandas 3, though no pandas table passes through it here.
        warnings.simplefilter("ignore", FutureWarning)
        is_remote = "SPARK_REMOTE" in os.environ or not hasattr(pyspark, "SparkContext")
        return _connected() if is_remote else _launched()


def _connected() -> SparkSession:
    with suppress(ImportError, RuntimeError, *spark_errors()):
        return SparkSession.builder.getOrCreate()
    raise InputError(
        "Spark Connect did not start. Set SPARK_REMOTE to the server's sc:// address, and install "
        "the client: pip install 'pyspark[connect]'"
    )


@contextmanager
def _keeping_ctrl_c() -> Iterator[None]:
    """A new `SparkContext` takes over the signal, which the command reads as an interruption."""
    handler = signal.getsignal(signal.SIGINT)
    try:
        yield
    finally:
        if handler is not None and signal.getsignal(signal.SIGINT) is not handler:
            signal.signal(signal.SIGINT, handler)


def _start_java() -> None:
    """With `_JAVA_OPTIONS`, unless the user has set their own."""
    with ExitStack() as restore:
        if "SPARK_SUBMIT_OPTS" not in os.environ:
            os.environ["SPARK_SUBMIT_OPTS"] = _JAVA_OPTIONS
            restore.callback(os.environ.pop, "SPARK_SUBMIT_OPTS")
        pyspark.SparkContext._ensure_initialized()


def _launched() -> SparkSession:
    home = os.environ.get("JAVA_HOME")
    if not shutil.which("java", path=f"{home}/bin" if home else None):
        raise InputError(
            "The `spark` extra needs Java 17 or later, and none was found. Install it, and put it "
            "on the PATH or set JAVA_HOME."
        )
    with suppress(*spark_errors()), _keeping_ctrl_c():
        # Only the JVM knows the master that spark-submit or spark-defaults.conf names.
        _start_java()
        if pyspark.SparkContext._active_spark_context is not None:
            return SparkSession.builder.getOrCreate()
        is_local = pyspark.SparkConf().get("spark.master", "local").startswith("local")
        settings = _ALWAYS | _WHEN_LOCAL if is_local else _ALWAYS
        return SparkSession.builder.appName("audit").config(map=settings).getOrCreate()
    raise InputError(
        "Spark did not start. The `spark` extra needs Java 17 or later: check `java -version`, "
        "JAVA_HOME and Spark's configuration."
    )
