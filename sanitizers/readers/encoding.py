"""Turning a file's bytes into UTF-8, so that no row changes how another is decoded."""

import codecs
import re
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from sanitizers.errors import InputError
from sanitizers.parsing.arrays import text_array

UTF8 = "utf-8"
LINE_END = re.compile(rb"\r\n?|\n")

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_MARK = "\ufeff"
_NOT_TEXT = re.compile("[\0-\x08\x0e-\x19\x1c-\x1e\ufffd]")
# A NUL with text of its line on both sides is a stray one, and stays in its cell.
_NUL_DAMAGE = re.compile(rb"\0(?:(?<![^\r\n]\0)|(?![^\0\r\n]))")
# Wide text has a zero byte in every space, separator and line end.
_NARROW_BYTES = 256
# As in Windows, the five bytes that cp1252 leaves undefined stand for control codes.
_CP1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def choose_encoding(head: bytes, asked: str | None) -> str:
    """The encoding that a byte-order mark shows, else the one given, else a guess from line 1."""
    named = None if asked is None else _codec_name(asked)
    for encoding in (UTF8, *_WIDE):
        if head.startswith(_MARK.encode(encoding)):
            return encoding
    if named in ("utf-16", "utf-32"):
        return _unmarked_wide(head) or f"{named}-le"
    return named or _unmarked_wide(head) or UTF8


def mark_overrules(head: bytes, asked: str | None) -> bool:
    """Whether a byte-order mark makes the text read otherwise than the user asked."""
    return asked is not None and not choose_encoding(head, asked).startswith(_codec_name(asked))


def _codec_name(asked: str) -> str:
    try:
        "a".encode(asked)  # Refuses codecs that are not text encodings, such as zlib.
    except (LookupError, ValueError):
        raise InputError(
            f"The encoding {asked!r} is unknown. Give --encoding a name such as utf-8, utf-16, "
            "cp1252, cp1251 or shift_jis."
        ) from None
    return codecs.lookup(asked).name.removesuffix("-sig")


def _unmarked_wide(head: bytes) -> str | None:
    """UTF-16 or UTF-32 ("wide" text) with no byte-order mark, if the first line looks like it."""
    if b"\0" not in head or not _NOT_TEXT.search(_first_line(head.decode(UTF8, "replace"))):
        return None
    for encoding in _WIDE:
        line = _first_line(head.decode(encoding, "replace"))
        # A separator, a space or a line end is ASCII, and reads so in the right encoding alone.
        if re.search("[\t-~]", line) and not _NOT_TEXT.search(line):
            return encoding
    return None


def _first_line(text: str) -> str:
    end = re.search("[^\r\n][\r\n]", text)
    return text[: end.end()] if end else text


def utf8_chunks(chunks: Iterable[bytes], encoding: str, label: str) -> Iterator[bytes]:
    """Without the mark, ending in a line end, and never cut inside a CRLF or CRCRLF.

    UTF-8 input passes unchecked, stray bytes and all: `decode_cell` deals with those.
    """
    if encoding in _WIDE:
        chunks = _wholly_wide(chunks, encoding, label)
    if encoding != UTF8:
        chunks = _transcode(chunks, encoding, label)
    held, last = b"", b"\n"
    for number, chunk in enumerate(chunks):
        chunk = held + (chunk if number else chunk.removeprefix(codecs.BOM_UTF8))
        held, last = b"", chunk[-1:] or last
        if chunk.endswith(b"\r"):
            held = b"\r\r" if chunk.endswith(b"\r\r") else b"\r"
            chunk = chunk.removesuffix(held)
        yield chunk
    if last != b"\n":
        yield held or b"\n"


def _wholly_wide(chunks: Iterable[bytes], encoding: str, label: str) -> Iterator[bytes]:
    """Pass on UTF-16 or UTF-32, refusing lines in another encoding, which would run together."""
    mixed = InputError(
        f"{label} starts as {encoding}, but has lines in another encoding. Mend its first line, "
        "give the right --encoding, or save the file again as UTF-8."
    )
    # A line end in the other byte order is no character in this one.
    swapped = int.from_bytes("\n".encode(encoding)[::-1], "little")
    unit, rest, odd = np.dtype("<u4" if "32" in encoding else "<u2"), b"", b""
    for chunk in chunks:
        units = odd + chunk
        whole = len(units) // unit.itemsize
        odd = units[whole * unit.itemsize :]
        if (np.frombuffer(units, unit, whole) == swapped).any():
            raise mixed
        data = rest + chunk
        zeros = np.flatnonzero(np.frombuffer(b"\0" + data + b"\0", np.uint8) == 0)
        for at in np.flatnonzero(np.diff(zeros) > _NARROW_BYTES):
            if _is_narrow(data[zeros[at] : zeros[at + 1] - 1]):
                raise mixed
        rest = data[zeros[-2] :][-_NARROW_BYTES:]
        yield chunk
    if rest.endswith((b"\r", b"\n")) and 1 < count_lines(rest) < len(rest) / 2:
        raise mixed


def _is_narrow(data: bytes) -> bool:
    """Whether these bytes are lines of text as they stand."""
    # Wide Chinese has bytes that look like line ends too, but few, and many that are not ASCII.
    lines = count_lines(data)
    mostly_ascii = np.mean(np.frombuffer(data, np.uint8) < 128) > 0.9
    return lines > 1 and bool(mostly_ascii or lines > 100 or is_utf8(data))


def check_nuls(lines: bytes, line: int, label: str) -> None:
    """A crash or a failed copy leaves zeros where rows were. `line` numbers the first."""
    if b"\0" in lines and (found := _NUL_DAMAGE.search(lines)):
        raise nul_bytes(label, line + count_lines(lines[: found.start()]))


def nul_bytes(label: str, line: int) -> InputError:
    return InputError(
        f"Line {line} of {label} runs into NUL bytes, as a file does after a crash or a failed "
        "copy, so rows may be lost. Export or copy it again. If it is UTF-16, give --encoding."
    )


def _transcode(chunks: Iterable[bytes], encoding: str, label: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line, last, before = 1, b"", b""

    def new_lines(text: bytes) -> int:
        """A CRLF that two chunks share was counted with the first."""
        return count_lines(text) - (last + text[:1] == b"\r\n")

    try:
        for chunk in chunks:
            if encoding == "cp1252":
                converted = _from_cp1252(chunk).encode()
            else:
                converted = decoder.decode(chunk).encode()
            line, last = line + new_lines(converted), converted[-1:] or last
            yield converted
        yield decoder.decode(b"", final=True).encode()
        return
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            before = error.object[: error.start].decode(encoding, "ignore").encode(errors="ignore")
    # Raised out here because the codec's error holds the rows.
    raise InputError(
        f"Line {line + new_lines(before)} of {label} is not valid {encoding}. "
        "Give the right --encoding, or save the file again as UTF-8."
    )


def count_lines(data: bytes) -> int:
    codes = np.frombuffer(data, np.uint8)
    feeds = codes == 10
    if b"\r" not in data:
        return int(np.count_nonzero(feeds))
    returns = codes == 13
    return int(np.count_nonzero(feeds | returns) - np.count_nonzero(returns[:-1] & feeds[1:]))


def after_lines(chunks: Iterable[bytes], lines: int) -> Iterator[bytes]:
    """What follows the first `lines` line ends of `utf8_chunks`."""
    for chunk in chunks:
        if lines and (here := count_lines(chunk)) < lines:
            lines -= here
            continue
        start = 0
        for _, end in zip(range(lines), LINE_END.finditer(chunk), strict=False):
            start = end.end()
        lines = 0
        yield chunk[start:]


def is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def decode_cell(cell: bytes) -> str:
    """Decode one cell as UTF-8, or as cp1252 if it is not valid."""
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return _from_cp1252(cell)


def _from_cp1252(data: bytes) -> str:
    return codecs.charmap_decode(data, "strict", _CP1252)[0]


def decode_cells(cells: pa.Array) -> pa.Array:
    """`decode_cell` over a binary array."""
    try:
        return cells.cast(pa.string())
    except pa.ArrowInvalid:
        coded = cells.dictionary_encode()
    distinct = text_array(map(decode_cell, coded.dictionary.to_pylist()))
    return distinct.take(coded.indices)
