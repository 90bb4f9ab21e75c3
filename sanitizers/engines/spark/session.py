"""Finding a session, or starting one."""

import os
import shutil
import signal
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pyspark
from pyspark.sql import SparkSession

from sanitizers.engines.spark.guard import is_connect, spark_errors
from sanitizers.errors import InputError

# These settings guard the rows, so they hold whatever Spark's configuration says.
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
# These only save time, so Spark's configuration comes first.
_QUICKER = {
    # Noting the Python line of every expression doubles the time that it takes to build them.
    "spark.python.sql.dataFrameDebugging.enabled": "false",
}
_QUICKER_WHEN_LOCAL = {
    "spark.serializer": "org.apache.spark.serializer.KryoSerializer",
    "spark.kryo.referenceTracking": "false",
    "spark.sql.ui.explainMode": "simple",
    # The default of 200 is meant for a cluster, and so is planning again after each stage.
    "spark.sql.shuffle.partitions": str(os.cpu_count() or 1),
    "spark.sql.adaptive.enabled": "false",
}
_JAVA_OPTIONS = (
    # Java's default collector keeps pauses short, at over a tenth of the run's time.
    "-XX:+UseParallelGC",
    # By default Java spends a third of a short run optimising code that Spark runs only to start
    # up and plan. With these it optimises what runs for every row.
    "-XX:Tier4InvocationThreshold=200000",
    "-XX:Tier4MinInvocationThreshold=30000",
    "-XX:Tier4CompileThreshold=300000",
    "-XX:Tier4BackEdgeThreshold=600000",
)
# Where a user can give Java options of their own, or name a cluster.
_LAUNCH_VARIABLES = (
    *("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"),
    *("SPARK_SUBMIT_OPTS", "PYSPARK_SUBMIT_ARGS", "SPARK_CONF_DIR", "MASTER"),
)
_LAUNCH_FILES = ("spark-defaults.conf", "spark-env.sh", "spark-env.cmd", "java-opts")


def session_for_paths() -> SparkSession:
    """A classic one shares the active session's cluster, but not its SQL settings."""
    session = SparkSession.getActiveSession() or _started()
    if is_connect(session):
        return session
    session = session.newSession()
    # Java never compiles a longer method, so Spark had better generate several short ones.
    if session.conf.get(limit := "spark.sql.codegen.hugeMethodLimit", None) is None:
        session.conf.set(limit, "8000")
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


def _is_launch_configured() -> bool:
    from pyspark.find_spark_home import _find_spark_home

    folder = Path(_find_spark_home(), "conf")
    has_file = any((folder / name).exists() for name in _LAUNCH_FILES)
    return has_file or any(name in os.environ for name in _LAUNCH_VARIABLES)


def _start_java() -> None:
    """With `_JAVA_OPTIONS`, unless the user may have their own. Java refuses two collectors."""
    with ExitStack() as restore:
        if not _is_launch_configured():
            os.environ["SPARK_SUBMIT_OPTS"] = " ".join(_JAVA_OPTIONS)
            restore.callback(os.environ.pop, "SPARK_SUBMIT_OPTS")
        pyspark.SparkContext._ensure_initialized()


def _settings(configured: Mapping[str, str]) -> dict[str, str]:
    if configured.get("spark.master", "local").startswith("local"):
        quicker, required = _QUICKER | _QUICKER_WHEN_LOCAL, _ALWAYS | _WHEN_LOCAL
    else:
        quicker, required = _QUICKER, _ALWAYS
    return {name: value for name, value in quicker.items() if name not in configured} | required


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
        settings = _settings(dict(pyspark.SparkConf().getAll()))
        return SparkSession.builder.appName("audit").config(map=settings).getOrCreate()
    raise InputError(
        "Spark did not start. The `spark` extra needs Java 17 or later: check `java -version`, "
        "JAVA_HOME and Spark's configuration."
    )
