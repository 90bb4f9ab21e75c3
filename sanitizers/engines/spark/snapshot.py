"""Rows that are computed once, and can never be computed again.

`persist` would not do: it recomputes what a lost executor held, perhaps from other rows, and two
answers could then describe two tables. A local checkpoint or a written table has no lineage, so
reading one that is damaged fails.
"""

import atexit
import inspect
import os
import uuid
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from threading import Thread
from typing import Any

from pyspark import StorageLevel
from pyspark.sql import DataFrame, SparkSession

from sanitizers.engines.spark.files import strict_reader
from sanitizers.engines.spark.guard import is_connect, spark_errors
from sanitizers.errors import InputError

SCHEMA_VARIABLE = "AUDIT_SPARK_SCHEMA"


class Snapshot:
    """The rows of `frame`, held in the cluster until a `with` ends or this is dropped."""

    def __init__(self, frame: DataFrame) -> None:
        schema = os.environ.get(SCHEMA_VARIABLE)
        self.frame, self._drop = _written(frame, schema) if schema else _checkpointed(frame)
        # On a thread, since the collector may run halfway through another call to Spark.
        releaser = Thread(target=self._drop, name="release snapshot", daemon=True)
        self._when_dropped = weakref.finalize(self, releaser.start)
        self._when_dropped.atexit = False

    def __enter__(self) -> DataFrame:
        return self.frame

    def __exit__(self, *failure: object) -> None:
        self._when_dropped.detach()
        self._drop()


def require_snapshots(session: SparkSession) -> None:
    """Tried on no rows of the user's, so that a refusal is not taken for a fault of the table."""
    if os.environ.get(SCHEMA_VARIABLE):
        with suppress(*spark_errors()), Snapshot(session.range(1)):
            return
        raise InputError(
            f"Spark could not make a table in the schema that {SCHEMA_VARIABLE} names. Name one "
            "that exists and in which you may create tables, such as my_catalog.my_schema."
        )
    if not is_connect(session):
        return
    with suppress(NotImplementedError, *spark_errors()), Snapshot(session.range(1)):
        return
    session.range(1).count()  # A server that does nothing at all is another fault.
    raise InputError(
        "This Spark Connect server keeps no checkpoints, and every count must come from one copy "
        f"of the rows. Set {SCHEMA_VARIABLE} to a schema that only you can read, such as "
        "my_catalog.my_schema. The copy is kept there as a table until the run ends."
    )


def _checkpointed(frame: DataFrame) -> tuple[DataFrame, Callable[[], None]]:
    # Blocks in memory keep Java's collector busy, and one that is read back from disk can overflow
    # a small heap. Spark 3.5 gives no choice.
    can_choose = "storageLevel" in inspect.signature(frame.localCheckpoint).parameters
    level = {"storageLevel": StorageLevel.DISK_ONLY} if can_choose else {}
    kept = frame.localCheckpoint(eager=True, **level)
    if is_connect(frame.sparkSession):
        # The client tells the server when `kept` is collected as garbage.
        return kept, lambda: None
    # `DataFrame.unpersist` does not reach a checkpoint's blocks.
    blocks = kept._jdf.queryExecution().analyzed().rdd()
    return kept, partial(_drop_blocks, frame.sparkSession.sparkContext, blocks.id())


def _drop_blocks(context: Any, rdd: int) -> None:
    if context._jsc is not None:
        with suppress(*spark_errors()):
            # Through the context, since the RDD's own method logs a warning.
            context._jsc.sc().unpersistRDD(rdd, False)


def _written(frame: DataFrame, schema: str) -> tuple[DataFrame, Callable[[], None]]:
    session = frame.sparkSession
    parts = [*(part.strip("`") for part in schema.split(".")), f"audit_{uuid.uuid4().hex}"]
    name = ".".join("`{}`".format(part.replace("`", "``")) for part in parts)

    def drop() -> None:
        with suppress(*spark_errors()):
            session.sql(f"DROP TABLE IF EXISTS {name} PURGE")
        atexit.unregister(drop)

    # Unlike a checkpoint, a table outlives the session.
    atexit.register(drop)
    try:
        frame.write.saveAsTable(name)
        return strict_reader(session).table(name), drop
    except BaseException:
        drop()
        raise
