"""Evidently's drift preset, with no privacy. Arguments: the table, and the one it is held to."""

import sys

import pandas as pd
from evidently import Report
from evidently.presets import DataDriftPreset

current, reference = map(pd.read_csv, sys.argv[1:3])
result = Report([DataDriftPreset()]).run(current_data=current, reference_data=reference)
print(len(result.dict()["metrics"]))
