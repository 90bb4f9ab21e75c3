"""Tables for Spark, and comparing its counts with the local engine's."""

import atexit
import tempfile
import uuid
from functools import cache
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from sanitizers.engines.registry import open_source
from sanitizers.model.axes import OpenAxis
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import ScanRequest
from sanitizers.model.view import View


def text_table(header, rows):
    columns = [pa.array([row[i] for row in rows], pa.string()) for i in range(len(header))]
    return pa.Table.from_arrays(columns, list(header))


@cache
def _folder():
    folder = tempfile.TemporaryDirectory()
    atexit.register(folder.cleanup)
    return folder


def frame_of(spark, table):
    names = [f"f{i}" for i in range(table.num_columns)]
    # Through a file, since Spark 3.5 takes no Arrow table.
    path = Path(_folder().name, f"{uuid.uuid4()}.parquet")
    pq.write_table(table.rename_columns(names), path)
    frame = spark.read.options(datetimeRebaseMode="CORRECTED").parquet(path.as_uri())
    return frame.repartition(2).toDF(*table.column_names)


def opened(source, **options):
    return open_source(source, ReadOptions(**options), lambda message: None)


def open_view(*columns):
    return View(axes=tuple(OpenAxis(column=column) for column in columns))


def rows_of(source):
    """How often each row occurs, as cleaned texts, and how many rows there are."""
    view = open_view(*source.header)
    counts = source.scan(ScanRequest((view,)))
    return counts.frequent(view, 0)[0], counts.rows


def listed(sizes):
    return sizes.sizes.tolist(), sizes.times.tolist()


def answers(counts, view, ks=(2,)):
    found = {
        "group rows": counts.group_rows(view).tolist(),
        "missing rows": counts.missing_rows(view).tolist(),
        "pooled rows": counts.pooled_rows(view).tolist(),
        "null-like rows": counts.null_like_rows(view).tolist(),
        "rows without a unit": counts.rows_without_unit,
        "frequent": [list(group.items()) for group in counts.frequent(view, 1)],
        "sizes": [listed(group) for group in counts.cell_sizes(view)],
        "rare rows": [counts.rare_rows(view, k).tolist() for k in ks],
    }
    if not view.is_open and view.size < 10**5:
        found["dense"] = counts.dense(view).tolist()
    return found
