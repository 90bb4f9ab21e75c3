"""The docs' examples run, and their links lead somewhere.

A `toml` block that starts `# NAME.toml` is saved under that name, a `python` block is run, and
each `audit` line of an `sh` block must exit with 0 or as its comment says.

Real noise would now and then leave an example inconclusive, so here each draw is its mean, 0. The
intervals are as wide as ever. Only sampling testers are still random, and those whose results the
examples assert fail with probability 1e-9 each.
"""

import json
import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from sanitizers.noise import sampler
from tests.support.generated_docs import DOCS
from tests.support.runs import cli

ROOT = DOCS.parent
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"^```(toml|sh|python)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def page_name(page):
    return str(page.relative_to(ROOT))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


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


@pytest.fixture
def mean_noise(monkeypatch):
    noisy_max = sampler.noisy_max
    monkeypatch.setattr(sampler, "add_noise", lambda counts, _: np.array(counts, np.int64))
    monkeypatch.setattr(
        sampler,
        "noisy_max",
        lambda scores, *terms: (int(np.argmax(scores)), noisy_max(scores, *terms)[1]),
    )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=page_name
)
def test_the_examples_run(page, workplace, mean_noise):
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
    links = re.findall(r"\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8"))
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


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
