"""Private histograms with OpenDP's polars Context. Arguments: the table, and columns.json."""

import datetime as dt
import json
import sys
from pathlib import Path

import opendp.prelude as dp
import polars as pl

dp.enable_features("contrib")
columns = json.loads(Path(sys.argv[2]).read_text())
frame = pl.scan_csv(sys.argv[1], schema_overrides={"zip": pl.String})
keys = {}
for name, column in columns.items():
    if "bins" in column:
        frame = frame.with_columns(
            (pl.col(name) * column["bins"] / column["range"][1]).cast(pl.Int64)
        )
        keys[name] = list(range(column["bins"]))
    elif column["type"] == "integer":
        keys[name] = list(range(column["range"][0], column["range"][1] + 1))
    elif column["type"] == "date":
        first, last = map(dt.date.fromisoformat, column["range"])
        keys[name] = [str(first + dt.timedelta(day)) for day in range((last - first).days + 1)]
    else:
        keys[name] = column["values"]
context = dp.Context.compositor(
    data=frame,
    privacy_unit=dp.unit_of(contributions=1),
    privacy_loss=dp.loss_of(epsilon=1.0),
    split_evenly_over=len(columns),
)
cells = 0
for name, listed in keys.items():
    query = context.query().group_by(name).agg(dp.len()).with_keys(pl.LazyFrame({name: listed}))
    cells += len(query.release().collect())
print(cells)
