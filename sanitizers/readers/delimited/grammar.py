"""What a well-formed record is. RE2 checks a whole block against it in one linear pass.

A cell is one of:
- bare: it does not begin with a quote, and any quote in it is text (`5" nail`);
- quoted: in quotes, with a quote inside doubled, and perhaps spaces around;
- loose: it begins with quoted words that hold no separator or line end, and goes on
  (`"Big" Joe`). It is taken as written, since no reading of it moves a cell.
Anything else is damage.
"""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from sanitizers.parsing.arrays import text_bytes

# Possessive, or Python would remember every doubled quote in case it had to go back.
QUOTED = r'"[^"]*+(?:""[^"]*+)*+"'
# Old DOS programs end a file with \x1a.
BLANKS = " \t\x1a"


class Grammar:
    """The patterns for cells and records, with one separator."""

    def __init__(self, delimiter: str) -> None:
        self.delimiter = delimiter.encode()
        mark = rf"\x{ord(delimiter):02x}"
        ends = rf"{mark}\r\n"
        space = "".join(one for one in " \t" if one != delimiter)
        pad = f"[{space}]*"
        words = f'[^"{space}{ends}][^{ends}]*'
        bare = f"{pad}(?:{words})?"
        quoted = pad + QUOTED.replace("*+", "*") + pad  # RE2 never goes back.
        loose = f'{pad}"(?:[^"{ends}]|"")*"{pad}{words}'

        def records(cell: str) -> str:
            return rf"\A(?:(?:{cell})(?:{mark}(?:{cell}))*[\r\n])*"

        self._paired = records(f'[^"{ends}]*|{quoted}')
        self._any = records(f"{bare}|{quoted}|{loose}")
        self._blank_line = rf"(?:\A|[\r\n])[{mark}{BLANKS}]+[\r\n]"
        self.quoted_cell = re.compile(f"(?<![^{ends}]){pad}({QUOTED}){pad}(?![^{ends}])".encode())
        self._cell = re.compile(f"{pad}({QUOTED}){pad}(?={mark}|\\Z)|[^{mark}]*".encode())

    def sound_length(self, data: bytes) -> int:
        """The length of the leading records that are whole and well formed."""
        return _matched(self._any, data)

    def quotes_pair_up(self, data: bytes) -> bool:
        """Whether every quote belongs to a quoted cell."""
        return _matched(self._paired, data) == len(data)

    def has_blank_line(self, data: bytes) -> bool:
        """Whether a line holds separators or spaces and nothing else."""
        found = pc.match_substring_regex(slices(data, [0, len(data)]), self._blank_line)
        return bool(found[0].as_py())

    def split(self, record: bytes, most: int) -> list[bytes]:
        """The first `most` cells of one record, without its line end."""
        if b'"' not in record:
            return record.split(self.delimiter, most)[:most]
        cells: list[bytes] = []
        position = 0
        while position <= len(record) and len(cells) < most:
            cell = self._cell.match(record, position)
            assert cell is not None
            cells.append(cell[1][1:-1].replace(b'""', b'"') if cell[1] else cell[0])
            position = cell.end() + 1
        return cells


def _matched(prefix: str, data: bytes) -> int:
    rest, _ = text_bytes(pc.replace_substring_regex(slices(data, [0, len(data)]), prefix, ""))
    return len(data) - len(rest)


def slices(data: bytes, offsets: ArrayLike) -> pa.Array:
    """The pieces of `data` between consecutive offsets, uncopied."""
    bounds = np.asarray(offsets, np.int32)
    buffers = [None, pa.py_buffer(bounds), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.binary(), len(bounds) - 1, buffers)
