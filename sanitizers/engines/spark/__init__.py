"""Tables that Spark counts on its executors. Only aggregates reach this process."""

from importlib.util import find_spec

from sanitizers.engines.registry import open_source
from sanitizers.errors import InputError
from sanitizers.model.options import InheritedOptions, ReadOptions
from sanitizers.model.source import Notify, Source

__all__ = ["open_spark"]


def open_spark(source: object, options: ReadOptions, notify: Notify) -> Source:
    """Open a Spark DataFrame, or the path of delimited text or Parquet."""
    if find_spec("pyspark") is None:
        raise InputError(
            "The Spark engine needs pyspark. Install the `spark` extra: pip install pyspark"
        )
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
