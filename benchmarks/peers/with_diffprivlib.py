"""Private histograms with pandas and diffprivlib. Arguments: the table, and columns.json."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from diffprivlib.tools import histogram

columns = json.loads(Path(sys.argv[2]).read_text())
texts = {
    name: "category" for name, column in columns.items() if column["type"] in ("category", "date")
}
frame = pd.read_csv(sys.argv[1], dtype=texts, low_memory=False)  # The fastest way that we found.
cells = 0
for name, column in columns.items():
    if column["type"] in ("category", "date"):
        listed = column.get("values") or pd.date_range(*column["range"]).strftime("%Y-%m-%d")
        values = frame[name].cat.set_categories(listed).cat.codes
        bins, span = len(listed), (0, len(listed))
    else:
        values, (low, high) = frame[name], column["range"]
        bins = column.get("bins", high - low + 1)
        span = (low, high if "bins" in column else high + 1)
    counts, _ = histogram(np.asarray(values), epsilon=1 / len(columns), bins=bins, range=span)
    cells += len(counts)
print(cells)
