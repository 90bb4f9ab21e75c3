"""Tables that Spark counts on its executors. Only aggregates reach this process."""

import re
from importlib.util import find_spec

from sanitizers.engines.registry import open_source
from sanitizers.errors import InputError
from sanitizers.model.options import InheritedOptions, ReadOptions
from sanitizers.model.source import Notify, Source

__all__ = ["open_spark"]

_OLDEST = (3, 5)


def require_version(version: str, of: str) -> None:
    if tuple(map(int, re.findall("[0-9]+", version)[:2])) < _OLDEST:
        raise InputError(
            f"The Spark engine needs Spark 3.5 or later, and {of} is version {version}. Upgrade "
            "it, or save the table as Parquet and audit that without --engine spark."
        )


def open_spark(source: object, options: ReadOptions, notify: Notify) -> Source:
    """Open a Spark DataFrame, or the path of delimited text or Parquet."""
    if find_spec("pyspark") is None:
        raise InputError(
            "The Spark engine needs pyspark. Install the `spark` extra: pip install pyspark"
        )
    import pyspark

    require_version(pyspark.__version__, "pyspark")
    from sanitizers.engines.spark.files import NotForSparkError
    from sanitizers.engines.spark.opening import open_rows
    from sanitizers.engines.spark.source import SparkSource

    try:
        return SparkSource(open_rows(source, options, notify), options)
    except NotForSparkError:
        if not isinstance(options, InheritedOptions):
            raise
    # The engine was chosen for the table that this one is compared with.
    return open_source(source, options.model_copy(update={"engine": "local"}), notify)
