"""Small operations on arrays and on scipy's compressed sparse rows."""

from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from refimpl._support import limits

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Sparse: TypeAlias = Any

STORED_ENTRIES = limits.DENSE_STATES**2
# A running sum of this many terms keeps 13 digits.
SHORT_SUM = 256


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A view that cannot be written to, nor made writable."""
    array.flags.writeable = False
    return array.view()


def enforce_entries(count: float) -> None:
    limits.enforce(
        int(count),
        STORED_ENTRIES,
        "the number of entries to store",
        "apply the kernels one after the other with as_operator, or use tv and slem directly",
    )


def row_of_entry(matrix: Sparse) -> Indices:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def with_data(matrix: Sparse, data: NDArray[Any]) -> Sparse:
    """New values on the same pattern, which is shared."""
    return csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def scaled(matrix: Sparse, rows: Floats | None = None, columns: Floats | None = None) -> Sparse:
    """diag(rows) · matrix · diag(columns)."""
    data = matrix.data
    if rows is not None:
        data = data * np.repeat(rows, np.diff(matrix.indptr))
    if columns is not None:
        data = data * columns[matrix.indices]
    return with_data(matrix, data)


def tidy(matrix: Any) -> Sparse:
    """Compressed rows with sorted columns and no stored zeros."""
    matrix = csr_array(matrix)
    if not (matrix.data.all() and matrix.has_canonical_format):
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    return matrix


def off_diagonal(matrix: Sparse) -> Sparse:
    return tidy(with_data(matrix, matrix.data * (row_of_entry(matrix) != matrix.indices)))


def membership(classes: Indices, count: int, weights: Floats | None = None) -> Sparse:
    """The matrix with one entry per row x, in column `classes[x]`."""
    n = len(classes)
    data = np.ones(n) if weights is None else weights
    return csr_array(
        (data, classes.astype(np.int32), np.arange(n + 1, dtype=np.int32)), shape=(n, count)
    )


def class_sums(classes: Indices, count: int, values: Floats) -> Floats:
    """Sums by class. Pairwise, since a running sum of a million terms loses three digits."""
    by_class = membership(classes, count, values).tocsc()
    return row_sums(by_class.T)


def row_sums(matrix: Sparse) -> Floats:
    return np.asarray(matrix.sum(axis=1), float)


def product(left: Sparse, right: Sparse) -> Sparse:
    """left · right, refused beforehand if it may be too large to store."""
    left, right = csr_array(left), csr_array(right)
    work = with_data(left, np.ones(left.nnz)) @ np.diff(right.indptr).astype(float)
    enforce_entries(np.minimum(work, right.shape[1]).sum())
    # BLAS does a hundred multiplications in the time of one sparse one.
    if 100 * work.sum() > left.shape[0] * left.shape[1] * right.shape[1] > 10**6 and (
        max(*left.shape, *right.shape) <= limits.DENSE_STATES
    ):
        return csr_array(left.toarray() @ right.toarray())
    return left @ right


def in_short_sums(matrix: Sparse) -> list[Sparse]:
    """Factors of `matrix`, to apply in turn, whose rows are too short for errors to pile up."""
    if np.diff(matrix.indptr).max() <= SHORT_SUM:
        return [matrix]
    cuts = np.arange(0, matrix.nnz, SHORT_SUM, dtype=matrix.indptr.dtype)
    edges = np.union1d(matrix.indptr, cuts)
    runs = csr_array((matrix.data, matrix.indices, edges), shape=(len(edges) - 1, matrix.shape[1]))
    owner = np.searchsorted(matrix.indptr, edges[:-1], side="right") - 1
    return [runs, *in_short_sums(membership(owner, matrix.shape[0]).T.tocsr())]


def in_turn(factors: list[Sparse], f: Any) -> Any:
    for factor in factors:
        f = factor @ f
    return f


def row_range(matrix: Sparse, start: int, stop: int) -> Sparse:
    """Consecutive rows, sharing their storage with `matrix`."""
    first, last = matrix.indptr[start], matrix.indptr[stop]
    part = csr_array((stop - start, matrix.shape[1]), dtype=matrix.dtype)
    part.indptr = matrix.indptr[start : stop + 1] - first
    part.indices, part.data = matrix.indices[first:last], matrix.data[first:last]
    return part


def row_chunks(costs: NDArray[Any], size: int) -> list[tuple[int, int]]:
    """Ranges of consecutive rows whose costs add up to about `size`."""
    running = np.cumsum(costs)
    inner = np.searchsorted(running, np.arange(size, running[-1], size)) + 1
    edges = np.unique([0, *inner, len(costs)]).tolist()
    return list(pairwise(edges))


def sum_of_others(values: Floats) -> Floats:
    """For each of some non-negative values, the sum of the rest, without cancellation."""
    others: Floats = values.sum() - values
    largest = int(values.argmax())
    others[largest] = values[:largest].sum() + values[largest + 1 :].sum()
    return others
