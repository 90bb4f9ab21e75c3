"""Telling the curator when cp1252, the fallback for bytes that are not UTF-8, looks wrong."""

import re
from itertools import islice

from sanitizers.sources.decoding import decode_cell
from sanitizers.sources.protocol import Notify

_LINES_JUDGED = 200
# One odd row must not bring up a message.
_LEAST_LINES = 2
# What Western text does not hold: a run of three such characters, a symbol inside a word, a
# control code, or an accented capital after a small letter.
_SYMBOL = "\u0192\u201a\u201e\u2020\u2021\u02c6\u2030\u2039\u203a\u02dc\xa1-\xac\xaf\xb1-\xb3\xb6\xb8\xb9\xbc-\xbf\xf7"
_GARBLED = re.compile(
    f"[^\0-\x7f]{{3}}|[A-Za-z][{_SYMBOL}][a-z]|[\x80-\x9f]|[a-z][\xc0-\xd6\xd8-\xde\u0160\u017d\u0178]"
)


class EncodingHint:
    """Watches blocks of text until it has seen enough lines that are not UTF-8 to judge."""

    def __init__(self, label: str, notify: Notify) -> None:
        self._label = label
        self._notify = notify
        self._judged = False

    def watch(self, block: bytes) -> None:
        if self._judged or _is_utf8(block):
            return
        lines = list(
            islice((line for line in block.splitlines() if not _is_utf8(line)), _LINES_JUDGED)
        )
        self._judged = len(lines) >= _LINES_JUDGED
        garbled = sum(bool(_GARBLED.search(decode_cell(line))) for line in lines)
        if garbled >= max(_LEAST_LINES, len(lines) / 10):
            self._judged = True
            self._notify(
                f"{self._label} is not UTF-8, and reading it as cp1252 gives odd text. "
                f"{_advice(lines)}"
            )


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _advice(lines: list[bytes]) -> str:
    from charset_normalizer import from_bytes

    likely = from_bytes(b"\n".join(line[:1000] for line in lines)).best()
    if likely is None or likely.encoding.startswith(("utf", "cp1252")):
        return "Name its encoding with --encoding."
    return f"Name its encoding: --encoding {likely.encoding} looks likely."
