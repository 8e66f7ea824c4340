"""MATLAB's .mat files up to -v7, read by scipy once their structure has been checked."""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from io import BytesIO
from typing import Any

import numpy as np

from refimpl._support import limits
from refimpl.errors import InputError
from refimpl.io._formats.numpy_arrays import checked_sparse, chosen_array
from refimpl.io._options import Options
from refimpl.io._text.source import SMALLER, parsing

_HEADER, _CHUNK = 128, 2**20
# The format's codes for the types of elements, and for the classes of arrays.
_NUMBERS, _ARRAY, _COMPRESSED = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}, 14, 15
_CELL, _STRUCT, _SPARSE, _LAST_NUMERIC = 1, 2, 5, 15


def is_mat(data: bytes, suffix: str) -> bool:
    """Version 4 has no mark but its name. Octave and -ascii also write text under that name."""
    marked = data.startswith(b"MATLAB") and data[_HEADER - 2 : _HEADER] in (b"IM", b"MI")
    return marked or (suffix == ".mat" and (b"\0\0" in data[:4] or data.startswith(b"\x89HDF")))


def read_mat(data: bytes, dimensions: int, options: Options) -> Any:
    """The variable that `options` names, or the only square matrix or vector. P in m is m.P."""
    from scipy.io import loadmat

    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError("this .mat file is HDF5 (-v7.3), which is not read; save it with -v7")
    with parsing(".mat file"), warnings.catch_warnings(action="ignore"):
        plain = _checked(data) if data.startswith(b"MATLAB") else data
        variables = loadmat(BytesIO(plain), spmatrix=False)
        arrays = {
            name: array for key, value in variables.items() for name, array in _arrays(key, value)
        }

    def fits(array: Any) -> bool:
        if dimensions == 1:
            return bool(min(array.shape) == 1 < max(array.shape))
        is_square = array.shape[0] == array.shape[1] or options.handling.columns is not None
        return bool(array.ndim == 2 and is_square and min(array.shape) > 1)

    array = chosen_array(arrays, fits, options)
    if isinstance(array, np.ndarray):
        return array.astype(array.dtype.newbyteorder("="), copy=False)
    with parsing("sparse matrix"):
        return checked_sparse(array, options)


def _arrays(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if not hasattr(value, "dtype") or name.startswith("__"):
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _arrays(f"{name}.{field}", value[field].item())
    elif value.dtype.kind in "biufc" and value.ndim > 1:
        yield name, value


def _checked(data: bytes) -> bytes:
    """The file, unpacked, with only what scipy's compiled code, which trusts it, reads safely."""
    order = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"
    parts, size = [data[:_HEADER]], 0
    for kind, content in _elements(memoryview(data)[_HEADER:], order):
        size += _unpacked_size(content, size) if kind == _COMPRESSED else 0
    for kind, content in _elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            ((kind, content),) = _elements(memoryview(zlib.decompress(content)), order)
        if kind != _ARRAY:
            raise ValueError("a variable is not an array")
        parts.append(_array(content, order, 1))
    return b"".join(parts)


def _unpacked_size(packed: memoryview, before: int) -> int:
    stream, size = zlib.decompressobj(), 0
    # Deflate expands a thousandfold at most, so each step holds a few megabytes.
    for start in range(0, len(packed), _CHUNK // 256):
        size += len(stream.decompress(packed[start : start + _CHUNK // 256]))
        limits.enforce(before + size, limits.FILE_BYTES, "the unpacked size in bytes", SMALLER)
    return size


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # a short element has its size, type and content in eight bytes
            yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
            continue
        if at + 8 + size > len(data):
            raise ValueError("it is cut short")
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _array(data: memoryview, order: str, depth: int) -> bytes:
    """An array's element, written anew. One that holds no matrix, such as a cell, is left empty."""
    limits.enforce(depth, limits.NESTING, "the nesting", "save the matrix alone")
    nothing = b"" if depth == 1 else _element(_ARRAY, b"", order)
    parts = list(_elements(data, order))
    flags = struct.unpack_from(order + "I", parts[0][1])[0] if parts else _CELL
    family, is_complex = flags & 0xFF, bool(flags & 0x800)
    if family != _STRUCT and not _SPARSE <= family <= _LAST_NUMERIC:
        return nothing
    cells = math.prod(np.frombuffer(parts[1][1], order + "u4").tolist())
    if family == _STRUCT:
        if cells != 1:
            return nothing
        plain = 5  # flags, dimensions, name, the length of the fields' names, and those names
        fields = len(parts[4][1]) // struct.unpack(order + "I", parts[3][1])[0]
    else:
        plain, fields = (6 if family == _SPARSE else 4) + is_complex, 0
    kinds = [None if kind in _NUMBERS else kind for kind, _ in parts]
    if (
        len(parts) != plain + fields
        or kinds != [None] * plain + [_ARRAY] * fields
        or len(parts[0][1]) != 8
    ):
        raise ValueError("an array has parts that do not belong to it")
    content = [_element(kind, part, order) for kind, part in parts[:plain]]
    content += [_array(part, order, depth + 1) for _, part in parts[plain:]]
    return _element(_ARRAY, b"".join(content), order)


def _element(kind: int, content: bytes | memoryview, order: str) -> bytes:
    return struct.pack(order + "II", kind, len(content)) + bytes(content) + bytes(-len(content) % 8)
