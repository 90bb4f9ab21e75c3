"""The seam between a format and the counting: rows of text, on the executors."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType

from pyspark.sql import Column, DataFrame, SparkSession, functions

from sanitizers.engines.spark.typed_text import cell_text, zoned_text
from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.readers.base import Reader, refuse_other_options
from sanitizers.readers.byte_stream import header_identity
from sanitizers.readers.header import typed_column_names

# A column of `Rows.read`: null in a row of data. In any other, a number that the format defines.
FLAG = "flag"
# Another: true if the row's cells are known to be ASCII with nothing to trim.
TIDY = "tidy"
# The flag of a row that `Rows.read_plain` cannot read. A format's own flags are all smaller.
NOT_PLAIN = 100
# In place of null, since Spark's quickest way to count takes no null keys.
NO_FLAG = NOT_PLAIN + 1


def field(position: int) -> str:
    """Columns go by position, so that Spark never parses a name that a user chose."""
    return f"c{position}"


class Rows(ABC):
    """The public members mean what they do in `Source`."""

    session: SparkSession
    label: str
    identity: str
    header: tuple[str, ...]
    hints_decimal_comma = False
    # The session's settings while the rows are read.
    settings: Mapping[str, str] = MappingProxyType({})

    @abstractmethod
    def read(self, positions: Sequence[int], zoned: frozenset[int]) -> DataFrame:
        """`FLAG`, `TIDY`, and valid UTF-8 or null in the `field` of each position.

        `zoned` are the positions of columns that have a `timezone`: see `zoned_text`.
        """

    def read_plain(self, positions: Sequence[int]) -> DataFrame | None:
        """A quicker `read`, if it is worth trying, of rows whose cells need no cleaning or check.

        It has `FLAG` and the fields, none of them null. If any row's flag is `NOT_PLAIN`, the
        result is of no use. Otherwise its flags and cells are those of `read`. Only a source that
        gives the same rows each time it is read may have one.
        """
        return None

    def check(self, flagged: dict[int, int], rows: int) -> None:
        """Given how many rows had each flag, and how many none, raises if they show damage."""
        assert not flagged


class WatchedRows(Rows):
    """The rows of a path, refused if it changed after its header was read."""

    def __init__(self, rows: Rows, table: Reader) -> None:
        self._rows, self._table = rows, table
        self.session, self.label, self.identity = rows.session, rows.label, rows.identity
        self.header, self.hints_decimal_comma = rows.header, rows.hints_decimal_comma
        self.settings = rows.settings

    def read(self, positions: Sequence[int], zoned: frozenset[int]) -> DataFrame:
        return self._rows.read(positions, zoned)

    def read_plain(self, positions: Sequence[int]) -> DataFrame | None:
        return self._rows.read_plain(positions)

    def check(self, flagged: dict[int, int], rows: int) -> None:
        try:
            self._rows.check(flagged, rows)
        finally:
            self._table.check_unchanged()


class FrameRows(Rows):
    label = "Spark DataFrame"

    def __init__(self, frame: DataFrame, options: ReadOptions) -> None:
        refuse_other_options(options, "this table", "a Spark DataFrame")
        self._frame, self._schema = frame, frame.schema
        self.session = frame.sparkSession
        self.header = typed_column_names(frame.columns, self.label)
        self.identity = header_identity(self.header)

    def read(self, positions: Sequence[int], zoned: frozenset[int]) -> DataFrame:
        def text(position: int, value: Column) -> Column | None:
            kind = self._schema[position].dataType
            spelt = cell_text(value, kind)
            if position in zoned and kind.typeName() in ("timestamp", "timestamp_ntz"):
                return zoned_text(spelt, has_zone=kind.typeName() == "timestamp")
            return spelt

        return typed_texts(self, self._frame, {at: at for at in positions}, text)


def typed_texts(
    rows: Rows,
    frame: DataFrame,
    place_of: Mapping[int, int],
    text: Callable[[int, Column], Column | None],
) -> DataFrame:
    """What `rows.read` gives, from the place in `frame` of each position and a way to spell it."""
    texts = []
    for position, place in place_of.items():
        spelt = text(position, functions.col(field(place)))
        if spelt is None:
            raise InputError(
                f"Column {rows.header[position]!r} of {rows.label} has a type that the Spark "
                "engine does not read, such as a list or a struct. Cast it to text, or choose "
                "other columns with --column."
            )
        texts.append(spelt.alias(field(position)))
    renamed = frame.toDF(*map(field, range(len(frame.columns))))
    return renamed.select(
        *texts, functions.lit(None).cast("int").alias(FLAG), functions.lit(False).alias(TIDY)
    )
