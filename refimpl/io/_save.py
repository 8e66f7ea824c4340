"""Saving a kernel of either engine."""

import os
from typing import Any

from refimpl._support import limits
from refimpl._support.engines import engine_name, engine_of
from refimpl._support.files import write_atomically
from refimpl._support.kernel_types import Kernel, Vector
from refimpl._support.table import as_table
from refimpl.errors import AccuracyError
from refimpl.io._formats.saved_chain import saved_text

_SPARSER = "save the chain that this kernel was built from"


def save_chain(P: Kernel[Any], path: str | os.PathLike[str]) -> None:
    """Write a kernel with its labels and π as versioned JSON that `load_chain` restores exactly.

    >>> import pathlib, tempfile
    >>> from refimpl import exact, io
    >>> P = exact.chain([["2/3", "1/3"], [1, 0]], labels="ab")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_chain(P, pathlib.Path(folder, "chain.json"))
    ...     io.load_chain(pathlib.Path(folder, "chain.json")).pi
    (3/4, 1/4)
    """
    if engine_name(P) == "fast":
        from refimpl.fast._toolkit import entry_count, sparse_matrix

        kernel: Any = P
        # Blocks are counted before they are written out. No transition takes under 16 bytes.
        limits.enforce(
            16 * entry_count(kernel), limits.FILE_BYTES, "the least size in bytes", _SPARSER
        )
        table = as_table(sparse_matrix(kernel))
    else:
        table = as_table(P.matrix)
    cells = zip(table.rows.tolist(), table.columns.tolist(), table.values.tolist(), strict=True)
    text = saved_text(P.labels, _law(P), cells)
    limits.enforce(len(text), limits.FILE_BYTES, "the size in bytes", _SPARSER)
    write_atomically(path, text)


def _law(P: Kernel[Any]) -> Vector[Any] | None:
    """None for a π with masses below the range of floats, which loading finds anew."""
    try:
        return P.pi
    except AccuracyError:
        if engine_of(P).is_irreducible(P):
            return None
        raise
