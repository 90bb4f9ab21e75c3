"""Arrow arrays made from buffers. `pa.array` and `to_numpy` would import pandas, which is slow."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def from_numpy(values: NDArray[Any]) -> pa.Array:
    data = np.packbits(values, bitorder="little") if values.dtype == bool else values
    buffers = [None, pa.py_buffer(np.ascontiguousarray(data))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def slices(data: bytes, offsets: NDArray[Any]) -> pa.Array:
    """The pieces of `data` between consecutive offsets, uncopied."""
    buffers = [None, pa.py_buffer(offsets.astype(np.int32)), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.binary(), len(offsets) - 1, buffers)


def whole(data: bytes) -> pa.Array:
    return slices(data, np.array([0, len(data)]))


def strings(texts: Sequence[str | None]) -> pa.Array:
    """None becomes empty, and half a surrogate pair becomes its escape."""
    encoded = [text.encode("utf-8", "backslashreplace") if text else b"" for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)])
    return slices(b"".join(encoded), offsets).view(pa.string())


def value_offsets(cells: pa.Array) -> NDArray[np.int32]:
    if len(cells) == 0:
        return np.zeros(1, np.int32)
    return np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)
