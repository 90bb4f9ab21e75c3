"""The parts of the docs that the product writes. Running this module brings them up to date.

With --check it fails if they are stale. That is for `make lint`, not for the tests, because their
layout follows the versions of typer and pydantic.
"""

import sys
from pathlib import Path

from typer.testing import CliRunner

from audit.cli import app
from audit.cli.json_schemas import schema_text

DOCS = Path(__file__).parents[2] / "docs"
REFERENCE = "## Reference\n"


def cli_reference():
    text = (DOCS / "cli.md").read_text("utf-8").partition(REFERENCE)[0] + REFERENCE
    for command in app.registered_commands:
        name = command.callback.__name__
        result = CliRunner().invoke(app, [name, "--help"], prog_name="audit", terminal_width=100)
        text += f"\n### `audit {name}`\n\n```text\n{result.stdout}```\n"
    return text


def generated():
    schemas = ("policy", "release", "report")
    texts = {DOCS / "schemas" / f"{name}.json": schema_text(name) for name in schemas}
    return {DOCS / "cli.md": cli_reference(), **texts}


if __name__ == "__main__":
    for path, text in generated().items():
        if "--check" not in sys.argv:
            path.write_text(text, "utf-8")
        elif path.read_text("utf-8") != text:
            sys.exit(f"{path.name} is stale. Run: python -m tests.support.generated_docs")
