"""The docs' examples run, and their links lead somewhere.

A `toml` block that starts `# NAME.toml` is saved under that name, a `python` block is run, and
each `audit` line of an `sh` block must exit with 0 or as its comment says. The examples'
values lie many times the noise from their limits: no verdict flips more than 1e-6 of the time.
"""

import json
import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import jsonschema
import pytest

from tests.support.generated_docs import DOCS
from tests.support.runs import cli

ROOT = DOCS.parent
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"^```(toml|sh|python)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def page_name(page):
    return str(page.relative_to(ROOT))


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    runpy.run_path(str(ROOT / "examples/generate.py"))["main"](folder)
    shutil.copy(ROOT / "examples/policy.toml", folder)
    return folder


@pytest.fixture
def workplace(examples, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(examples)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=page_name
)
def test_the_examples_run(page, workplace):
    names = {"__name__": "example"}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(text, names)
        elif language == "toml":
            tomllib.loads(text)
            if saved := re.match(r"# (\S+\.toml)\n", text):
                Path(saved[1]).write_text(text, "utf-8")
        else:
            for line in re.findall(r"(?m)^audit .*", text):
                expected = re.search(r"# exits with (\d+)", line)
                result = cli(*shlex.split(line, comments=True)[1:])
                assert result.exit_code == int(expected[1] if expected else 0), result.output


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([\w./-]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_real_files_fit_the_published_schemas(workplace):
    run = ["examples/patients.csv", "--policy", "examples/policy.toml"]
    documents = {
        "policy": tomllib.loads(Path("examples/policy.toml").read_text()),
        "release": json.loads(cli("release", *run, "-o", "-").stdout),
        "report": json.loads(cli("check", *run, "--format", "json").stdout),
    }
    for name, document in documents.items():
        validator = jsonschema.Draft202012Validator(json.loads(cli("schema", name).stdout))
        validator.validate(document)
        assert not validator.is_valid(document | {"format": "one"})
