import datetime as dt
import random
from decimal import Decimal

import pyarrow as pa
import pytest

from sanitizers.parsing.values import canonical, canonical_texts, has_other_spellings
from sanitizers.readers.typed_text import value_text
from tests.support.spellings import AS_WRITTEN, RESPELT, awkward_values


@pytest.mark.parametrize(("text", "value"), RESPELT.items())
def test_a_value_has_one_spelling(text, value):
    assert canonical(text) == value
    assert canonical_texts(pa.array([text])).to_pylist() == [value]


def test_other_texts_stay_as_written():
    assert list(map(canonical, AS_WRITTEN)) == AS_WRITTEN
    texts = pa.array(AS_WRITTEN)
    assert canonical_texts(texts) is texts


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string()])
def test_a_column_is_read_as_its_texts_are_one_by_one(kind, monkeypatch):
    monkeypatch.setattr("sanitizers.parsing.values._RUN", 1000)
    texts = awkward_values(6000)
    values = list(map(canonical, texts))
    column = pa.array(texts, kind)
    assert canonical_texts(column).equals(pa.array(values, kind))
    for start in range(0, 900, 3):
        assert canonical_texts(column[start : start + 3]).to_pylist() == values[start : start + 3]
    assert len(canonical_texts(column[:0])) == 0


def test_a_canonical_text_is_its_own_spelling():
    for text in awkward_values(6000):
        value = canonical(text)
        assert canonical(value) == value
        assert value == text or has_other_spellings(value)


def test_numbers_are_alike_exactly_when_their_decimals_are_equal():
    rng = random.Random(1)
    spellings: dict[Decimal, str] = {}
    for _ in range(3000):
        digits = rng.choice([rng.randrange(200), 10**30 + rng.randrange(3)])
        number = Decimal(f"{rng.choice('+-')}{digits}e{rng.randrange(-6, 6)}")
        value = canonical(format(number, rng.choice(["f", "+f", "e", "E", ".12f", ".40e"])))
        assert Decimal(value) == number
        assert spellings.setdefault(number, value) == value


def test_a_timestamp_is_spelt_as_the_typed_instant():
    rng = random.Random(2)
    for _ in range(2000):
        zone = dt.timezone(dt.timedelta(minutes=30 * rng.randrange(-47, 48)))
        moment = dt.datetime(rng.randrange(2, 9998), 1, 1, tzinfo=rng.choice([zone, None]))
        moment += dt.timedelta(
            minutes=30 * rng.randrange(17_000), microseconds=rng.choice([0, 0, 10, 500_000, 10**7])
        )
        assert canonical(moment.isoformat(rng.choice("T "))) == value_text(moment)
