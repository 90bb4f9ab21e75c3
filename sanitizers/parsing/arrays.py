"""Between Arrow and numpy through buffers, since Arrow's own converters import pandas."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

IntArray = NDArray[np.int64]
FloatArray = NDArray[np.float64]
Mask = NDArray[np.bool_]


def text_array(texts: Iterable[str]) -> pa.Array:
    # A lone surrogate, which a command line can hold, becomes `?`.
    encoded = [text.encode(errors="replace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    return from_bytes(np.frombuffer(b"".join(encoded), np.uint8), offsets).cast(pa.string())


def text_scalar(text: str, like: pa.Array) -> pa.Scalar:
    return text_array([text]).cast(like.type)[0]


def without_nulls(texts: pa.Array) -> pa.Array:
    """A null becomes the empty text."""
    return texts.fill_null(text_scalar("", texts)) if texts.null_count else texts


def text_bytes(texts: pa.Array) -> tuple[NDArray[np.uint8], NDArray[np.signedinteger]]:
    """The UTF-8 bytes of all texts, and offsets: text i is bytes[offsets[i]:offsets[i + 1]]."""
    if len(texts) == 0:
        return np.zeros(0, np.uint8), np.zeros(1, np.int64)
    _, offsets_buffer, data = texts.buffers()
    width = np.dtype(np.int64 if pa.types.is_large_string(texts.type) else np.int32)
    offsets = np.frombuffer(offsets_buffer, width, len(texts) + 1, texts.offset * width.itemsize)
    start, stop = int(offsets[0]), int(offsets[-1])
    return np.frombuffer(data or b"", np.uint8)[start:stop], offsets - start if start else offsets


def from_bytes(data: NDArray[np.uint8], offsets: NDArray[np.signedinteger]) -> pa.Array:
    """Undoes `text_bytes`."""
    arrow_type = pa.large_string() if offsets.dtype == np.int64 else pa.string()
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(arrow_type, len(offsets) - 1, buffers)


def to_numpy(array: pa.Array) -> NDArray[Any]:
    """Numbers or booleans that hold no null. The result may be read-only."""
    if pa.types.is_boolean(array.type):
        return to_numpy(array.cast(pa.uint8())).view(np.bool_)
    kind = "f" if pa.types.is_floating(array.type) else str(array.type)[0]
    dtype = np.dtype(f"{kind}{array.type.byte_width}")
    if len(array) == 0:
        return np.zeros(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)


def from_numpy(values: NDArray[Any]) -> pa.Array:
    if values.dtype == np.bool_:
        arrow_type, data = pa.bool_(), np.packbits(values, bitorder="little")
    else:
        arrow_type, data = pa.from_numpy_dtype(values.dtype), np.ascontiguousarray(values)
    return pa.Array.from_buffers(arrow_type, len(values), [None, pa.py_buffer(data)])


def filled(indices: pa.Array, value: int) -> NDArray[Any]:
    """Integers, with `value` in place of each null."""
    if indices.null_count:
        indices = indices.cast(pa.int64()).fill_null(from_numpy(np.array([value], np.int64))[0])
    return to_numpy(indices)


def where(texts: pa.Array, mask: Mask) -> pa.Array:
    return texts if mask.all() else texts.filter(from_numpy(mask))
