"""What an s3:// path holds: one file, a Delta table, or the parts of one table."""

import re
from collections.abc import Iterator, Sequence
from urllib.parse import unquote

import pyarrow as pa

from sanitizers.errors import InputError
from sanitizers.model.options import ReadOptions
from sanitizers.model.release_file import plain_start, starts_a_release
from sanitizers.model.source import Notify
from sanitizers.parsing.arrays import text_array
from sanitizers.readers.base import Digest, Reader, TextTable, digest_cells
from sanitizers.readers.changes import Watch
from sanitizers.readers.delimited.table import DelimitedTable
from sanitizers.readers.header import typed_column_names
from sanitizers.readers.parquet import ParquetTable
from sanitizers.readers.s3_bucket import Bucket, StoredObject
from sanitizers.readers.s3_object import ObjectOrigin
from sanitizers.readers.stores import OpenFile, open_delta
from sanitizers.readers.versioned import DELTA_LOG, refuse_versioned_keys

_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
# Stand-ins for folders, checksums, and hidden files and folders that are no partition.
_NOT_A_PART = re.compile(r"(?:/|_\$folder\$|\.crc)$|/[._][^/]*$|/[._][^/=]*/")


def open_s3(url: str, options: ReadOptions, notify: Notify, open_file: OpenFile) -> TextTable:
    bucket = Bucket(url)
    watch = Watch(bucket.label, bucket.object)
    stored = bucket.object()
    # Some tools mark a folder with an empty object of its name.
    if stored and (stored.size or not bucket.first_keys(f"{bucket.key}/", 1)):
        origin = ObjectOrigin(bucket, stored, bucket.label, watch)
        if starts_a_release(plain_start(origin.head)):
            raise InputError(f"{bucket.label} is a release. Download it and give its path.")
        if origin.head.startswith(b"PAR1"):
            refuse_versioned_keys(stored.key, [], bucket.first_keys, bucket.label)
        return open_file(origin, options, notify)
    if bucket.first_keys(f"{bucket.key}/{DELTA_LOG}/".lstrip("/"), 1):
        return open_delta(bucket.url, bucket.label, options, bucket.storage_options())
    return PrefixTable(bucket, options, notify, open_file)


class PrefixTable(Reader):
    """Parquet or CSV parts. Each is read as it would be alone, and dropped before the next."""

    def __init__(
        self, bucket: Bucket, options: ReadOptions, notify: Notify, open_file: OpenFile
    ) -> None:
        self.label, self.identity = bucket.label, bucket.url
        self._bucket = bucket
        self._open_file, self._options, self._notify = open_file, options, notify
        self._keeps_blank_parts = len(options.names or ()) == 1  # An empty line is then a row.
        self.watch = Watch(self.label, lambda: self._parts(bucket.objects()))
        listed = bucket.objects()
        keys = [stored.key for stored in listed]
        refuse_versioned_keys(bucket.key, keys, bucket.first_keys, self.label)
        self._stored = self._parts(listed)
        names: list[str] = []
        partitions: dict[str, None] = {}
        shapes, headers = set(), set()
        for part, partition in self._opened():
            shapes.add(_shape(part, partition))
            if None in shapes or len(shapes) > 1:
                raise self._not_one_table()
            if not names:
                self.hints_decimal_comma = part.hints_decimal_comma
            headers.add(frozenset(part.header))
            known = set(names)
            names += [name for name in part.header if name not in known]
            partitions |= dict.fromkeys(partition)
        # Unless some part has every column, one was renamed or the parts are of two tables.
        if frozenset(names) not in headers:
            raise self._not_one_table()
        if len(headers) > 1:
            notify(f"Some files in {self.label} lack columns of others. Those cells are missing.")
        self._names = names + [key for key in partitions if key not in names]
        self.header = typed_column_names(self._names, self.label)

    def _read(self, positions: Sequence[int], digest: Digest) -> Iterator[list[pa.Array]]:
        return digest_cells(self._runs([self._names[at] for at in positions]), positions, digest)

    def _runs(self, names: list[str]) -> Iterator[list[pa.Array]]:
        zoned = {self._names[at] for at in self.zoned}
        for part, partition in self._opened():
            part.zoned = frozenset(at for at, name in enumerate(part.header) if name in zoned)
            held = [name for name in dict.fromkeys(names) if name in part.header]
            constants = {name: text_array([partition.get(name, "")])[0] for name in names}
            # With no column of its own to read, its rows are still counted.
            for batch in part.batches([part.header.index(name) for name in held] or [0]):
                columns = dict(zip(held, batch.columns, strict=False))
                yield [
                    columns[name] if name in held else pa.repeat(constants[name], batch.num_rows)
                    for name in names
                ]

    def _parts(self, listed: list[StoredObject]) -> list[StoredObject]:
        parts = [each for each in listed if not _NOT_A_PART.search(self._below(each))]
        return sorted(parts, key=lambda each: self._below(each).rpartition("/"))

    def _opened(self) -> Iterator[tuple[Reader, dict[str, str]]]:
        for stored in self._stored:
            *folders, name = self._below(stored).split("/")
            # The label leaves out the folders, since `key=value` names hold private values.
            origin = ObjectOrigin(self._bucket, stored, f"{name} in {self.label}")
            blank = b"" if self._keeps_blank_parts else b"\xef\xbb\xbf \t\r\n"
            if len(origin.head) < 100 and not origin.head.strip(blank):
                if name.endswith(".parquet"):
                    raise InputError(f"{origin.label} is a cut-off Parquet file. Write it again.")
                continue
            pairs = (folder.split("=", 1) for folder in folders if "=" in folder)
            partition = {unquote(k): "" if v == _NULL_PARTITION else unquote(v) for k, v in pairs}
            part = self._open_file(origin, self._options, self._notify)
            if not isinstance(part, Reader):
                raise self._not_one_table()
            yield part, partition

    def _below(self, stored: StoredObject) -> str:
        """Its key from the slash that follows the prefix."""
        return "/" + stored.key.removeprefix(self._bucket.key).removeprefix("/")

    def _not_one_table(self) -> InputError:
        return InputError(
            f"{self.label} must hold the parts of one table and nothing else: Parquet or CSV "
            "files with the same columns and separator. Give the path of one file in it, or "
            "if its files have no header, name the columns with --names a,b,c."
        )


def _shape(part: Reader, partition: dict[str, str]) -> object:
    """What all the parts must share. None for a format that does not come in parts."""
    if isinstance(part, DelimitedTable):
        return part.header, part.layout.delimiter, tuple(partition)
    return tuple(partition) if isinstance(part, ParquetTable) else None
