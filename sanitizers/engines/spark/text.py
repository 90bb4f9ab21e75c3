"""`cells.text` as Spark expressions."""

from pyspark.sql import Column, functions

from sanitizers.engines.spark.expressions import static_call
from sanitizers.model.names import tidy
from sanitizers.parsing.text import WHITESPACE
from sanitizers.readers.encoding import decode_cell

LATIN_1 = "ISO-8859-1"
_ALREADY_CLEAN = r"\A(?! )[ -~]*+(?<! )\z"
# Where cp1252 differs from Latin-1.
_WINDOWS_BYTES = bytes(range(0x80, 0xA0))


def from_cp1252(cell: Column) -> Column:
    latin = functions.decode(cell.cast("binary"), LATIN_1)
    return functions.translate(latin, _WINDOWS_BYTES.decode(LATIN_1), decode_cell(_WINDOWS_BYTES))


def decoded(cell: Column) -> Column:
    """`decode_cell`. A string in Spark may hold any bytes."""
    text = cell.cast("string")
    return functions.when(functions.is_valid_utf8(text), text).otherwise(from_cp1252(text))


def clean(text: Column) -> Column:
    """`names.tidy` of valid UTF-8. A null becomes the empty text."""
    trimmed = functions.btrim(text, functions.lit(WHITESPACE))
    # Spark has no function for NFC, but it ships ICU.
    composed = static_call("com.ibm.icu.text.Normalizer.compose", trimmed, functions.lit(False))
    return (
        functions.when(text.isNull(), "")
        .when(text.rlike(_ALREADY_CLEAN), text)
        .when(_is_ascii(text), trimmed)
        .otherwise(composed)
    )


def ascii_lower(text: Column) -> Column:
    capitals = "".join(map(chr, range(ord("A"), ord("Z") + 1)))
    return functions.when(_is_ascii(text), functions.lower(text)).otherwise(
        functions.translate(text, capitals, capitals.lower())
    )


def is_missing(text: Column, missing: tuple[str, ...]) -> Column:
    return text.isin("", *map(tidy, missing))


def _is_ascii(text: Column) -> Column:
    return functions.octet_length(text) == functions.length(text)
