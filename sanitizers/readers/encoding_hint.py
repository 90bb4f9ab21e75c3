"""Telling the curator when cp1252, the fallback for bytes that are not UTF-8, looks wrong."""

import re
from itertools import islice

from sanitizers.model.source import Notify
from sanitizers.readers.encoding import is_utf8

_LINES_JUDGED = 200
# One odd row must not bring up a message.
_LEAST_LINES = 2
# What Western text does not hold: a run of three such characters, a symbol inside a word, a
# control code, or an accented capital after a small letter.
_SYMBOLS = b"\x82-\x84\x86-\x89\x8b\x98\x9b\xa1-\xac\xaf\xb1-\xb3\xb6\xb8\xb9\xbc-\xbf\xf7"
_CAPITALS = b"\x8a\x8c\x8e\x9f\xc0-\xd6\xd8-\xde"
_GARBLED = re.compile(
    b"[\x80-\xff]{3}|[A-Za-z][%b][a-z]|[\x81\x8d\x8f\x90\x9d]|[a-z][%b]" % (_SYMBOLS, _CAPITALS)
)


class EncodingHint:
    """Watches blocks of text until it has seen enough lines that are not UTF-8 to judge."""

    def __init__(self, label: str, notify: Notify) -> None:
        self._label = label
        self._notify = notify
        self._judged = False

    def watch(self, block: bytes) -> None:
        if self._judged or is_utf8(block):
            return
        lines = list(
            islice((line for line in block.splitlines() if not is_utf8(line)), _LINES_JUDGED)
        )
        self._judged = len(lines) >= _LINES_JUDGED
        garbled = sum(bool(_GARBLED.search(line)) for line in lines)
        if garbled >= max(_LEAST_LINES, len(lines) / 10):
            self._judged = True
            self._notify(
                f"{self._label} is not UTF-8, and reading it as cp1252 gives odd text. "
                f"{_advice(lines)}"
            )


def _advice(lines: list[bytes]) -> str:
    from charset_normalizer import from_bytes

    likely = from_bytes(b"\n".join(line[:1000] for line in lines)).best()
    if likely is None or likely.encoding.startswith(("utf", "cp1252")):
        return "Name its encoding with --encoding."
    return f"Name its encoding: --encoding {likely.encoding} looks likely."
