"""The same counts with DuckDB, in one pass and with no privacy."""

import json
import sys
from pathlib import Path

import duckdb

columns = json.loads(Path(sys.argv[2]).read_text())
cells = [
    f"floor({name} * {column['bins']} / {column['range'][1]})::int" if "bins" in column else name
    for name, column in columns.items()
]
sets = ", ".join(f"({cell})" for cell in cells)
query = f"select {', '.join(cells)}, count(*) from read_csv(?) group by grouping sets ({sets})"
print(len(duckdb.execute(query, [sys.argv[1]]).fetchall()))
