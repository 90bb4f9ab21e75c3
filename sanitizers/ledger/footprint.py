"""How the ledger knows a table again, under whatever name it comes back.

Hashes depend on the rows. They stay in the ledger, and what follows from them goes to stderr alone.
"""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO, cast

from sanitizers.readers.versioned import DELTA_LOG

# A file is known by its size and its two ends, which spares a second pass over a large table.
# Parquet and xlsx end in an index of all their content.
_END_BYTES = 1 << 18
_MOST_PARTS = 256
_S3 = "s3://"
_DESCRIPTORS = ("/dev/stdin", "/dev/fd/", "/proc/")


@dataclass(frozen=True, repr=False)
class Footprint:
    """What was seen of one table, or of all the tables of a dataset."""

    # Absolute paths, both as given and with links followed, or the address of a remote table.
    paths: frozenset[str] = field(default_factory=frozenset)
    hashes: frozenset[str] = field(default_factory=frozenset)
    # File names. For a dataset, only of spends from format 1, which kept no path.
    names: frozenset[str] = field(default_factory=frozenset)

    @classmethod
    def of(cls, identity: str, label: str, location: object = None) -> "Footprint":
        """`location` is what the user gave to open the table."""
        if not is_place(identity):
            return cls()
        hashes = map(_file_hash, islice(filter(_has_rows, _files(identity)), _MOST_PARTS))
        if identity.startswith(_S3):
            hashes = map(_ends_hash, _lone_object(identity))
        paths = {identity, *_as_given(location, identity)}
        return cls(frozenset(paths), frozenset(filter(None, hashes)), frozenset([label]))

    def with_fingerprint(self, fingerprint: str) -> "Footprint":
        return replace(self, hashes=self.hashes | {fingerprint})

    def shares_a_path(self, known: "Footprint") -> bool:
        """By name or by a link of any kind, or as a folder and something in it."""
        if self.paths & known.paths or self._inodes.keys() & known._inodes.keys():
            return True
        return self._is_within(known) or known._is_within(self)

    def shares_content(self, known: "Footprint") -> bool:
        """With what `known` held when it was seen, or with what its files hold now."""
        sizes = {size for _, size in self._inodes.values()}
        alike = (path for path, size in known._inodes.values() if size in sizes)
        return bool(self.hashes & known.hashes) or any(_file_hash(p) in self.hashes for p in alike)

    def with_parts(self) -> "Footprint":
        """With each file in its folders as a path of its own. A part may be a link to elsewhere."""
        parts = {str(part) for path in self.paths for part in _files(path) if _has_rows(part)}
        return replace(self, paths=self.paths | parts)

    @cached_property
    def _places(self) -> set[Path]:
        paths = [Path(path) for path in self.paths if Path(path).is_absolute()]
        return {*paths, *(Path(os.path.realpath(path)) for path in paths)}

    def _is_within(self, other: "Footprint") -> bool:
        prefixes = tuple(f"{path}/" for path in other.paths if path.startswith(_S3))
        in_prefix = any(path.startswith(prefixes) for path in self.paths)
        return in_prefix or bool(other._places & self._enclosing)

    @cached_property
    def _enclosing(self) -> set[Path]:
        return {folder for path in self._places for folder in (path, *path.parents)}

    @cached_property
    def _inodes(self) -> dict[tuple[int, int], tuple[Path, int]]:
        """Looked up now and never stored, since a deleted file's number is given to the next."""
        found = {}
        for path in self._places:
            with suppress(OSError):
                if path.is_file() and (status := path.stat()).st_ino:
                    found[status.st_dev, status.st_ino] = path, status.st_size
        return found


def is_place(name: str) -> bool:
    """Whether a dataset's name says where its table is."""
    return Path(name).is_absolute() or name.startswith(("postgresql://", _S3))


def as_known(place: str) -> str:
    """An S3 path as its reader spells it. Any other place is left as it is."""
    if not re.match("(?i)s3a?://", place):
        return place
    from sanitizers.readers.stores import needing_extra

    with needing_extra("s3", "from S3"):
        from sanitizers.readers.s3_bucket import Bucket
    return Bucket(place).url


def whole_hash(identity: str) -> str:
    """Of every byte of a file or folder. A database server's table has none, so it is constant."""
    content = hashlib.sha256()
    if identity.startswith(_S3):
        from sanitizers.readers.s3_bucket import Bucket

        bucket = Bucket(identity)  # An object's tag stands for its bytes.
        return hashlib.sha256(repr(bucket.object() or bucket.objects()).encode()).hexdigest()
    # A Delta table's log can bring back deleted rows with no change to its other files.
    for path in chain(_files(identity), _files(f"{identity}/{DELTA_LOG}")):
        with suppress(OSError), path.open("rb") as stream:
            content.update(hashlib.file_digest(stream, "sha256").digest())
    return content.hexdigest()


def _as_given(location: object, identity: str) -> list[str]:
    if not isinstance(location, str | os.PathLike) or not Path(identity).is_absolute():
        return []
    written = os.fsdecode(location)
    if written.lower().startswith("sqlite") and ":" in written:
        written = written.partition(":")[2].removeprefix("///").partition("?")[0]
    # The shell remembers the links by which the working folder was reached.
    folders = (os.environ.get("PWD", ""), "")
    given = (os.path.abspath(Path(folder, written)) for folder in folders)  # noqa: PTH100 (keeps links)
    return [p for p in given if os.path.realpath(p) == identity and not p.startswith(_DESCRIPTORS)]


def _files(place: str) -> Iterator[Path]:
    if os.path.isfile(place):  # noqa: PTH113 (never raises)
        yield Path(place)
    for root, folders, files in os.walk(place, followlinks=True):
        folders[:] = sorted(name for name in folders if "=" in name or name[0] not in "._")
        parts = (Path(root, name) for name in sorted(files) if name[0] not in "._")
        yield from filter(os.path.isfile, parts)


def _has_rows(path: Path) -> bool:
    """Unrelated tables often hold equal parts with no rows, or equal lists of deleted rows."""
    if path.match("deletion_vector_*.bin"):
        return False
    with suppress(OSError, ValueError), path.open("rb") as stream:
        if stream.read(4) == b"PAR1":
            import pyarrow.parquet as pq

            return bool(pq.read_metadata(stream).num_rows)
    return True


def _lone_object(url: str) -> Iterator[BinaryIO]:
    """Nothing for a prefix, whose parts would take a request each. Its fingerprint serves."""
    from sanitizers.readers.s3_bucket import Bucket
    from sanitizers.readers.s3_object import ObjectFile

    bucket = Bucket(url)
    if stored := bucket.object():
        yield cast(BinaryIO, ObjectFile(bucket, stored))


def _file_hash(path: Path) -> str | None:
    with suppress(OSError), path.open("rb") as stream:
        return _ends_hash(stream)
    return None


def _ends_hash(stream: BinaryIO) -> str:
    head, size = stream.read(_END_BYTES), stream.seek(0, os.SEEK_END)
    stream.seek(max(size - _END_BYTES, 0))
    return hashlib.sha256(b"%d:" % size + head + stream.read(_END_BYTES)).hexdigest()
