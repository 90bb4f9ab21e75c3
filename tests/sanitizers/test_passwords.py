import pickle

import pytest

from sanitizers.errors import InputError
from sanitizers.passwords import holds_password, redacted
from tests.support.addresses import ADDRESSES, is_revealed


@pytest.mark.parametrize("address", ADDRESSES)
def test_no_part_of_a_password_is_left(address):
    for text in (address, f"Cannot read {address}: no such file.", f"There is no {address!r}."):
        assert is_revealed(text)
        assert not is_revealed(redacted(text))
        assert not is_revealed(repr(pickle.loads(pickle.dumps(InputError(text)))))


def test_the_rest_of_an_address_is_kept():
    assert redacted("No mysql://ann:p@ss@/db here.") == "No mysql://ann:***@/db here."
    assert redacted("user=ann password='a b' dbname=x") == "user=ann password=*** dbname=x"
    assert (
        redacted("No mysql://ann:***@/db, pwd=*** here.") == "No mysql://ann:***@/db, pwd=*** here."
    )


@pytest.mark.parametrize(
    "text",
    [
        "Error: t.csv has no column 'password'. Did you mean 'ann@work'?",
        r"C:\data\ann@work\t.csv",
        "postgresql://ann@/db?host=/run/postgresql",
        "exports/2024-01-31T10:00:00/t.csv",
        "bypass=1/part.parquet",
    ],
)
def test_other_text_is_left_alone(text):
    assert (redacted(text), holds_password(text)) == (text, False)
