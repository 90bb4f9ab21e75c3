"""`parsing.text` as Spark expressions."""

from pyspark.sql import Column, functions

from sanitizers.model.names import tidy
from sanitizers.parsing.text import WHITESPACE
from sanitizers.readers.encoding import decode_cell

LATIN_1 = "ISO-8859-1"
# Where cp1252 differs from Latin-1.
_WINDOWS_BYTES = bytes(range(0x80, 0xA0))


def from_cp1252(cell: Column) -> Column:
    latin = functions.decode(cell.cast("binary"), LATIN_1)
    return functions.translate(latin, _WINDOWS_BYTES.decode(LATIN_1), decode_cell(_WINDOWS_BYTES))


def is_utf8(text: Column) -> Column:
    """A string in Spark may hold any bytes. A regular expression replaces those it cannot read."""
    return functions.regexp_extract(text, "(?s).*", 0) == text


def decoded(cell: Column) -> Column:
    """`decode_cell`: as UTF-8 if it is valid, or else as cp1252."""
    text = cell.cast("string")
    return functions.when(is_utf8(text), text).otherwise(from_cp1252(text))


def trimmed(text: Column) -> Column:
    return functions.btrim(text, functions.lit(WHITESPACE))


def ascii_lower(text: Column) -> Column:
    capitals = "".join(map(chr, range(ord("A"), ord("Z") + 1)))
    # Spark 4 takes seconds to load the tables of `lower`.
    lowered = functions.translate(text, capitals, capitals.lower())
    return functions.when(text.rlike("[A-Z]"), lowered).otherwise(text)


def is_missing(text: Column, missing: tuple[str, ...]) -> Column:
    return text.isin("", *map(tidy, missing))
