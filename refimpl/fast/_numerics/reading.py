"""Users' numbers, laws and matrices as float64. Nothing is rounded to zero or to infinity."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from refimpl._support import limits
from refimpl._support.labels import Numbered, quoted
from refimpl._support.refusals import ROUNDING
from refimpl._support.scalars import as_count, as_fraction
from refimpl._support.table import Handling, Table, as_table, is_listing, prepared
from refimpl._support.table.rounding import without_underflow
from refimpl.errors import AccuracyError, InputError
from refimpl.fast._numerics.accuracy import EPS, TINY
from refimpl.fast._numerics.arrays import Floats, Indices, Sparse, tidy


def as_float(value: object) -> float:
    exact = as_fraction(value)
    try:
        rounded = float(exact)
    except OverflowError:
        rounded = math.inf
    if not TINY <= abs(rounded) < math.inf and exact:
        raise AccuracyError(
            "a number in the input is outside the range of float64; rescale or round it"
        )
    return rounded


def _as_mass(value: object) -> float:
    return 0.0 if 0 <= as_fraction(value) < TINY else as_float(value)


def as_floats(values: Any, read: Callable[[object], float] = as_float) -> Floats:
    """A new array. Narrow floats are read as their shortest decimals, as everywhere."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        if values.dtype.kind != "f" or values.dtype == float:
            return np.array(values, float)
        if values.itemsize < 8:
            distinct, position = np.unique(values, return_inverse=True)
            return np.asarray(distinct.astype(str).astype(float)[position])
    return np.array([v if type(v) is float else read(v) for v in values], float)


def as_weights(alpha: object) -> tuple[float, float]:
    """α and 1 − α, each rounded once."""
    exact = as_fraction(alpha)
    if not 0 <= exact <= 1:
        raise InputError(f"alpha is {quoted(alpha)}; give a number from 0 to 1")
    return as_float(exact), as_float(Fraction(1) - exact)


def as_law(
    law: Any, name: str, n: int | None = None, *, rescale: bool = True, underflow: bool = False
) -> Floats:
    """With `underflow`, a mass below the range of float64 is read as 0."""
    if not is_listing(law) or getattr(law, "ndim", 1) != 1 or np.ma.is_masked(law):
        raise InputError(f"{name} is {quoted(law)}; give a list with one probability per state")
    masses = as_floats(law, _as_mass if underflow else as_float)
    if n is not None and len(masses) != n:
        raise InputError(f"{name} has {len(masses)} entries for {n} states; give one per state")
    bad = np.flatnonzero(~((masses >= 0) & (masses <= 1 + ROUNDING)))
    if len(bad):
        raise InputError(f"{name} is {masses[bad[0]]} at state {bad[0]}; give probabilities")
    total = masses.sum()
    if abs(total - 1) > ROUNDING:
        raise InputError(f"{name} sums to {total}, not 1; divide it by its sum")
    return masses / total if rescale and abs(total - 1) > 2 * EPS else masses


def as_states(states: Iterable[int], n: int, name: str = "starts") -> Indices:
    if isinstance(states, np.ndarray) and states.ndim == 1 and states.dtype.kind in "iu":
        chosen = states
    elif is_listing(states) or isinstance(states, set | frozenset):
        chosen = np.array([as_count(x, "a state") for x in states], object)
    else:
        raise InputError(f"{name} is {quoted(states)}; give a list of states")
    if not len(chosen):
        raise InputError(f"{name} is empty; give at least one state")
    if chosen.min() < 0 or chosen.max() >= n:
        wrong = chosen.min() if chosen.min() < 0 else chosen.max()
        raise InputError(f"there is no state {wrong}; the states are 0 to {n - 1}")
    return chosen.astype(np.intp)


def as_sparse(
    matrix: Any, labels: Any = None, handling: Handling | None = None
) -> tuple[Sparse, Table]:
    """A private copy of the matrix, and its table. A chain's matrix comes with its `handling`."""
    entries = None
    if _is_plain(matrix) and not (handling and handling.columns is not None):
        # The table shares the copy's arrays, so that a large matrix is held only once.
        entries = tidy(csr_array(_compressed(matrix), shape=matrix.shape))
        n = matrix.shape[0]
        rows: Any = np.repeat(np.arange(n, dtype=np.int32), np.diff(entries.indptr))
        matrix = Table(Numbered(n), rows, entries.indices, entries.data)
    if handling is None:
        table = as_table(matrix, labels)
    else:
        table = without_underflow(prepared(matrix, labels, handling))
    if entries is None or table.rows is not matrix.rows:
        positions = table.rows.astype(np.int32), table.columns.astype(np.int32)
        entries = tidy(csr_array((_entries(table), positions), shape=(table.n,) * 2))
    return entries, table


def _entries(table: Table) -> Floats:
    """A file's fractions have been rounded once already, to tell what its table is."""
    if table.source and ((table.floats >= TINY) & (table.floats < math.inf)).all():
        return table.floats
    return as_floats(table.values)


def _compressed(matrix: Any) -> tuple[Floats, Any, Any]:
    if issparse(matrix):
        rows = matrix.tocsr()
        data, columns, edges = rows.data.copy(), rows.indices, rows.indptr
    else:
        stored = matrix != 0
        data, edges = matrix[stored], np.r_[0, np.count_nonzero(stored, axis=1).cumsum()]
        columns = np.broadcast_to(np.arange(len(matrix), dtype=np.int32), matrix.shape)[stored]
    index = np.int32 if len(data) < 2**31 else np.int64
    return data, columns.astype(index), edges.astype(index)


def _is_plain(matrix: Any) -> bool:
    return bool(
        (issparse(matrix) or type(matrix) is np.ndarray)
        and matrix.dtype == float
        and matrix.ndim == 2
        and 0 < matrix.shape[0] == matrix.shape[1] <= limits.FAST_STATES
    )
