"""numpy's .npy and .npz files, and scipy's sparse .npz. Nothing is ever unpickled."""

import math
import warnings
import zipfile
from collections.abc import Callable
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl._support.labels import quoted
from refimpl.errors import InputError
from refimpl.io._options import Options
from refimpl.io._text.source import parsing


def read_npy(data: bytes) -> NDArray[Any]:
    """The array as a view of `data`, so that its header cannot make us allocate."""
    file = BytesIO(data)
    with parsing(".npy array"), warnings.catch_warnings(action="ignore"):
        old = np.lib.format.read_magic(file) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, by_columns, dtype = read(file)
        if dtype.kind not in "biufUS" or not dtype.itemsize:
            raise InputError(
                f"the array holds {quoted(str(dtype))} values, and pickled objects are never "
                "loaded; save real numbers or text, as with array.astype(float)"
            )
        if (
            min(shape, default=0) < 0
            or math.prod(shape) * dtype.itemsize != len(data) - file.tell()
        ):
            raise ValueError(f"its length does not fit the shape {shape}")
        array = np.frombuffer(data, dtype, offset=file.tell())
        array = array.reshape(shape, order="F" if by_columns else "C")
        if dtype.kind in "US":
            return np.array(array.astype(str).tolist(), object)
        return array.astype(dtype.newbyteorder("="), copy=False)


def read_npz(archive: zipfile.ZipFile, dimensions: int, options: Options) -> Any:
    """The sparse matrix, the array that `options` names, or the only one of these dimensions."""
    names = [name for name in archive.namelist() if name.endswith(".npy")]
    if not names:
        raise InputError("this archive is neither an xlsx workbook nor an .npz; save it as one")
    members = {name.removesuffix(".npy"): name for name in names}
    if options.sheet in members:
        return read_npy(archive.read(members[options.sheet]))
    arrays = {key: read_npy(archive.read(name)) for key, name in members.items()}
    if options.sheet is None and {"format", "shape", "data"} <= arrays.keys():
        return _sparse(arrays, options)
    return chosen_array(arrays, lambda array: array.ndim == dimensions, options)


def chosen_array(arrays: dict[str, Any], fits: Callable[[Any], bool], options: Options) -> Any:
    """The array that `options` names, or else the only one, or the only one that fits."""
    if options.sheet in arrays:
        return arrays[options.sheet]
    fitting = [name for name, array in arrays.items() if len(arrays) == 1 or fits(array)]
    if options.sheet is None and len(fitting) == 1:
        return arrays[fitting[0]]
    if not fitting:
        raise InputError(
            f"no array has the right shape, among {quoted(list(arrays), 200)}; save a square "
            "matrix for a chain, and a vector for a law or a partition"
        )
    raise InputError(
        f"the file holds the arrays {quoted(fitting, 200)}; choose one with --sheet (sheet=...), "
        "or save it alone"
    )


def _sparse(arrays: dict[str, NDArray[Any]], options: Options) -> Any:
    from scipy import sparse

    with parsing("scipy sparse matrix"):
        kind, shape, data = arrays["format"].item(), tuple(arrays["shape"].tolist()), arrays["data"]
        options.admit(max(shape))
        if kind == "coo":
            cells = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
            return sparse.coo_array((data, tuple(cells)), shape=shape, copy=True)
        if kind == "dia":
            return sparse.dia_array((data, arrays["offsets"]), shape=shape, copy=True).tocsr()
        build = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[kind]
        matrix = build((data, arrays["indices"], arrays["indptr"]), shape=shape, copy=True)
        return checked_sparse(matrix, options)


def checked_sparse(matrix: Any, options: Options) -> Any:
    """scipy's compiled code trusts the indices of a compressed matrix."""
    options.admit(max(matrix.shape))
    if matrix.format != "coo":
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("its row pointers decrease")
    return matrix
