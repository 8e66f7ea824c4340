"""What refimpl's other packages may use of the fast engine, beyond its public names."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigvals
from scipy.sparse.linalg import ArpackError, eigs, eigsh

from refimpl._support.threads import single_threaded_blas
from refimpl.errors import AccuracyError
from refimpl.fast._kernels.algebra import is_reversible
from refimpl.fast._kernels.storage import Kernel, cost, explicit
from refimpl.fast._mixing.stepping import PROGRESS
from refimpl.fast._mixing.total_variation import distinct_rows, step_cost
from refimpl.fast._numerics.accuracy import WATCHED
from refimpl.fast._numerics.arrays import Floats, Sparse, off_diagonal, row_sums, scaled, with_data
from refimpl.fast._numerics.lanczos import start_vector
from refimpl.fast._spectrum import operators as solvers
from refimpl.fast._spectrum.routes import DENSE_FIRST, DENSE_LAST, core

__all__ = [
    "cost",
    "entry_count",
    "flow_matrix",
    "leading_eigenvalues",
    "leaving_rates",
    "noise",
    "reporting_progress",
    "sparse_matrix",
    "tv_cost",
    "watching_errors",
]

RESTARTS = 500


def sparse_matrix(P: Kernel) -> Sparse:
    """P as a new `csr_array`. Blocks of G are written out, or refused with a LimitError."""
    return explicit(P).copy()


def entry_count(P: Kernel) -> int:
    """At least the entries of `sparse_matrix(P)` and at most twice as many, without forming it."""
    blocks = P._blocks
    height, width = blocks.density.shape
    rows, columns = np.bincount(blocks.rows, None, height), np.bincount(blocks.columns, None, width)
    pattern = with_data(blocks.density, np.ones(blocks.density.nnz))
    return min(int(P._sparse.nnz + rows @ pattern @ columns), P.n * P.n)


def flow_matrix(P: Kernel) -> Sparse:
    """π(x) P(x, y) as a new `csr_array`, diagonal included."""
    matrix = sparse_matrix(P)
    return scaled(matrix, P._pi)


def leaving_rates(P: Kernel) -> Floats:
    """1 − P(x, x), summed from the other entries."""
    return row_sums(off_diagonal(explicit(P)))


def noise(P: Kernel) -> float:
    """The relative uncertainty of P's entries and of its π."""
    return P._noise


def tv_cost(P: Kernel, steps: int) -> float:
    """The multiplications in `tv_curve(P, steps)`. A core does about 2e9 in a second."""
    return steps * step_cost(P, distinct_rows(P, np.arange(P.n)))


@contextmanager
def reporting_progress(advance: Callable[[float], object]) -> Iterator[None]:
    """Within this, each pass of TV over its starts calls `advance` with shares that add up to 1."""
    token = PROGRESS.set(advance)
    try:
        yield
    finally:
        PROGRESS.reset(token)


@contextmanager
def watching_errors() -> Iterator[list[float]]:
    """Within this, the list gains the estimated relative error of each value that has one."""
    errors: list[float] = []
    token = WATCHED.set(errors)
    try:
        yield errors
    finally:
        WATCHED.reset(token)


def leading_eigenvalues(P: Kernel, count: int) -> NDArray[Any]:
    """About `count` eigenvalues of greatest modulus, 1 first, accurate enough to draw."""
    K, values = core(P), None
    symmetric = bool(K._pi.all()) and is_reversible(K)
    if max(DENSE_FIRST, 4 * count) < K.n:
        try:
            with single_threaded_blas():
                found = (eigsh if symmetric else eigs)(
                    solvers.deflated(K),
                    max(count - 1, 1),
                    v0=start_vector(K.n),
                    tol=1e-6,
                    maxiter=RESTARTS,
                    return_eigenvectors=False,
                )
            values = np.r_[1, found]
        except ArpackError:
            if K.n > DENSE_LAST:
                raise AccuracyError(
                    "the leading eigenvalues are too close together for ARPACK to converge; "
                    "use slem or spectral_gap, which have other routes"
                ) from None
    if values is None:
        values = solvers.symmetric_spectrum(K) if symmetric else eigvals(solvers.conjugated(K))
        values = np.r_[values, np.zeros(min(count, P.n - K.n))]
    first = abs(values - 1).argmin()
    rest = np.delete(values, first)
    return np.asarray(np.r_[1, rest[np.argsort(-abs(rest), kind="stable")]][:count])
