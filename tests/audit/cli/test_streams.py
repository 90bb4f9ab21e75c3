"""Closed and broken streams, and Ctrl-C, in a process of their own."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = [
    pytest.mark.usefixtures("small_table"),
    pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a POSIX shell and /dev/full"),
]

ENVIRONMENT = {"PYTHONPATH": str(Path(__file__).parents[3])}


def shell(line, **streams):
    command = ["sh", "-c", f'exec "$0" {line}', sys.executable]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run(command, text=True, env=os.environ | ENVIRONMENT, **streams)


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full", ""])
def test_a_broken_stderr_changes_nothing(redirection, closed_pipe):
    result = shell(f"-m audit check --no-such-flag {redirection}", stderr=closed_pipe)
    assert (result.returncode, result.stdout) == (2, "")


def test_no_file_takes_the_place_of_a_closed_stream():
    code = "import audit.cli as c; c.secure_streams(); exit(open('t.csv').fileno())"
    assert shell(f'-c "{code}" <&- >&- 2>&-').returncode > 2


@pytest.mark.parametrize(
    "line",
    ["check t.csv >&-", "release t.csv -o - >/dev/full", "--version >&-", "plan -h >/dev/full"],
)
def test_an_unusable_stdout_is_refused_before_spending(line, private_ledger):
    result = shell(f"-m audit {line}")
    assert (result.returncode, result.stderr[:6], private_ledger.exists()) == (2, "Error:", False)


def test_help_into_a_closed_pipe_is_no_failure(closed_pipe):
    result = shell("-m audit --help", stdout=closed_pipe)
    assert (result.returncode, result.stderr) == (0, "")


def test_ctrl_c_ends_native_code_that_would_never_return():
    code = """
import signal, sqlite3
from audit.cli.exits import prompt_interrupts
signal.signal(signal.SIGINT, signal.default_int_handler)
with prompt_interrupts():
    print(flush=True)
    sqlite3.connect(":memory:").execute(
        "with recursive n(i) as (select 1 union all select i from n) select count(*) from n"
    )
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", code], env=os.environ | ENVIRONMENT, **pipes
    ) as run:
        run.stdout.readline()
        run.send_signal(signal.SIGINT)
        assert (run.stderr.read(), run.wait()) == (b"", 130)
