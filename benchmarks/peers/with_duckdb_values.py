"""How often every value of every column occurs, with DuckDB, in one pass and with no privacy.

Only the commonest values are fetched, since millions of Python tuples would take longer than that.
"""

import json
import sys
from pathlib import Path

import duckdb

names = list(json.loads(Path(sys.argv[2]).read_text()))
sets = ", ".join(f"({name})" for name in names)
query = (
    f"select {', '.join(names)}, count(*) as n from read_csv(?) "
    f"group by grouping sets ({sets}) order by n desc limit 1000"
)
print(len(duckdb.execute(query, [sys.argv[1]]).fetchall()))
