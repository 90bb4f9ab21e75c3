"""Telling our own reports from other files, by how they start and what they record."""

import os
import re
from pathlib import Path

NO_VERDICT_JUNIT = """\
<?xml version="1.0" encoding="UTF-8"?>
<testsuites tests="1" failures="0" errors="1" name="audit">
  <testsuite tests="1" failures="0" errors="1" skipped="0" name="audit">
    <testcase classname="audit" name="the audit reaches a verdict" time="0">
      <error type="no verdict" message="The latest audit reached no verdict. See its log." />
    </testcase>
  </testsuite>
</testsuites>
"""

_LOOKED_AT = 1 << 16
JSON_START = rb'\{\s*"format": ?\d+,\s*"verdict": ?"\w+",\s*"confidence": ?[\d.]+,\s*"privacy":'
# A pattern for the start of the file, and one to be found near its start or its end.
_MARKS = {
    "json": (JSON_START, rb'"release_digest": ?"\w{64}"'),
    "junit": (
        rb'<\?xml [^>]*>\s*<testsuites [^>]*name="audit">',
        rb'<property name="release_digest" value="\w{64}"',
    ),
    "html": (rb"<!doctype html>.*?<title>[A-Z ]+: audit of ", rb"<dt>Release</dt><dd>\w{64}<"),
    "markdown": (rb"## \S+ [A-Z ]+: ", rb"\n- \*\*Release:\*\* `\w{64}`"),
    "terminal": (rb" [A-Z ]+  \S", rb"\nVersion +audit \S+\s+Policy +\w{64}\s+Release +\w{64}"),
}


def format_of_report(path: Path) -> str | None:
    """The format of the report at `path`, or None if it is anything else. A pipe is never read."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            start = file.read(_LOOKED_AT)
            file.seek(max(file.seek(0, os.SEEK_END) - _LOOKED_AT, 0))
            ends = start + file.read()
    except (OSError, ValueError):
        return None
    for name, (opening, record) in _MARKS.items():
        if re.match(opening, start, re.DOTALL) and re.search(record, ends):
            return name
    return None
