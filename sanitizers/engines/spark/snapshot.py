"""Rows that are computed once, and can never be computed again."""

import weakref
from contextlib import suppress
from functools import partial
from threading import Thread
from typing import Any

from pyspark import StorageLevel
from pyspark.sql import DataFrame

from sanitizers.engines.spark.session import SPARK_ERRORS


class Snapshot:
    """The rows of `frame`, held by the executors until a `with` ends or this is dropped.

    `persist` would not do: it recomputes what a lost executor held, perhaps from other rows, and
    two answers could then describe two tables. A local checkpoint has no lineage, and fails.
    """

    def __init__(self, frame: DataFrame) -> None:
        self.frame = frame.localCheckpoint(eager=True, storageLevel=StorageLevel.MEMORY_AND_DISK)
        # `DataFrame.unpersist` does not reach a checkpoint's blocks.
        blocks = self.frame._jdf.queryExecution().analyzed().rdd()
        self._drop = partial(_drop, frame.sparkSession.sparkContext, blocks.id())
        # On a thread, since the collector may run halfway through another call to the JVM.
        releaser = Thread(target=self._drop, name="release snapshot", daemon=True)
        self._when_dropped = weakref.finalize(self, releaser.start)
        self._when_dropped.atexit = False

    def __enter__(self) -> DataFrame:
        return self.frame

    def __exit__(self, *failure: object) -> None:
        self._when_dropped.detach()
        self._drop()


def _drop(context: Any, rdd: int) -> None:
    if context._jsc is not None:
        with suppress(*SPARK_ERRORS):
            # Through the context, since the RDD's own method logs a warning.
            context._jsc.sc().unpersistRDD(rdd, False)
