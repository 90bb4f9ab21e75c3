"""A release as JSON text, with a checksum, and back."""

import gzip
import io
import json
import os
import re
import zlib
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from sanitizers.errors import InputError
from sanitizers.model.release import FORMAT, Release

_MARK = re.compile(rb'"kind"\s*:\s*"audit\.release"')
_LOOKED_AT = 4096
_GZIP_MAGIC = b"\x1f\x8b"
_MOST_UNPACKED = 1 << 28
_MEND = "Copy it again from the curator, or make it again with `audit release`."


def file_start(path: Path) -> bytes:
    """The first bytes of a file, as `plain_start` gives them. A pipe is never read."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return plain_start(file.read(_LOOKED_AT))
    return b""


def plain_start(start: bytes) -> bytes:
    """The first bytes of JSON text as ASCII, however it was packed or encoded."""
    if start.startswith(_GZIP_MAGIC):
        with suppress(zlib.error):
            start = zlib.decompressobj(wbits=31).decompress(start, _LOOKED_AT)
    # PowerShell saves as UTF-16.
    return start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def starts_a_release(start: bytes) -> bool:
    return start.startswith(b"{") and bool(_MARK.search(start))


def is_release_file(path: Path) -> bool:
    """Whether `path` is meant as a release, damaged or not."""
    if path.name.removesuffix(".gz").endswith(".release.json"):
        return os.path.exists(path)  # noqa: PTH110 (never raises)
    return starts_a_release(file_start(path))


def to_text(release: Release) -> str:
    content = release.model_dump(mode="json", exclude_none=True)
    head = {key: content.pop(key) for key in ("kind", "format")}
    whole = {**head, "digest": release.digest, **content}
    return json.dumps(whole, separators=(",", ":"), check_circular=False) + "\n"


def from_text(text: str | bytes, name: str) -> Release:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"The release {name} is cut short or is not JSON. {_MEND}") from None
    if not isinstance(content, dict) or content.get("kind") != "audit.release":
        raise InputError(f"{name} is not a release file. Make one with `audit release`.")
    if isinstance(content.get("format"), int) and content["format"] > FORMAT:
        raise InputError(
            f"The release {name} has format {content['format']}, and this version of audit "
            f"reads up to {FORMAT}. Upgrade audit."
        )
    digest = content.pop("digest", None)
    try:
        release = Release.model_validate(content)
        intact = release.digest == digest
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"])) or "its top level"
        raise InputError(
            f"The release {name} is damaged at {where}: {first['msg']}. {_MEND}"
        ) from None
    except ValueError:  # Text that is not valid Unicode cannot be written out to be hashed.
        intact = False
    if not intact:
        raise InputError(f"The release {name} does not match its digest: it was changed. {_MEND}")
    return release


def load(path: Path) -> Release:
    """The release in a file or a pipe, gzipped or not."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if content.startswith(_GZIP_MAGIC):
        content = _unpacked(content, path.name)
    return from_text(content, path.name)


def _unpacked(packed: bytes, name: str) -> bytes:
    try:
        with gzip.open(io.BytesIO(packed)) as file:
            content = file.read(_MOST_UNPACKED + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{name} is a damaged or cut-off gzip file. {_MEND}") from None
    if len(content) > _MOST_UNPACKED:
        raise InputError(
            f"{name} is very large when unpacked. If it is a release, unpack it first."
        )
    return content
