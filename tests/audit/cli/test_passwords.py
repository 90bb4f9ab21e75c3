"""An address with a password, given in every place that takes text."""

import json
import traceback
from pathlib import Path

import pytest

import audit
from tests.support.addresses import ADDRESSES, is_revealed
from tests.support.runs import cli, policy

pytestmark = pytest.mark.usefixtures("small_table")

PLACES = (
    "check {}",
    "check t.csv {}",
    "check t.csv --against {}",
    "check t.csv --policy {}",
    "check t.csv --epsilon {}",
    "check t.csv -o {}",
    "check t.csv --column {}",
    "query {}",
    "budget {}",
    "schema {}",
    "{}",
)


@pytest.mark.parametrize("place", PLACES)
def test_no_command_repeats_a_password(place):
    for address in ADDRESSES[PLACES.index(place) :: 19]:
        result = cli(*(word.format(address) for word in place.split()))
        assert (result.exit_code, is_revealed(result.output)) == (2, False), address


def test_a_password_that_the_shell_split_is_not_repeated():
    for address in (address for address in ADDRESSES if "Hush1 " in address):
        result = cli("check", *address.split())
        assert (result.exit_code, is_revealed(result.output)) == (2, False), address


def test_a_password_is_not_kept_as_a_name(private_ledger):
    for flag in ("--dataset", "--against-dataset", "--ledger"):
        for address in ("mysql//ann:Hush1@/db", "mysql:ann:Hush1@db", "ann:Hush1@/db"):
            result = cli("check", "t.csv", flag, address)
            assert (result.exit_code, is_revealed(result.output)) == (2, False)
    assert cli("budget", "pwd=Hush1", "--set-cap", 1).exit_code == 2
    assert [path.name for path in Path().iterdir()] == ["t.csv"]


def assert_refused_quietly(call, *arguments):
    with pytest.raises(audit.InputError) as caught:
        call(*arguments)
    assert not is_revealed("".join(traceback.format_exception(caught.value)))


@pytest.mark.parametrize("address", ADDRESSES[::7])
def test_no_exception_holds_a_password(address):
    assert_refused_quietly(audit.check, Path(address))
    assert_refused_quietly(audit.Release.load, address)
    for kind, key in (("closeness", "against"), ("identity", "reference")):
        rules = policy({"kind": kind, "column": "x", key: address, "max": 0.1})
        assert_refused_quietly(audit.check, "t.csv", rules)
    for line in (address, json.dumps(address)[:-3], f"{json.dumps(address)} and more"):
        Path("p.toml").write_text(f"[[checks]]\nagainst = {line}\n")
        assert_refused_quietly(audit.check, "t.csv", "p.toml")
