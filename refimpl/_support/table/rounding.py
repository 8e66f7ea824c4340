"""Entries that are 0 but for rounding. They are set to 0, unless the classes depend on them."""

import sys

import numpy as np
from numpy.typing import NDArray

from refimpl._support.refusals import ROUNDING, exact_engine_or
from refimpl._support.table.cells import Floats, Table
from refimpl._support.table.classes import Classes
from refimpl._support.table.handling import notify
from refimpl.errors import AccuracyError, RepairWarning

_LEAST_NORMAL = sys.float_info.min


def without_negative_noise(table: Table) -> Table:
    """Negative entries of rounding size, such as 1 − 0.3 − 0.7000000000000001 leaves."""
    negative = np.signbit(table.floats)
    if not negative.any():
        return table
    noise = negative & (abs(table.floats) <= ROUNDING * _row_sizes(table))
    # A negative entry of any other size is the engine's to refuse.
    if (noise != negative).any() or not np.isfinite(table.floats[noise]).all():
        return table
    if (cell := _deciding(table, noise)) is not None:
        raise table.error(
            f"{table.place(cell)} is {table.floats[cell]:.2g}, a mere rounding error, but the "
            "communicating classes depend on whether it stands for 0; write 0 or its true value"
        )
    return _zeroed(table, noise, "negative by rounding only", abs(table.floats[noise]).max())


def without_underflow(table: Table) -> Table:
    """Probabilities below float64's normal range, for the fast engine."""
    values = table.floats
    if not len(values) or not 0 <= values.min() <= _LEAST_NORMAL * table.n * values.max() < np.inf:
        return table
    sizes = _row_sizes(table)
    with np.errstate(all="ignore"):
        lost = (values / sizes < _LEAST_NORMAL) & (sizes < np.inf)
    if not lost.any():
        return table
    if (cell := _deciding(table, lost)) is not None:
        raise AccuracyError(
            table.cited(
                f"the probability in {table.place(cell)} is outside the range of float64, and the "
                "communicating classes depend on it; "
                + exact_engine_or(table.n, "write 0 for it, or a value from 2.3e-308 up")
            )
        )
    return _zeroed(table, lost, "below the normal range of float64", _LEAST_NORMAL)


def _row_sizes(table: Table) -> Floats:
    """For each cell, the sum of the sizes in its row."""
    return np.asarray(np.bincount(table.rows, abs(table.floats)), float)[table.rows]


def _deciding(table: Table, cells: NDArray[np.bool_]) -> int | None:
    """One of these cells that joins two classes of the others, if there is one."""
    before, after = Classes(table), Classes(table.only(~cells))
    if before.count == after.count:
        return None
    return int(np.argmax(cells & before.holds(table) & ~after.holds(table)))


def _zeroed(table: Table, cells: NDArray[np.bool_], reason: str, most: float) -> Table:
    count, first = np.count_nonzero(cells), table.place(int(cells.argmax()))
    entries = f"{first} was" if count == 1 else f"{count:,} entries, the first in {first}, were"
    repair = f"{entries} {reason} and set to 0; no entry moved by more than about {most:.2g}"
    notify(table.cited(repair), RepairWarning)
    return table.only(~cells)
