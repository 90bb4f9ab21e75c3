"""The report as JSON: the model itself, with every key present."""

import json

from reports.model import Findings


def render(findings: Findings, details: bool = False) -> str:
    """Always in full, and in ASCII, which survives any encoding and cannot drive a terminal."""
    return json.dumps(findings.model_dump(), indent=2, ensure_ascii=True) + "\n"
