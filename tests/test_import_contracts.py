"""The import contracts keep `audit` away from rows and true counts."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
LINT_IMPORTS = "from importlinter.cli import lint_imports_command as main; main()"
PLANTED = """\
from sanitizers.engines.registry import open_source
from sanitizers.tables import opening, open_private


def true_rows(path, options, request):
    return open_source(path, options, print).scan(request).rows
"""


def test_a_module_that_goes_round_the_door_is_rejected(tmp_path):
    for package in ("audit", "reports", "sanitizers"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("*.pyc"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "audit" / "pipeline" / "planted.py").write_text(PLANTED)

    command = [sys.executable, "-c", LINT_IMPORTS, "--contract", "door", "--no-cache"]
    linted = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    assert linted.returncode == 1
    _, broken = linted.stdout.split("Broken contracts")
    assert sorted(re.findall(r"(\S+)\s+->\s+(\S+)", broken)) == [
        ("audit.pipeline.planted", "sanitizers.engines.registry"),
        ("audit.pipeline.planted", "sanitizers.tables.opening"),
    ]
